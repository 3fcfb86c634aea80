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
