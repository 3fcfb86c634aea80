package fbmc

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// tiny keeps a power that is divided by from zero.
const tiny = 1e-20

// PAM is an even number of equally spaced levels about zero.
type PAM struct {
	Levels int
	// Innermost is the smallest level's size; the others are its odd multiples.
	Innermost float32
}

// NewPAM returns the levels that have the given mean square.
func NewPAM(levels int, power float64) PAM {
	return PAM{levels, float32(math.Sqrt(3 * power / float64(levels*levels-1)))}
}

// Blind returns the two levels ±E[a²]/E|a|, which stand in for p while its own
// cannot be told apart (Sato 1975).
func (p PAM) Blind() PAM {
	return PAM{2, p.Innermost * float32(2*(p.Levels*p.Levels-1)) / float32(3*p.Levels)}
}

func (p PAM) nearest(y float32) float32 {
	top := float64(p.Levels - 1)
	return p.Innermost * float32(max(-top, min(top, 2*math.Floor(float64(y/(2*p.Innermost)))+1)))
}

// Adapt draws Re(wᴴx) towards the nearest of the levels, for each vector x of
// len(w) antennas in turn: one subcarrier's bins, slot after slot. With PAM.Blind
// for the levels and μ for the step it is the blind pilot decontamination of eq.
// 4.22 to 4.31. It may settle on another user than w began nearest to.
func Adapt(w, vectors []complex64, levels PAM, step float32) {
	for n := len(w); len(vectors) >= n; vectors = vectors[n:] {
		x := vectors[:n]
		y := real(dsp.DotConj(x, w))
		dsp.AddScaled(w, x, complex(2*step*(levels.nearest(y)-y)/(dsp.Energy(x)+tiny), 0))
	}
}

// Misfit is the mean square of what Adapt would correct.
func Misfit(w, vectors []complex64, levels PAM) float32 {
	var sum float32
	for at := 0; at < len(vectors); at += len(w) {
		y := real(dsp.DotConj(vectors[at:at+len(w)], w))
		miss := levels.nearest(y) - y
		sum += miss * miss
	}
	return sum * float32(len(w)) / float32(len(vectors))
}
