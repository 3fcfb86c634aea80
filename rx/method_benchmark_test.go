package rx_test

import (
	"testing"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

// BenchmarkEstimators makes the comparison in docs/estimators.md.
func BenchmarkEstimators(b *testing.B) {
	const frames = 100
	channel := impair.Config{SNRDB: new(30.0), LinewidthHz: 10e3, CFOHz: 100e3, RxIQDB: 1, RxIQDeg: 5, SCOPPM: 20, Rayleigh: 4}
	s := newTraffic("ofdm qam16 conv-3/4").withPilots().send(b, frames, 1000, 400).through(b, channel)
	for _, name := range estimatorNames() {
		b.Run(name, func(b *testing.B) {
			config := s.config()
			config.Estimator.Name, config.Workers = name, 1
			var received []rx.Frame
			var stats rx.Stats
			for b.Loop() {
				received, stats = receiveAll(b, config, s.samples, 1<<15)
			}
			b.ReportMetric(float64(stats.FramesOK), "good-frames")
			b.ReportMetric(medianEVM(received), "EVM-dB")
		})
	}
}
