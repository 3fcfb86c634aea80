package fec

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func BenchmarkDecode(b *testing.B) {
	for _, c := range []Code{None, Conv13, Conv12} {
		for _, bits := range []int{24, 86, 12000, 131200} {
			b.Run(fmt.Sprintf("%v/%d", c, bits), func(b *testing.B) {
				soft := randomSoft(rand.New(rand.NewPCG(1, 1)), softSources[0], bits*c.Outputs())
				dst := make([]byte, (bits+7)/8)
				var d Decoder
				for b.Loop() {
					d.Decode(dst, soft, c)
				}
				b.ReportMetric(float64(b.N*bits)/b.Elapsed().Seconds()/1e6, "Mbit/s")
			})
		}
	}
}

func BenchmarkEncode(b *testing.B) {
	const bits = 12000
	for _, c := range []Code{None, Conv13, Conv12} {
		b.Run(c.String(), func(b *testing.B) {
			data, dst := randomFrame(rand.New(rand.NewPCG(1, 1)), bits), make([]int8, bits*c.Outputs())
			for b.Loop() {
				c.Encode(dst, data, bits)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(dst)), "ns/value")
		})
	}
}

const benchBits = 12032

// BenchmarkDecodeFrame runs from about where the codes begin to work up to where no bit is wrong.
func BenchmarkDecodeFrame(b *testing.B) {
	for c, snrsDB := range [][]float64{
		Conv12: {4, 11, 20}, Conv34: {7, 11, 20}, LDPC12: {1.8, 8, 20}, LDPC34: {4.9, 9, 20}, LDPC56: {6.1, 10, 20},
	} {
		for _, snrDB := range snrsDB {
			c := Code(c)
			b.Run(fmt.Sprintf("%v/%vdB", c, snrDB), func(b *testing.B) {
				data, _, llr := noisyFrame(0, c, benchBits, c.SentBits(benchBits), channels[0].draws(snrDB, 1<<15))
				soft := quantise(llr)
				var d Decoder
				for b.Loop() {
					d.DecodeFrame(data, soft, c, benchBits)
				}
				b.ReportMetric(float64(b.N*benchBits)/b.Elapsed().Seconds()/1e6, "Mbit/s")
			})
		}
	}
}

func BenchmarkEncodeFrame(b *testing.B) {
	for _, c := range []Code{Conv34, LDPC12, LDPC56} {
		b.Run(c.String(), func(b *testing.B) {
			dst := make([]int8, c.SentBits(benchBits))
			data := paddedData(rand.New(rand.NewPCG(1, 1)), c, benchBits, len(dst))
			for b.Loop() {
				c.EncodeFrame(dst, data, benchBits)
			}
			b.ReportMetric(float64(b.N*benchBits)/b.Elapsed().Seconds()/1e6, "Mbit/s")
		})
	}
}
