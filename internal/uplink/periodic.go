package uplink

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// periodic solves an allocation that repeats every P bins. Its interference matrix
// is block circulant (Farhang 2015, eq. 3.9 to 3.21), so one P by P inverse is
// enough: cut into P rows of L = N/P samples, the block is a fixed mixture of P
// signals, one for each bin of the period. With P = N this is the dense solution.
type periodic struct {
	owners []int // of one period
	length int   // L
	fft    *dsp.FFT

	// For each bin of the period that is in use: a row of unmix and of turns.
	bins         []int
	unmix, turns []complex64

	mixture, normal linalg.Matrix
	cholesky        linalg.Cholesky
	column          []complex128
	rows            [][]complex64
	signals         []complex64
}

func newPeriodic(owners []int, period int) *periodic {
	length := len(owners) / period
	return &periodic{owners: onePeriod(owners, period), length: length, fft: dsp.NewFFT(length), rows: make([][]complex64, period)}
}

func (p *periodic) tune(s *scene) error {
	period := len(p.owners)
	p.bins = p.bins[:0]
	for bin, owner := range p.owners {
		if s.present(owner) {
			p.bins = append(p.bins, bin)
		}
	}
	if len(p.bins) == 0 {
		return nil
	}
	p.mixture.Reset(period, len(p.bins))
	p.turns = dsp.Resize(p.turns, len(p.bins)*p.length)
	for i, bin := range p.bins {
		step := 2 * math.Pi * (float64(bin) + s.users[p.owners[bin]].Offset) / float64(period)
		for row := range period {
			p.mixture.Row(row)[i] = cmplx.Rect(1/math.Sqrt(float64(period)), step*float64(row))
		}
		for l := range p.length {
			p.turns[i*p.length+l] = dsp.Phasor(-step*float64(l)/float64(p.length)) * unitary(p.length)
		}
	}
	return p.invert(s)
}

// invert sets unmix to (VᴴV + ridge)⁻¹Vᴴ, for the mixture V.
func (p *periodic) invert(s *scene) error {
	period, used := len(p.owners), len(p.bins)
	p.normal.Gram(&p.mixture, 0)
	for i, bin := range p.bins {
		p.normal.Row(i)[i] += complex(s.ridge(p.owners[bin]), 0)
	}
	if err := p.cholesky.Factor(p.normal.Data, used); err != nil {
		return err
	}
	p.unmix, p.column = dsp.Resize(p.unmix, used*period), dsp.Resize(p.column, used)
	for row := range period {
		for i, v := range p.mixture.Row(row) {
			p.column[i] = cmplx.Conj(v)
		}
		p.cholesky.Solve(p.column, p.column)
		for i, v := range p.column {
			p.unmix[i*period+row] = complex64(v)
		}
	}
	return nil
}

func (p *periodic) solve(z, samples []complex64) {
	period := len(p.owners)
	for row := range p.rows {
		p.rows[row] = samples[row*p.length:][:p.length]
	}
	p.signals = dsp.Resize(p.signals, len(p.bins)*p.length)
	for i := range p.bins {
		if weights := p.unmix[i*period:][:period]; p.length == 1 {
			p.signals[i] = dsp.Dot(samples, weights)
		} else {
			dsp.Combine(p.signals[i*p.length:][:p.length], p.rows, weights)
		}
	}
	dsp.Mul(p.signals, p.signals, p.turns)
	p.fft.Forward(p.signals, p.signals)
	clear(z)
	for i, bin := range p.bins {
		for b, v := range p.signals[i*p.length:][:p.length] {
			z[bin+b*period] = v
		}
	}
}
