package calib

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/amplifier"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// stretch is a part of an aligned loop, with the oscillators' phase along it.
type stretch struct {
	sent      []complex64 // with the amplifier's margins
	heard     []complex64
	clipped   []int
	offsetRad float64
	turn      []complex64 // exp(j phase)

	amplifier.Pair             // between the mixers, as they are known so far
	predicted      []complex64 // the model's Output
}

// stretch cuts out the part between two shares of the alignment.
func (a *alignment) stretch(from, to float64) *stretch {
	n := float64(a.to - a.from - 2*amplifier.Margin)
	first, end := int(from*n), int(to*n)
	s := &stretch{
		sent: a.sent()[first : end+2*amplifier.Margin], heard: a.heard()[amplifier.Margin:][first:end],
		offsetRad: a.offsetRad, turn: slices.Repeat([]complex64{1}, end-first),
	}
	s.clipped = atRails(s.heard, clipRails(a.heard()))
	dsp.Rotate(s.turn, s.turn, 0, s.offsetRad)
	return s
}

// blockPhases returns the unwrapped phase of y against p in each block, and the
// weight that each deserves.
func blockPhases(y, p []complex64, block int) (phases, weights []float64) {
	n := len(p) / block
	phases, weights = make([]float64, n), make([]float64, n)
	on, last := amplifier.Energy(p)/float64(n)/20, 0.0
	for i := range phases {
		if c := amplifier.Inner(y[i*block:][:block], p[i*block:]); amplifier.Energy(p[i*block:][:block]) > on {
			last += math.Remainder(cmplx.Phase(c)-last, 2*math.Pi)
			weights[i] = cmplx.Abs(c)
		}
		phases[i] = last
	}
	return phases, weights
}

// follow fits the phase of y, the corrected samples, against p: a straight line,
// and on top of it one value for each block unless that is 0.
func (s *stretch) follow(y, p []complex64, block int) {
	const lineBlock = 64
	rest := make([]complex64, len(y))
	dsp.Rotate(rest, y, 0, -s.offsetRad)
	phases, weights := blockPhases(rest, p, lineBlock)
	start, slope := line(phases, weights)
	start, slope = start-slope/2, s.offsetRad+slope/lineBlock
	for i := range s.turn {
		s.turn[i] = 1
	}
	dsp.Rotate(s.turn, s.turn, start, slope)
	if s.offsetRad = slope; block == 0 || len(y) < 2*block {
		return
	}
	dsp.MulConj(rest, y, s.turn)
	phases, _ = blockPhases(rest, p, block)
	wander := make([]float32, len(y))
	for i := range wander {
		at := min(max((float64(i)+0.5)/float64(block)-0.5, 0), float64(len(phases)-1))
		k := min(int(at), len(phases)-2)
		wander[i] = float32(phases[k] + (at-float64(k))*(phases[k+1]-phases[k]))
	}
	dsp.RotateEach(s.turn, s.turn, wander)
}

// line fits values at 0, 1, 2... by weighted least squares.
func line(values, weights []float64) (start, slope float64) {
	var w, t, tt, v, tv float64
	for i, value := range values {
		at := float64(i)
		w, t, tt = w+weights[i], t+weights[i]*at, tt+weights[i]*at*at
		v, tv = v+weights[i]*value, tv+weights[i]*at*value
	}
	if spread := w*tt - t*t; spread > 1e-9*w*w {
		slope = (w*tv - t*v) / spread
	}
	return (v - slope*t) / (w + math.SmallestNonzeroFloat64), slope
}

// derotate sets Output from y. A clipped sample is replaced by its prediction,
// which takes it out of the next fit.
func (s *stretch) derotate(y []complex64) {
	s.Output = dsp.Resize(s.Output, len(y))
	dsp.MulConj(s.Output, y, s.turn)
	for _, i := range s.clipped {
		if s.predicted != nil {
			s.Output[i] = s.predicted[i]
		}
	}
}

func (s *stretch) residual() []complex64 {
	rest := make([]complex64, len(s.Output))
	dsp.Sub(rest, s.Output, s.predicted)
	return rest
}

// clipRails returns the lowest and highest value of a rail, for each end at which
// samples pile up. The tail of an unclipped signal thins out instead.
func clipRails(y []complex64) (rails [2]float32) {
	values := make([]float32, 0, 2*len(y))
	for _, v := range y {
		values = append(values, real(v), imag(v))
	}
	for i, end := range [2]float32{slices.Min(values), slices.Max(values)} {
		var at, near int
		for _, v := range values {
			if share := v / end; share > 0.9995 {
				at++
			} else if share > 0.97 {
				near++
			}
		}
		if rails[i] = float32(math.Inf(2*i - 1)); at >= 6 && at > 2*near {
			rails[i] = 0.9995 * end
		}
	}
	return rails
}

func atRails(y []complex64, rails [2]float32) (indices []int) {
	for i, v := range y {
		if min(real(v), imag(v)) <= rails[0] || max(real(v), imag(v)) >= rails[1] {
			indices = append(indices, i)
		}
	}
	return indices
}
