// Package fbmc is linear FBMC in its cosine-modulated form, CMT, and its array
// receivers (Farhang 2015, chapters 2 and 4). docs/fbmc.md defines the waveform.
//
// A slot holds a real symbol on each of K subcarriers, and slots are K/2 samples
// apart. Subcarrier k lies at (k + 1/2)/K cycles a sample. Symbols are stored as
// complex numbers, slot after slot: a transmitter leaves their imaginary parts
// zero, and a receiver finds the neighbours' intrinsic interference there.
package fbmc

import (
	"fmt"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Form is a way to compute the filter bank. Both make the same signal; they
// differ in how finely a receiver can equalise.
type Form uint8

// The forms.
const (
	Spreading Form = iota // overlap bins for each subcarrier
	Polyphase             // one bin for each subcarrier
)

// ParseForm returns the form with the given name, in any case.
func ParseForm(name string) (Form, error) {
	switch strings.ToLower(name) {
	case "spreading":
		return Spreading, nil
	case "polyphase":
		return Polyphase, nil
	}
	return 0, fmt.Errorf("unknown fbmc demodulator %q: use spreading or polyphase", name)
}

// Shape is the size of a filter bank.
type Shape struct {
	Subcarriers int // K
	Overlap     int // the pulse lasts Overlap·K samples
}

// Check says why there is no bank of this shape, if there is none.
func (s Shape) Check() error {
	if s.Subcarriers < 4 || s.Subcarriers%4 != 0 {
		return fmt.Errorf("fbmc cannot have %d subcarriers: use a multiple of 4", s.Subcarriers)
	}
	if s.Overlap < 4 || s.Overlap%2 != 0 || waveform.MartinCoefficients(s.Overlap) == nil {
		return fmt.Errorf("the fbmc pulse cannot span %d subsymbols: use 4, 6 or 8", s.Overlap)
	}
	return nil
}

// Hop is the number of samples from slot to slot.
func (s Shape) Hop() int { return s.Subcarriers / 2 }

// PulseSamples is the length of the prototype.
func (s Shape) PulseSamples() int { return s.Overlap * s.Subcarriers }

// Samples is the length of a burst of slots.
func (s Shape) Samples(slots int) int { return (slots-1)*s.Hop() + s.PulseSamples() }

// Bank is a synthesis and an analysis filter bank with the Mirabbasi-Martin
// prototype, at unit energy. It owns scratch memory.
type Bank struct {
	Shape
	form Form
	fft  *dsp.FFT
	// quarters is j^k. pulse is the prototype on subcarrier 0, and taps its
	// spectrum, which has 2·Overlap-1 bins.
	quarters, pulse []complex64
	taps            []float32

	row, ring, wide []complex64
}

// NewBank returns a bank, or says what is wrong with the shape.
func NewBank(shape Shape, form Form) (*Bank, error) {
	if err := shape.Check(); err != nil {
		return nil, err
	}
	n, reach := shape.PulseSamples(), shape.Overlap-1
	b := &Bank{
		Shape: shape, form: form,
		quarters: make([]complex64, shape.Subcarriers), pulse: make([]complex64, n), taps: make([]float32, 2*reach+1),
		row: make([]complex64, shape.Subcarriers), ring: make([]complex64, n+2*reach), wide: make([]complex64, n),
	}
	b.fft = dsp.NewFFT(b.Bins())
	for k := range b.quarters {
		b.quarters[k] = [...]complex64{1, 1i, -1, -1i}[k%4]
	}
	for i, c := range waveform.MartinCoefficients(shape.Overlap) { // eq. 2.24
		tap := float32(float64(1-i%2*2) * c / math.Sqrt(float64(n*shape.Overlap)))
		b.taps[reach-i], b.taps[reach+i] = tap, tap
	}
	for i, tap := range b.taps {
		b.pulse[(n+shape.Overlap/2+i-reach)%n] = complex(tap, 0)
	}
	dsp.NewFFT(n).Inverse(b.pulse, b.pulse)
	return b, nil
}

// Bins is the number of frequencies at which a slot can be equalised.
func (b *Bank) Bins() int {
	if b.form == Polyphase {
		return b.Subcarriers
	}
	return b.PulseSamples()
}

// Synthesise adds the signal of consecutive slots to dst, which needs
// Samples(slots) elements.
func (b *Bank) Synthesise(dst, symbols []complex64) {
	k, n := b.Subcarriers, b.PulseSamples()
	for slot := range len(symbols) / k {
		out := dst[slot*b.Hop():][:n]
		dsp.Mul(b.row, symbols[slot*k:], b.quarters)
		if b.form == Polyphase {
			b.fft.Inverse(b.row, b.row)
			for at := 0; at < n; at += k {
				dsp.MulAdd(out[at:at+k], b.row, b.pulse[at:])
			}
			continue
		}
		clear(b.wide)
		for i, symbol := range b.row {
			b.wide[b.centre(i)] = symbol
		}
		b.spread(b.wide)
		b.fft.Inverse(b.wide, b.wide)
		dsp.Add(out, out, b.wide)
	}
}

// Analyse writes the Bins values of each of consecutive slots. A channel
// multiplies each by its response at that bin's frequency, or nearly so.
func (b *Bank) Analyse(bins, samples []complex64) {
	size, n := b.Bins(), b.PulseSamples()
	for slot := range len(bins) / size {
		out, in := bins[slot*size:][:size], samples[slot*b.Hop():][:n]
		if b.form == Spreading {
			b.fft.Forward(out, in)
			continue
		}
		dsp.MulConj(out, in, b.pulse)
		for at := size; at < n; at += size {
			dsp.MulConjAdd(out, in[at:], b.pulse[at:])
		}
	}
	if b.form == Polyphase {
		b.fft.Forward(bins, bins)
	}
}

// Despread turns the equalised bins of consecutive slots into symbols.
func (b *Bank) Despread(symbols, bins []complex64) {
	k, size := b.Subcarriers, b.Bins()
	for slot := range len(symbols) / k {
		in := bins[slot*size:][:size]
		if b.form == Spreading {
			b.spread(in)
			for i := range b.row {
				b.row[i] = b.wide[b.centre(i)]
			}
			in = b.row
		}
		dsp.MulConj(symbols[slot*k:][:k], in, b.quarters)
	}
}

// centre is the bin of a subcarrier in the spreading form.
func (b *Bank) centre(subcarrier int) int { return subcarrier*b.Overlap + b.Overlap/2 }

// spread leaves the circular convolution of bins with the taps in b.wide.
func (b *Bank) spread(bins []complex64) {
	reach := b.Overlap - 1
	copy(b.ring, bins[len(bins)-reach:])
	copy(b.ring[reach:], bins)
	copy(b.ring[reach+len(bins):], bins)
	dsp.FIRReal(b.wide, b.ring, b.taps)
}

// Delay multiplies one slot's bins by the response of a path with the given delay
// in samples and phase at frequency 0. dst may be bins.
func (b *Bank) Delay(dst, bins []complex64, delay, phaseRad float64) {
	size := b.Bins()
	step := -2 * math.Pi * delay / float64(size)
	if b.form == Polyphase {
		phaseRad += step / 2
	}
	dsp.Rotate(dst[:size/2], bins, phaseRad, step)
	dsp.Rotate(dst[size/2:size], bins[size/2:], phaseRad-step*float64(size/2), step)
}

// Quality says what the combiner c leaves on a subcarrier: the gain of its symbols
// and, once that is divided out, their error power against their own (eq. 4.19).
// A gain that varies across the subcarrier counts as error.
func (b *Bank) Quality(c *Combiner, subcarrier int) (gain, errorPower float32) {
	if b.form == Polyphase {
		gain, errorPower = c.Gain[subcarrier], c.Error[subcarrier]
	} else {
		var mean, square, rest float64
		n := b.PulseSamples()
		for i, tap := range b.taps {
			bin, share := (b.centre(subcarrier)+i-b.Overlap+1+n)%n, float64(tap*tap)*float64(n)
			passed := float64(c.Gain[bin])
			mean += share * passed
			square += share * passed * passed
			rest += share * float64(c.Error[bin])
		}
		gain, errorPower = float32(mean), float32(rest+max(square-mean*mean, 0))
	}
	const leastGain = 1e-6
	if !(gain > leastGain) {
		return 1, 1 / leastGain
	}
	return gain, errorPower / (gain * gain)
}
