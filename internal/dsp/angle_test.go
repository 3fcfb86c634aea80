package dsp

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"
)

func TestPhasorAndAngleMatchTheLibrary(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		phase, size := rapid.Float64Range(-1e6, 1e6).Draw(r, "phase"), rapid.Float64Range(1e-20, 1e20).Draw(r, "size")
		if miss := cmplx.Abs(complex128(Phasor(phase)) - cmplx.Rect(1, phase)); miss > 1e-7 {
			r.Errorf("Phasor is off by %g", miss)
		}
		if miss := math.Remainder(Angle(cmplx.Rect(size, phase))-phase, 2*math.Pi); math.Abs(miss) > 1e-7 {
			r.Errorf("Angle is off by %g", miss)
		}
	})
	if Angle(0) != 0 || !cmplx.IsNaN(complex128(Phasor(math.NaN()))) {
		t.Error("0 or NaN is mishandled")
	}
}

func TestRealKernels(t *testing.T) {
	for n := range 20 {
		dst, x := make([]float32, n+1), make([]float32, n)
		var dot float32
		for i := range x {
			dst[i], x[i] = 1, float32(i)
			dot += float32(i * (1 - 2*i))
		}
		AddScaledReal(dst[:n], x, -2)
		for i := range x {
			if dst[i] != float32(1-2*i) {
				t.Fatalf("n = %d: element %d is %g", n, i, dst[i])
			}
		}
		if got := DotReal(dst[:n], x); got != dot || dst[n] != 0 {
			t.Errorf("n = %d: dot product %g, want %g; sentinel %g", n, got, dot, dst[n])
		}
	}
}
