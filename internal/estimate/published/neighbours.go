package published

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// The earlier methods that Zou 2008, section 2.5, compares with. They are for OFDM,
// and remove only the interference from neighbouring tones.

// ToneFilter is an FIR equaliser across the tones, fitted to the pilots by least
// squares. It needs a pilot for each tap.
type ToneFilter struct{ fit neighbourFit }

// NewToneFilter takes in reach tones on either side of each.
func NewToneFilter(size, reach int) *ToneFilter { return &ToneFilter{newNeighbourFit(size, reach)} }

// Compensate implements Compensator.
func (f *ToneFilter) Compensate(undo []complex64, b *Block, samples []complex64) error {
	f.fit.begin(b, samples)
	return f.fit.solve(undo, b.pilots, f.fit.heard, f.fit.expected)
}

// Sinusoids finds the phasor's lowest harmonics on tones that have no data within
// reach, and divides by their sum. It needs such a tone for each harmonic, so the
// pilots must lie in a band of their own.
type Sinusoids struct {
	fit     neighbourFit
	reached []bool
	quiet   []int
}

// NewSinusoids fits the harmonics from -reach to reach.
func NewSinusoids(size, reach int) *Sinusoids { return &Sinusoids{fit: newNeighbourFit(size, reach)} }

// Compensate implements Compensator.
func (s *Sinusoids) Compensate(undo []complex64, b *Block, samples []complex64) error {
	// A sum that passes near 0 must not blow a sample up.
	const leastPower = 1e-2
	size, reach := len(samples), len(s.fit.harmonics)/2
	s.reached, s.quiet = filled(s.reached, size, false), s.quiet[:0]
	for _, k := range b.data {
		for offset := -reach; offset <= reach; offset++ {
			s.reached[(k+offset+size)%size] = true
		}
	}
	for k, reached := range s.reached {
		if !reached {
			s.quiet = append(s.quiet, k)
		}
	}
	s.fit.begin(b, samples)
	if err := s.fit.solve(undo, s.quiet, s.fit.expected, s.fit.heard); err != nil {
		return err
	}
	floor := leastPower * float64(dsp.Energy(undo)) / float64(size)
	for n, c := range undo {
		undo[n] = complex64(scaled(cmplx.Conj(complex128(c)), 1/max(abs2(complex128(c)), floor)))
	}
	return checkFinite(complex128(dsp.Sum(undo)))
}

// neighbourFit finds the filter across tones that turns one spectrum into another.
type neighbourFit struct {
	harmonics       Basis
	heard, expected []complex64
	shifted         linalg.Matrix
	target          []complex128
	equations       normalEquations
}

func newNeighbourFit(size, reach int) neighbourFit {
	harmonics := newBasis(size, 2*reach+1, func(n, term int) complex128 {
		return cmplx.Rect(1, 2*math.Pi*float64((term-reach)*n)/float64(size))
	})
	return neighbourFit{harmonics: harmonics, heard: make([]complex64, size), expected: make([]complex64, size)}
}

func (f *neighbourFit) begin(b *Block, samples []complex64) {
	subcarriers, subsymbols := b.wave.Shape()
	require(subcarriers == len(f.heard) && subsymbols == 1, "a filter across tones needs OFDM blocks of its own size")
	b.fft.forward(f.heard, samples)
	dsp.Mul(f.expected, b.Known, b.channel)
}

// solve matches the spectra on some tones, and writes the filter as the factors
// that do the same to the samples.
func (f *neighbourFit) solve(factors []complex64, tones []int, from, to []complex64) error {
	if len(tones) < len(f.harmonics) {
		return linalg.ErrSingular
	}
	size, reach := len(from), len(f.harmonics)/2
	f.shifted.Reset(len(tones), len(f.harmonics))
	f.target = dsp.Resize(f.target, len(tones))
	for i, k := range tones {
		f.target[i] = complex128(to[k])
		for term := range f.harmonics {
			f.shifted.Row(i)[term] = complex128(from[(k-term+reach+size)%size])
		}
	}
	f.equations.form(&f.shifted, f.target)
	taps, err := f.equations.solve()
	if err != nil {
		return err
	}
	clear(factors)
	for term, function := range f.harmonics {
		dsp.AddScaled(factors, function, complex64(taps[term]))
	}
	return nil
}

// SendPairs is self-cancellation: each symbol goes on one tone, and its negative
// on the next, so that their interference with the others nearly cancels.
func SendPairs(spectrum, symbols []complex64) {
	require(len(spectrum) == 2*len(symbols), "SendPairs needs two tones a symbol")
	for i, x := range symbols {
		spectrum[2*i], spectrum[2*i+1] = x, -x
	}
}

// ReceivePairs undoes SendPairs and the channel. It leaves the common phase.
func ReceivePairs(symbols, spectrum, response []complex64) {
	require(len(spectrum) == 2*len(symbols), "ReceivePairs needs two tones a symbol")
	for i := range symbols {
		symbols[i] = (spectrum[2*i] - spectrum[2*i+1]) / (response[2*i] + response[2*i+1])
	}
}
