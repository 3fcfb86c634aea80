package rx_test

import (
	"fmt"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

func BenchmarkUplink(b *testing.B) {
	for _, air := range []rx.Air{{Users: 8}, {Users: 8, Allocation: "block"}, {Users: 32}} {
		b.Run(fmt.Sprint(air.Users, air.Allocation), func(b *testing.B) {
			c := newCell(air, 2)
			c.path = impair.Config{Taps: impair.Taps{1, 0.3i, -0.2}}
			channels, start := [][]complex64{c.send().samples}, int64(0)
			receiver := must(rx.New(rx.Config{Air: air, SampleRateHz: rateHz, Workers: 1}, func(*rx.Frame) {}))
			defer receiver.Close()
			push := func() {
				if err := receiver.Push(start, channels); err != nil {
					b.Fatal(err)
				}
				start += int64(len(c.samples))
			}
			for range 4 { // until every job has its memory
				push()
			}
			b.ReportAllocs()
			for b.Loop() {
				push()
			}
			b.ReportMetric(float64(b.N*len(c.samples))/1e6/b.Elapsed().Seconds(), "MS/s")
		})
	}
}
