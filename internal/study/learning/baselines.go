package learning

import (
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/linalg"
	"github.com/sdrd-radio/sdrd/internal/theory/knots"
)

// ridgeFit solves a linear model under a Gaussian prior.
type ridgeFit struct {
	model, gram linalg.Matrix
	factor      linalg.Cholesky
}

// solve follows gram.Gram, and the addition of the prior's precision times the noise.
func (f *ridgeFit) solve(heard []complex128) ([]complex128, error) {
	x := make([]complex128, f.model.Cols)
	if err := f.factor.Factor(f.gram.Data, len(x)); err != nil {
		return nil, err
	}
	f.model.ApplyAdjoint(x, heard)
	f.factor.Solve(x, x)
	return x, nil
}

// alternatingLMMSE is the thesis's baseline: the taps under a white prior and the
// knots under the oscillator's, in turn (Mohammadian 2021, eq. 4.63 and 4.64).
type alternatingLMMSE struct {
	packet      *packet
	rounds      int
	lines       knots.Interpolator
	taps, knots ridgeFit
}

func (p *packet) lmmse(rounds int) *alternatingLMMSE {
	return &alternatingLMMSE{packet: p, rounds: rounds, lines: knots.Linear(len(p.sent), manyKnots, p.diffusion)}
}

func (a *alternatingLMMSE) Estimate(e *published.Estimate, _ *published.Training, samples []complex64) (err error) {
	sent, heard := a.packet.sentSamples(), widened(samples)
	e.Phasor = slices.Repeat([]complex128{1}, len(heard))
	for range a.rounds {
		if e.Taps, err = a.taps.channel(sent, heard, e.Phasor, a.packet.noise); err != nil {
			return err
		}
		if err := a.fitPhasor(e, sent, heard); err != nil {
			return err
		}
	}
	common := mean(e.Phasor)
	e.Taps, e.Phasor = times(e.Taps, common), times(e.Phasor, 1/common)
	return nil
}

func delayed(x []complex128, n, delay int) complex128 { return x[(n-delay+len(x))%len(x)] }

// channel fits the taps behind a known phasor. Without noise it is least squares.
func (f *ridgeFit) channel(sent, heard, phasor []complex128, noise float64) ([]complex128, error) {
	f.model.Reset(len(heard), channelTaps)
	for n, turn := range phasor {
		for l := range channelTaps {
			f.model.Row(n)[l] = turn * delayed(sent, n, l)
		}
	}
	f.gram.Gram(&f.model, noise*channelTaps)
	return f.solve(heard)
}

func (a *alternatingLMMSE) fitPhasor(e *published.Estimate, sent, heard []complex128) error {
	f := &a.knots
	f.model.Reset(len(heard), manyKnots)
	for n := range heard {
		clean := 0i
		for l, tap := range e.Taps {
			clean += tap * delayed(sent, n, l)
		}
		for q, weight := range a.lines.Weights.RawRowView(n) {
			f.model.Row(n)[q] = clean * complex(weight, 0)
		}
	}
	f.gram.Gram(&f.model, 0)
	// The knots are a Markov chain: the first has unit power, and each is rho times
	// the one before, plus something new.
	rho, noise := complex(knots.Correlation(a.packet.diffusion, knots.Spacing(len(heard), manyKnots)), 0), complex(a.packet.noise, 0)
	f.gram.Row(0)[0] += noise
	for q, weight := 1, noise/(1-rho*rho); q < manyKnots; q++ {
		f.gram.Row(q)[q] += weight
		f.gram.Row(q)[q-1] -= weight * rho
		f.gram.Row(q - 1)[q-1] += weight * rho * rho
	}
	values, err := f.solve(heard)
	for n := range e.Phasor {
		e.Phasor[n] = 0
		for q, value := range values {
			e.Phasor[n] += value * complex(a.lines.Weights.At(n, q), 0)
		}
	}
	return err
}

// knownPhase is told the phasor. It is least squares, or LMMSE under a white prior.
type knownPhase struct {
	packet *packet
	prior  bool
	fit    ridgeFit
}

func (k *knownPhase) Estimate(e *published.Estimate, _ *published.Training, samples []complex64) error {
	p, noise := k.packet, 0.0
	if k.prior {
		noise = p.noise
	}
	taps, err := k.fit.channel(p.sentSamples(), widened(samples), p.phasor, noise)
	e.Taps = times(taps, p.common)
	return err
}

// refined changes the taps that another estimator has found.
type refined struct {
	published.ChannelEstimator
	change func(taps []complex128)
}

func (r refined) Estimate(e *published.Estimate, t *published.Training, samples []complex64) error {
	err := r.ChannelEstimator.Estimate(e, t, samples)
	if err == nil {
		r.change(e.Taps)
	}
	return err
}

// prune clears the taps that the profile lacks.
func prune(taps []complex128) {
	for l, power := range tapPowers {
		if power == 0 {
			taps[l] = 0
		}
	}
}

func widened(x []complex64) []complex128 {
	wide := make([]complex128, len(x))
	for n, v := range x {
		wide[n] = complex128(v)
	}
	return wide
}

// blockStart takes out the phase with which each block begins, and no more.
func (o *oscillator) blockStart() told {
	return func(int) complex128 { return cmplx.Conj(o.phasor[0]) }
}
