package spectrum

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

func tone(cycles float64) []complex64 {
	x := make([]complex64, 1000)
	for i := range x {
		x[i] = complex64(cmplx.Rect(2, 2*math.Pi*cycles*float64(i)))
	}
	return x
}

func TestToneHasTheHannShape(t *testing.T) {
	const bins, at = 64, 16
	x := tone(-0.25)
	x[500] = complex(float32(math.NaN()), 0)
	w := NewWelch(bins)
	w.Add(x)
	cycles, density := w.Density()
	want := make([]float64, bins)
	want[at-1], want[at], want[at+1] = 4*bins/6.0, 4*bins*4/6.0, 4*bins/6.0
	if cycles[at] != -0.25 || !slices.EqualFunc(density, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }) {
		t.Errorf("the density is %.3f", density)
	}
}

func TestChunksDoNotMatter(t *testing.T) {
	whole, cut := NewWelch(48), NewWelch(48)
	if _, density := whole.Density(); density != nil {
		t.Error("there is a density of nothing")
	}
	whole.Add(tone(0.123))
	for part := range slices.Chunk(tone(0.123), 7) {
		cut.Add(part)
	}
	_, want := whole.Density()
	if _, got := cut.Density(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
