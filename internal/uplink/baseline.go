package uplink

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Baseline is an earlier method with which Farhang 2015 compares its own (section
// 2.2.2). Banding without a window is LU with no WindowSamples.
type Baseline uint8

// The baselines. Each costs a few transforms for each user and iteration.
const (
	Derotation        Baseline = iota // each user's own bins, turned back by its offset (eq. 2.11)
	Cancellation                      // then the other users are rebuilt and subtracted (eq. 2.12, 2.13)
	Newton                            // Newton's iteration for the inverse; the work doubles each time
	FullCG                            // conjugate gradients on the whole model, for MMSE
	FullCGZeroForcing                 // the same without the noise
)

const maxNewtonIterations = 16

// NewBaseline returns a Solver, which needs a Tune. Derotation ignores iterations.
func NewBaseline(owners []int, b Baseline, iterations int) (*Solver, error) {
	if err := (Config{Owners: owners, Method: Common, Iterations: iterations}).validate(); err != nil {
		return nil, err
	}
	s, m := &Solver{scene: scene{owners: owners, mmse: b == FullCG}}, newMixer(len(owners))
	switch b {
	case Derotation:
		s.method = &cancellation{mixer: m}
	case Cancellation:
		s.method = &cancellation{mixer: m, iterations: iterations}
	case Newton:
		if iterations > maxNewtonIterations {
			return nil, fmt.Errorf("%d Newton iterations would take too long: use up to %d", iterations, maxNewtonIterations)
		}
		s.method = &newton{mixer: m, terms: 1 << iterations}
	case FullCG, FullCGZeroForcing:
		s.method = &fullCG{mixer: m, iterations: iterations}
	default:
		return nil, fmt.Errorf("unknown baseline number %d", b)
	}
	return s, nil
}

// cancellation is parallel: each pass rebuilds all users from the pass before.
type cancellation struct {
	mixer
	iterations int
	residual   []complex64
}

func (c *cancellation) solve(z, samples []complex64) {
	clear(z)
	for range 1 + c.iterations {
		c.residual = dsp.Resize(c.residual, len(z))
		c.mix(c.residual, z)
		dsp.Sub(c.residual, samples, c.residual)
		for _, u := range c.senders {
			c.alone(u, z)
			dsp.Mul(c.work, c.work, u.carrier)
			dsp.Add(c.work, c.work, c.residual)
			dsp.Scale(c.work, c.work, unitary(len(z)))
			c.collect(z, u)
			c.alone(u, z)
			dsp.MulConj(c.work, c.work, u.carrier)
			dsp.Scale(c.work, c.work, unitary(len(z)))
			c.collect(z, u)
		}
	}
}

// newton applies X ← X(2I - ΛX) to a vector without forming X. After i iterations
// that is a series of 2^i terms in the first X, which is the diagonal matrix that
// brings ΛX nearest to I.
type newton struct {
	mixer
	terms           int
	first, residual []complex64
}

func (n *newton) tune(s *scene) error {
	n.first, n.residual = dsp.Resize(n.first, len(s.owners)), dsp.Resize(n.residual, len(s.owners))
	clear(n.first)
	err := n.mixer.tune(s)
	for _, u := range n.senders {
		diagonal := dsp.Sum(u.carrier) / complex(float32(len(s.owners)), 0)
		for _, bin := range u.bins {
			n.first[bin] = complex(real(diagonal), -imag(diagonal))
		}
	}
	return err
}

func (n *newton) solve(z, samples []complex64) {
	clear(z)
	copy(n.residual, samples)
	for term := range n.terms {
		if term > 0 {
			n.mix(n.residual, z)
			dsp.Sub(n.residual, samples, n.residual)
		}
		n.fft.Forward(n.residual, n.residual)
		dsp.MulAdd(z, n.residual, n.first)
	}
}

// fullCG keeps its residual in time, and so never forms the normal equations.
type fullCG struct {
	mixer
	iterations                                   int
	ridge                                        []float32
	residual, mapped, gradient, direction, prior []complex64
}

func (c *fullCG) tune(s *scene) error {
	n := len(s.owners)
	c.ridge, c.residual, c.mapped = dsp.Resize(c.ridge, n), dsp.Resize(c.residual, n), dsp.Resize(c.mapped, n)
	c.gradient, c.direction, c.prior = dsp.Resize(c.gradient, n), dsp.Resize(c.direction, n), dsp.Resize(c.prior, n)
	for bin, owner := range s.owners {
		if c.ridge[bin] = 0; s.present(owner) {
			c.ridge[bin] = float32(s.ridge(owner))
		}
	}
	return c.mixer.tune(s)
}

func (c *fullCG) solve(z, samples []complex64) {
	const settledShare = 1e-11 // of the first gradient's energy
	clear(z)
	copy(c.residual, samples)
	c.unmix(c.gradient, c.residual)
	copy(c.direction, c.gradient)
	energy := dsp.Energy(c.gradient)
	for i, settled := 0, settledShare*energy; i < c.iterations && energy > settled; i++ {
		c.mix(c.mapped, c.direction)
		dsp.MulReal(c.prior, c.direction, c.ridge)
		step := complex(energy/(dsp.Energy(c.mapped)+real(dsp.DotConj(c.prior, c.direction))), 0)
		dsp.AddScaled(z, c.direction, step)
		dsp.AddScaled(c.residual, c.mapped, -step)
		c.unmix(c.gradient, c.residual)
		dsp.MulReal(c.prior, z, c.ridge)
		dsp.Sub(c.gradient, c.gradient, c.prior)
		earlier := energy
		energy = dsp.Energy(c.gradient)
		dsp.Scale(c.direction, c.direction, complex(energy/earlier, 0))
		dsp.Add(c.direction, c.direction, c.gradient)
	}
}
