package frontend

import (
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"
)

func TestCorrectorInvertsTheMixerFromEitherSide(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		part := rapid.Float64Range(-0.3, 0.3)
		draw := func() [2]float64 { return [2]float64{part.Draw(t, "re"), part.Draw(t, "im")} }
		m, sample := Mixer{Image: draw(), DC: draw()}, draw()
		mix := func(v complex64) complex64 {
			x := complex128(v)
			return complex64(x + complex(m.Image[0], m.Image[1])*cmplx.Conj(x) + complex(m.DC[0], m.DC[1]))
		}
		corrector, err := NewCorrector(m)
		if err != nil {
			t.Fatal(err)
		}
		x := complex64(complex(sample[0], sample[1]))
		both := []complex64{mix(x), x}
		corrector.Process(both, both)
		if cmplx.Abs(complex128(both[0]-x)) > 1e-6 || cmplx.Abs(complex128(mix(both[1])-x)) > 1e-6 {
			t.Errorf("%v became %v and %v", x, both[0], mix(both[1]))
		}
	})
	if _, err := NewCorrector(Mixer{Image: [2]float64{1, 0}}); err == nil {
		t.Error("a mixer with one dead branch has no inverse")
	}
}
