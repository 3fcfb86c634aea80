// Package ufmc is universal filtered multicarrier: OFDM without a prefix, each of
// whose subbands passes through a short filter (Farhang 2015, section 5.3).
package ufmc

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Config describes one user's signal.
type Config struct {
	Subcarriers int // K, the size of the transform
	// The user has Used subcarriers from First up, in subbands of SubbandWidth. The
	// last subband may be narrower.
	First, Used, SubbandWidth int
	// FilterTaps and SidelobeDB, which is positive, give the Dolph-Chebyshev filter.
	FilterTaps int
	SidelobeDB float64
}

func (c Config) validate() error {
	switch {
	case c.First < 0 || c.Used < 1 || c.Used > c.Subcarriers-c.First:
		return fmt.Errorf("ufmc cannot use %d subcarriers from number %d: keep at least 1, all among its %d", c.Used, c.First, c.Subcarriers)
	case c.SubbandWidth < 1:
		return fmt.Errorf("a ufmc subband of %d subcarriers is empty: use at least 1", c.SubbandWidth)
	case c.FilterTaps < 1 || c.FilterTaps > c.Subcarriers+1:
		return fmt.Errorf("a ufmc filter of %d taps is out of range: use 1 to %d", c.FilterTaps, c.Subcarriers+1)
	case !(c.SidelobeDB >= 10 && c.SidelobeDB <= 120):
		return fmt.Errorf("ufmc sidelobes %g dB down are out of range: use 10 to 120", c.SidelobeDB)
	}
	return nil
}

// Modem is a modulator and its demodulator. A block has K symbols, of which those
// outside the user's are ignored when sent and zero when received. It owns scratch memory.
type Modem struct {
	fft       *dsp.FFT
	subbands  []subband
	equaliser []complex64
	// padded is one period with a filter's length of zeros on each side.
	padded, period, filtered []complex64
}

type subband struct {
	first, end int
	taps       []complex64
}

// New returns a Modem, or says what is wrong with the Config. Each subband has, on
// average, the power gain of a unitary transform.
func New(c Config) (*Modem, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	k, tail := c.Subcarriers, c.FilterTaps-1
	m := &Modem{fft: dsp.NewFFT(k), equaliser: make([]complex64, k), padded: make([]complex64, k+2*tail), filtered: make([]complex64, k+tail)}
	m.period = m.padded[tail:][:k]
	prototype, width := chebyshev(c.FilterTaps, c.SidelobeDB), min(c.SubbandWidth, c.Used)
	for first := c.First; first < c.First+c.Used; first += width {
		b := subband{first, min(first+width, c.First+c.Used), make([]complex64, c.FilterTaps)}
		for i, tap := range prototype {
			b.taps[i] = complex(float32(tap/math.Sqrt(float64(k))), 0)
		}
		dsp.Rotate(b.taps, b.taps, 0, math.Pi*float64(b.first+b.end-1)/float64(k))
		m.transform(m.period, b.taps)
		boost := complex(float32(math.Sqrt(float64(b.end-b.first)/float64(k)/float64(dsp.Energy(m.period[b.first:b.end])))), 0)
		dsp.Scale(b.taps, b.taps, boost)
		for bin := b.first; bin < b.end; bin++ {
			const leastGain = 0.1
			if power := dsp.Energy(m.period[bin:bin+1]) * float32(k); power < leastGain*leastGain {
				return nil, fmt.Errorf("a ufmc subband of %d subcarriers is wider than its filter of %d taps passes: narrow it, or use fewer taps", width, c.FilterTaps)
			}
			m.equaliser[bin] = 1 / (boost * m.period[bin] * complex(float32(k), 0))
		}
		m.subbands = append(m.subbands, b)
	}
	return m, nil
}

// BlockSamples is K and the filter's tail.
func (m *Modem) BlockSamples() int { return len(m.filtered) }

// Modulate writes the samples of consecutive blocks.
func (m *Modem) Modulate(samples, symbols []complex64) {
	k, n := m.fft.Len(), m.BlockSamples()
	for block := range len(symbols) / k {
		out := samples[block*n:][:n]
		clear(out)
		for _, b := range m.subbands {
			clear(m.period)
			copy(m.period[b.first:b.end], symbols[block*k+b.first:])
			m.fft.Inverse(m.period, m.period)
			dsp.FIR(m.filtered, m.padded, b.taps)
			dsp.Add(out, out, m.filtered)
		}
	}
}

// Demodulate writes the symbols of consecutive blocks, with the filters divided out.
func (m *Modem) Demodulate(symbols, samples []complex64) {
	k, n := m.fft.Len(), m.BlockSamples()
	for block := range len(symbols) / k {
		out := symbols[block*k:][:k]
		m.transform(out, samples[block*n:][:n])
		dsp.Mul(out, out, m.equaliser)
	}
}

// transform writes the even bins of the 2K-point DFT of x, by folding x to K samples.
func (m *Modem) transform(dst, x []complex64) {
	clear(dst)
	tail := x[copy(dst, x):]
	dsp.Add(dst[:len(tail)], dst, tail)
	m.fft.Forward(dst, dst)
}
