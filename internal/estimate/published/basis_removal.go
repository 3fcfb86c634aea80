package published

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// BasisRemoval finds the sum of basis functions that, multiplied into the samples,
// brings the demodulated pilots nearest to their values (Le 2021, eq. 4.18 to
// 4.21). It needs at least a complex pilot, or two real ones, for each term.
type BasisRemoval struct {
	Basis Basis
	// Improved weighs each pilot by its noise, so that faded ones do not dominate,
	// and keeps only the phase of the result. Neither is in the thesis.
	Improved bool
	// Ridge is a cost on the squared coefficients after the first; the thesis has
	// none. With barely enough pilots, the data beside them sometimes repeats
	// their pattern, and a DFT term then looks the same as the constant.
	Ridge float64

	// modelError adds to each pilot's variance, and stiffness is the cost of a
	// squared difference between neighbouring terms.
	modelError, stiffness float64

	columns              linalg.Matrix
	equations            normalEquations
	spectrum, symbols    []complex64
	target, coefficients []complex128
}

// Compensate implements Compensator.
func (r *BasisRemoval) Compensate(undo []complex64, b *Block, samples []complex64) error {
	r.demodulateTerms(b, samples)
	r.target = dsp.Resize(r.target, len(b.pilots))
	for p, symbol := range b.pilots {
		r.target[p] = complex128(b.Known[symbol])
		if r.Improved {
			r.weigh(p, b.symbolNoise(symbol)+r.modelError)
		}
	}
	r.equations.formReal(&r.columns, r.target)
	for part := 2; part < r.columns.Cols; part++ {
		r.equations.tie(part-2, part, r.stiffness)
		r.equations.shrink(part, r.Ridge, 0)
	}
	parts, err := r.equations.solve()
	if err != nil {
		return err
	}
	r.coefficients = joinParts(r.coefficients, parts)
	clear(undo)
	for term, function := range r.Basis {
		dsp.AddScaled(undo, function, complex64(r.coefficients[term]))
	}
	if r.Improved {
		for n, factor := range undo {
			undo[n] = complex64(unit(complex128(factor)))
		}
	}
	return nil
}

// demodulateTerms gives the real and the imaginary part of each coefficient a
// column, because an OQAM demodulator is linear over the reals only.
func (r *BasisRemoval) demodulateTerms(b *Block, samples []complex64) {
	r.spectrum, r.symbols = dsp.Resize(r.spectrum, len(samples)), dsp.Resize(r.symbols, len(samples))
	r.columns.Reset(len(b.pilots), 2*len(r.Basis))
	for term, function := range r.Basis {
		b.equalise(r.spectrum, function, samples)
		for part, direction := range [...]complex64{1, 1i} {
			dsp.Scale(r.symbols, r.spectrum, direction)
			b.wave.Despread(r.symbols, r.symbols)
			for p, symbol := range b.pilots {
				r.columns.Row(p)[2*term+part] = complex128(r.symbols[symbol])
			}
		}
	}
}

func (r *BasisRemoval) weigh(pilot int, variance float64) {
	weight, row := 1/math.Sqrt(variance), r.columns.Row(pilot)
	r.target[pilot] = scaled(r.target[pilot], weight)
	for i, v := range row {
		row[i] = scaled(v, weight)
	}
}
