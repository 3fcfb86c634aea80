// Package bem estimates several time-varying channels at once, such as those from
// a peer's antennas and from a node's own, by basis-expansion LMMSE (Mohammadian
// 2021, chapter 5). One receive antenna hears
//
//	y[n] = sum over links and lags l of  h[n,l] x[n-l] + g[n,l] conj(x[n-l])  + noise
//
// and each tap h[.,l] or g[.,l] is a sum of a few complex exponentials. Receive
// antennas have nothing in common, so each takes an estimate of its own.
package bem

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Link is one signal's way to the antenna, and what is known of it beforehand.
type Link struct {
	// TapPowers are the mean powers at FirstLag and the lags after it.
	FirstLag  int
	TapPowers []float64
	// Direct and Image scale them for h and for g; a part with 0 is left out.
	// Cross is E[h conj(g)] on the same scale.
	Direct, Image float64
	Cross         complex128
	// Terms is the number of exponentials. With 1 the taps stand still.
	Terms int
	// Drift makes the taps' correlation over t samples exp(-Drift t).
	Drift float64
}

// Block is a run of samples in which every link's signal is known.
type Block struct {
	// Time is that of Heard[0], in samples. Blocks share one clock: the thesis
	// counts them so that its basis is the same on each, and cannot show a drift.
	Time  float64
	Heard []complex64
	// Sent has each link's x, from the last lag before Heard[0] to the first lag
	// before its end. That is len(TapPowers)-1 more samples than Heard has.
	Sent [][]complex64
}

// PeriodFor returns the basis's period for a packet. Were it the packet's own
// length, each tap would have to end where it began.
func PeriodFor(packetSamples int) float64 { return 2 * float64(packetSamples) }

// stepRad is the frequency of one of the link's exponentials.
func (l *Link) stepRad(term int, periodSamples float64) float64 {
	return 2 * math.Pi * float64(term+1-(l.Terms+1)/2) / periodSamples
}

// parts lists, for h and g as far as the link has them, whether it is the image.
func (l *Link) parts() []bool {
	from, to := 0, len(bothParts)
	if l.Direct == 0 {
		from++
	}
	if l.Image == 0 {
		to--
	}
	return bothParts[from:to]
}

var bothParts = []bool{false, true}

// priorPoints stand for the packet in the projection of a tap's covariance.
const priorPoints = 32

// prior works out the covariance of the coefficients of a tap of unit power.
type prior struct {
	basis, normal, fit, spread, terms, both linalg.Matrix
	precision                               linalg.Matrix // the inverse of both
	solver                                  linalg.Cholesky
}

// set takes the times of the packet's first and last samples.
func (p *prior) set(l *Link, periodSamples, first, last float64) error {
	// A tap that stands still, or an image that is a multiple of h, has a singular covariance.
	const jitter = 1e-9
	if err := p.project(l, periodSamples, first, last); err != nil {
		return err
	}
	parts, q := l.parts(), l.Terms
	p.both.Reset(len(parts)*q, len(parts)*q)
	for i := range p.both.Rows {
		row := p.both.Row(i)
		for j := range row {
			row[j] = l.mixing(parts[i/q], parts[j/q]) * p.terms.Row(i % q)[j%q]
		}
		row[i] += jitter * l.mixing(parts[i/q], parts[i/q])
	}
	return p.invert(&p.precision, &p.both)
}

func (l *Link) mixing(image, otherImage bool) complex128 {
	switch {
	case image && otherImage:
		return complex(l.Image, 0)
	case image:
		return cmplx.Conj(l.Cross)
	case otherImage:
		return l.Cross
	}
	return complex(l.Direct, 0)
}

// project sets terms to B⁺ R B⁺ᴴ, with R the tap's correlation in time.
func (p *prior) project(l *Link, periodSamples, first, last float64) error {
	const ridge = 1e-9 * priorPoints
	spacing := (last - first) / (priorPoints - 1)
	p.basis.Reset(priorPoints, l.Terms)
	for i := range priorPoints {
		for q := range l.Terms {
			p.basis.Row(i)[q] = cmplx.Rect(1, l.stepRad(q, periodSamples)*(first+float64(i)*spacing))
		}
	}
	p.terms.Gram(&p.basis, ridge)
	if err := p.invert(&p.normal, &p.terms); err != nil {
		return err
	}
	p.fit.Mul(&p.basis, &p.normal) // B⁺ᴴ
	p.spread.Reset(priorPoints, l.Terms)
	for apart := range priorPoints {
		correlation := complex(math.Exp(-l.Drift*spacing*float64(apart)), 0)
		for i := apart; i < priorPoints; i++ {
			for q := range l.Terms {
				if p.spread.Row(i)[q] += correlation * p.fit.Row(i - apart)[q]; apart > 0 {
					p.spread.Row(i - apart)[q] += correlation * p.fit.Row(i)[q]
				}
			}
		}
	}
	p.terms.Reset(l.Terms, l.Terms)
	for i := range priorPoints {
		for q, f := range p.fit.Row(i) {
			for r, s := range p.spread.Row(i) {
				p.terms.Row(q)[r] += cmplx.Conj(f) * s
			}
		}
	}
	return nil
}

func (p *prior) invert(dst, a *linalg.Matrix) error {
	if err := p.solver.Factor(a.Data, a.Rows); err != nil {
		return err
	}
	dst.Reset(a.Rows, a.Rows)
	for j := range a.Rows {
		row := dst.Row(j)
		row[j] = 1
		p.solver.Solve(row, row)
		for i, v := range row { // a column of a Hermitian matrix is its row, conjugated
			row[i] = cmplx.Conj(v)
		}
	}
	return nil
}
