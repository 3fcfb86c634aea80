package frontend

import (
	"math"
	"math/cmplx"
	"testing"
)

var bent = Predistortion{Peak: 0.5, Gains: [][2]float64{{1, 0}, {1.2, 0}, {1, 0.4}}}

func TestPredistorterInterpolatesAndHoldsBeyondThePeak(t *testing.T) {
	d, err := NewPredistorter(bent)
	if err != nil {
		t.Fatal(err)
	}
	gains := map[complex64]complex64{0: 1, 0.125i: 1.1, -0.375: 1.1 + 0.2i, 0.5: 1 + 0.4i, 3i: 1 + 0.4i, 1e30: 1 + 0.4i}
	for in, gain := range gains {
		x := make([]complex64, 2*predistortBlock+3)
		x[0], x[len(x)-1] = complex(float32(math.NaN()), 0), in
		if allocations := testing.AllocsPerRun(1, func() { d.Process(x[:9], x[:9]) }); allocations > 0 {
			t.Errorf("%g allocations", allocations)
		}
		d.Process(x, x)
		if got := x[len(x)-1]; !(cmplx.Abs(complex128(got-in*gain)) <= 1e-5*cmplx.Abs(complex128(in))) {
			t.Errorf("%v became %v, not %v", in, got, in*gain)
		}
	}
}

func TestBadPredistortion(t *testing.T) {
	for _, p := range []Predistortion{{}, {Gains: bent.Gains}, {1, bent.Gains[:1]}, {1, [][2]float64{{1, 0}, {9, 0}}}, {math.NaN(), bent.Gains}} {
		if _, err := NewPredistorter(p); err == nil {
			t.Errorf("%v was accepted", p)
		}
	}
}

func BenchmarkPredistorter(b *testing.B) {
	d, _ := NewPredistorter(bent)
	x, y := make([]complex64, 4096), make([]complex64, 4096)
	for i := range x {
		x[i] = complex(float32(i%601)/1000, 0)
	}
	for b.Loop() {
		d.Process(y, x)
	}
	b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "MS/s")
}
