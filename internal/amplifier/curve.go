package amplifier

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Curve is an amplifier without memory, followed by a filter (a Hammerstein
// model). The filter takes in the loop's echoes, which are not the amplifier's
// and must not be predistorted.
type Curve struct {
	basis   *Basis
	weights []complex64
	filter  *Model
}

// FitCurve fits the curve and the filter in turns.
func FitCurve(b *Basis, train Pair, s Shape) (*Curve, error) {
	const rounds = 3
	c := &Curve{basis: b, weights: []complex64{1}}
	for round := 0; ; round++ {
		var err error
		if c.filter, err = Fit(c.bend(train.Input), train.Output, Shape{Before: s.Before, After: s.After}); err != nil || round == rounds {
			return c, err
		}
		filtered := make(Streams, s.Power+1)
		for k := range filtered {
			filtered[k] = make([]complex64, len(train.Input[k]))
			copy(filtered[k][Margin:], c.filter.Predict(train.Input[k:]))
		}
		curve, err := Fit(filtered, train.Output, Shape{Power: s.Power})
		if err != nil {
			return nil, err
		}
		c.weights = curve.weights
	}
}

func (c *Curve) bend(input Streams) Streams {
	bent := make([]complex64, len(input[0]))
	dsp.Combine(bent, input[:len(c.weights)], c.weights)
	return Streams{bent}
}

// ErrorEnergy returns the energy of what the curve and its filter leave of an output.
func (c *Curve) ErrorEnergy(p Pair) float64 { return c.filter.ErrorEnergy(c.bend(p.Input), p.Output) }

func (c *Curve) gain(r float64) (g complex128) {
	for k, w := range c.weights {
		g += complex128(w) * complex(c.basis.polynomials[k].at(r), 0)
	}
	return g
}

// meanGain is the gain for a Gaussian signal, as multicarrier frames are, of the
// power that the curve was fitted at.
func (c *Curve) meanGain() complex128 {
	const quantiles = 4096
	rms := 1 / (c.basis.polynomials[0][0] * c.basis.Peak)
	var in, out float64
	for i := range quantiles {
		r := min(rms*math.Sqrt(-math.Log((float64(i)+0.5)/quantiles)), 1)
		in, out = in+r*r, out+math.Pow(r*cmplx.Abs(c.gain(r)), 2)
	}
	return cmplx.Rect(math.Sqrt(out/in), cmplx.Phase(complex128(c.weights[0])))
}

// Inverse returns the gains, at even steps from 0 to the basis's Peak, that make
// the curve straight at its mean gain. None drives the amplifier beyond that peak.
func (c *Curve) Inverse(points int) [][2]float64 {
	const step, leastGain, mostGain = 1.0 / 8192, 0.25, 3
	gains, drive, mean := make([][2]float64, points), 0.0, c.meanGain()
	for i := 1; i < points; i++ {
		wanted := float64(i) / float64(points-1)
		for drive < min(1, mostGain*wanted) && (drive < leastGain*wanted || drive*cmplx.Abs(c.gain(drive)/mean) < wanted) {
			drive += step
		}
		g := cmplx.Rect(drive/wanted, -cmplx.Phase(c.gain(drive)/mean))
		gains[i] = [2]float64{real(g), imag(g)}
	}
	gains[0] = gains[1]
	return gains
}
