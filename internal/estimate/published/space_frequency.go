package published

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// SetAntennas is Set for transmitters that are heard together. An Estimate then
// has the taps of each in turn, so Majorisation serves each receiver of Le 2021,
// section 6.4, as it is.
func (t *Training) SetAntennas(soundings ...Sounding) error {
	require(len(soundings) > 0, "SetAntennas needs a Sounding")
	parts, taps := make([]Training, len(soundings)), 0
	for i, s := range soundings {
		if err := parts[i].Set(s); err != nil {
			return err
		}
		require(parts[i].model.Rows == parts[0].model.Rows, "SetAntennas needs Soundings of one length")
		taps += len(s.Delays)
	}
	t.model.Reset(parts[0].model.Rows, taps)
	t.ridge = t.ridge[:0]
	for i := range parts {
		for n := range t.model.Rows {
			copy(t.model.Row(n)[len(t.ridge):], parts[i].model.Row(n))
		}
		t.ridge = append(t.ridge, parts[i].ridge...)
	}
	t.gram.Gram(&t.model, 0)
	for i, ridge := range t.ridge {
		t.gram.Row(i)[i] += complex(ridge, 0)
	}
	return t.factor.Factor(t.gram.Data, taps)
}

// SpaceFrequency is the second stage of Le 2021, section 6.4: it decodes a block
// from two transmitters, at receivers that each have an oscillator of their own.
type SpaceFrequency struct {
	// Code pairs each even bin with the next, and shares the power between the transmitters.
	Code frame.Pairing

	block *Block
	// A receiver adds direct·R + crossed·conj(R of the partner) to the decoded spectrum.
	direct, crossed [][]complex64

	columns                    linalg.Matrix
	equations                  normalEquations
	spectrum, swapped, symbols []complex64
	target, coefficients       []complex128
}

// NewSpaceFrequency takes the waveform and the pilots from b, whose size must be even.
func NewSpaceFrequency(b *Block, receivers int) *SpaceFrequency {
	size := len(b.Known)
	require(size%2 == 0 && receivers > 0, "a space-frequency code needs an even block and a receiver")
	row := func() []complex64 { return make([]complex64, size) }
	s := &SpaceFrequency{block: b, spectrum: row(), swapped: row(), symbols: row()}
	for k := 0; k < size; k += 2 {
		const half = 1 / math.Sqrt2
		s.Code.Partner = append(s.Code.Partner, k+1, k)
		s.Code.Weights[0], s.Code.Weights[1] = append(s.Code.Weights[0], half, half), append(s.Code.Weights[1], -half, half)
	}
	for range receivers {
		s.direct, s.crossed = append(s.direct, row()), append(s.crossed, row())
	}
	return s
}

// SetChannels takes each receiver's responses to the two transmitters. Each pair
// of bins is solved by least squares, since their responses differ (eq. 6.47, whose
// third row should begin with conj H21). A pair that nothing hears decodes to 0.
func (s *SpaceFrequency) SetChannels(responses [][2][]complex64) {
	require(len(responses) == len(s.direct), "SetChannels needs responses for every receiver")
	for k, partner := range s.Code.Partner {
		// What a bin's value and its partner's conjugate put into R[k] and conj(R[partner]).
		columns := func(q int) (own, other [2]complex128) {
			gain := func(antenna, bin int) complex128 {
				return scaled(complex128(responses[q][antenna][bin]), float64(s.Code.Weights[antenna][bin]))
			}
			return [2]complex128{gain(0, k), cmplx.Conj(gain(1, partner))}, [2]complex128{gain(1, k), cmplx.Conj(gain(0, partner))}
		}
		var ownPower, otherPower float64
		var shared complex128
		for q := range responses {
			own, other := columns(q)
			ownPower, otherPower = ownPower+abs2(own[0])+abs2(own[1]), otherPower+abs2(other[0])+abs2(other[1])
			shared += own[0]*cmplx.Conj(other[0]) + own[1]*cmplx.Conj(other[1])
		}
		var scale float64
		if determinant := ownPower*otherPower - abs2(shared); determinant > 0 {
			scale = float64(real(s.block.fft.scale)) / determinant
		}
		for q := range responses {
			own, other := columns(q)
			for i, weights := range [...][]complex64{s.direct[q], s.crossed[q]} {
				weights[k] = complex64(scaled(cmplx.Conj(scaled(own[i], otherPower)-shared*other[i]), scale))
			}
		}
	}
}

// Compensate writes, for each receiver, the sum of basis functions that takes its
// phase noise out. The thesis solves for the coefficients and their conjugates as
// if they were unrelated (eq. 6.55); a fit over the reals is exact and half the size.
func (s *SpaceFrequency) Compensate(undo [][]complex64, basis Basis, samples [][]complex64) error {
	b := s.block
	s.columns.Reset(len(b.pilots), 2*len(basis)*len(samples))
	for q, heard := range samples {
		for term, function := range basis {
			s.transform(function, heard)
			for part := range 2 {
				clear(s.symbols)
				s.addDecoded(s.symbols, q)
				b.wave.Despread(s.symbols, s.symbols)
				for p, symbol := range b.pilots {
					s.columns.Row(p)[2*(q*len(basis)+term)+part] = complex128(s.symbols[symbol])
				}
				dsp.Scale(s.spectrum, s.spectrum, 1i)
			}
		}
	}
	s.target = dsp.Resize(s.target, len(b.pilots))
	for p, symbol := range b.pilots {
		s.target[p] = complex128(b.Known[symbol])
	}
	s.equations.formReal(&s.columns, s.target)
	parts, err := s.equations.solve()
	if err != nil {
		return err
	}
	s.coefficients = joinParts(s.coefficients, parts)
	for q := range samples {
		clear(undo[q])
		for term, function := range basis {
			dsp.AddScaled(undo[q], function, complex64(s.coefficients[q*len(basis)+term]))
		}
	}
	return nil
}

// Demodulate writes the symbols of every receiver's undo·samples together.
func (s *SpaceFrequency) Demodulate(symbols []complex64, undo, samples [][]complex64) {
	clear(symbols)
	for q, heard := range samples {
		s.transform(undo[q], heard)
		s.addDecoded(symbols, q)
	}
	s.block.wave.Despread(symbols, symbols)
}

func (s *SpaceFrequency) transform(factors, samples []complex64) {
	dsp.Mul(s.spectrum, factors, samples)
	s.block.fft.Forward(s.spectrum, s.spectrum)
}

func (s *SpaceFrequency) addDecoded(sum []complex64, receiver int) {
	s.Code.Swap(s.swapped, s.spectrum)
	dsp.MulAdd(sum, s.spectrum, s.direct[receiver])
	dsp.MulAdd(sum, s.swapped, s.crossed[receiver])
}
