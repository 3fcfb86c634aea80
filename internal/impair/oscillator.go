package impair

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// oscillator is the phase of a free-running or a locked oscillator (Zou 2008,
// appendix A). Each is white noise through one pole:
//
//	state = pole state + N(0, 1); phase = Re(weight state)
type oscillator struct {
	random              *random
	pole, weight, state complex128
	draws               []float32
}

func newOscillator(c Config, rateHz float64, seed uint64) *oscillator {
	sigma := math.Sqrt(2 * math.Pi * c.LinewidthHz / rateHz)
	o := &oscillator{random: newRandom(seed, oscillatorStream), pole: 1, weight: complex(sigma, 0)}
	if c.PLLHz == 0 {
		return o
	}
	// The loop's error has the impulse response Re(residue exp(exponent n)).
	loopRad := 2 * math.Pi * c.PLLHz / rateHz
	exponent, residue := complex(-loopRad, 0), 1+0i
	if c.PLLOrder == 2 { // damping 0.707
		exponent, residue = cmplx.Rect(loopRad, 0.75*math.Pi), 1+1i
	}
	o.pole = cmplx.Exp(exponent)
	o.weight *= residue * cmplx.Exp(exponent/2) // the noise of a step enters at its middle
	o.settle()
	return o
}

// settle draws the state from its steady distribution: the loop is locked from the start.
func (o *oscillator) settle() {
	total := 1 / (1 - real(o.pole*cmplx.Conj(o.pole))) // E |state|²
	square := 1 / (1 - o.pole*o.pole)                  // E state²
	spread := cmplx.Abs(square)
	major, minor := math.Sqrt((total+spread)/2), math.Sqrt(max(total-spread, 0)/2)
	z := o.random.normalPair()
	o.state = cmplx.Rect(1, cmplx.Phase(square)/2) * complex(major*real(z), minor*imag(z))
}

func (o *oscillator) fill(phaseRad []float64) {
	o.draws = dsp.Resize(o.draws, len(phaseRad))
	o.random.fillNormal(o.draws)
	if o.pole == 1 { // the common case is a plain sum
		walk, sigma := real(o.state), real(o.weight)
		for i, e := range o.draws {
			walk += float64(e)
			phaseRad[i] = sigma * walk
		}
		o.state = complex(walk, 0)
		return
	}
	state := o.state
	for i, e := range o.draws {
		state = o.pole*state + complex(float64(e), 0)
		phaseRad[i] = real(o.weight * state)
	}
	o.state = state
}
