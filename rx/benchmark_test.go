package rx_test

import (
	"testing"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

// Run with -cpu 1 for the speed of one core.
func BenchmarkDecode(b *testing.B) {
	for _, c := range []struct {
		name, mode string
		channel    impair.Config
	}{
		{"ofdm-qpsk", "ofdm qpsk conv-1/2", mild},
		{"ofdm-qam64", "ofdm qam64 conv-3/4", mild},
		{"wifi-54", "wifi 54", mild},
		{"gfdm-qam16", "gfdm qam16 conv-1/2", mild},
		{"cfbmc-qam16", "cfbmc qam16 conv-1/2", mild},
		{"ofdm-qam16-ldpc", "ofdm qam16 ldpc-1/2", mild},
		{"ofdm-qam16-harsh", "ofdm qam16 conv-1/2", harsh},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := newTraffic(c.mode).send(b, 100, 1500, 80).through(b, c.channel)
			if stats := benchmarkStream(b, s.config(), s.samples); stats.FramesOK < int64(97*b.N) {
				b.Fatalf("%+v", stats)
			}
		})
	}
}

func BenchmarkSearch(b *testing.B) {
	benchmarkStream(b, rx.Config{SampleRateHz: rateHz}, noise(1<<20, 1e-4))
}

func benchmarkStream(b *testing.B, config rx.Config, samples []complex64) rx.Stats {
	receiver, err := rx.New(config, func(*rx.Frame) {})
	if err != nil {
		b.Fatal(err)
	}
	var start int64
	channels := [][]complex64{samples}
	for b.Loop() {
		_ = receiver.Push(start, channels)
		start += int64(len(samples))
	}
	receiver.Close()
	b.ReportMetric(float64(start)/b.Elapsed().Seconds()/1e6, "MS/s")
	return receiver.Stats()
}
