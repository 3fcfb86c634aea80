// Package duplex holds the closed forms of Mohammadian 2021, chapters 2 and 3, for
// full-duplex GFDM and OFDM: the powers at a demodulator's outputs, the transmitted
// spectrum, and the optimisers built on them. Each has a simulator to check it.
//
// Powers are means over the symbols, the phase noise and the fading. All
// subcarriers are in use, the prefix covers the channel, and nothing equalises it.
package duplex

import (
	"fmt"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// maxBlockSamples bounds the dense matrices of a filter's design.
const maxBlockSamples = 1024

// OFDM returns OFDM as the GFDM of one subsymbol, which can take a filter.
func OFDM(subcarriers int) waveform.Config {
	return waveform.Config{Kind: waveform.GFDM, Subcarriers: subcarriers, Subsymbols: 1, Pulse: waveform.Dirichlet}
}

// shaping is a transmitter's pulse.
type shaping struct {
	k, m, n int
	pulse   []complex128
}

func newShaping(config waveform.Config) (shaping, waveform.Waveform, error) {
	if config.Kind != waveform.GFDM || config.Receiver == waveform.SIC {
		return shaping{}, nil, fmt.Errorf("the closed forms do not cover %s with the %s receiver: use gfdm with a linear one", config.Kind, config.Receiver)
	}
	wave, err := waveform.New(config)
	if err != nil {
		return shaping{}, nil, err
	}
	k, m := wave.Shape()
	s, block := shaping{k: k, m: m, n: k * m}, make([]complex64, k*m)
	block[0] = 1
	wave.Modulate(block, block)
	for _, tap := range block {
		s.pulse = append(s.pulse, complex128(tap))
	}
	return s, wave, nil
}

// wrap is i modulo N, for an i within a few blocks. Division would dominate the closed forms.
func (s *shaping) wrap(i int) int {
	for i < 0 {
		i += s.n
	}
	for i >= s.n {
		i -= s.n
	}
	return i
}

// overlap is the covariance of two samples, if all subcarriers are in phase at their lag.
func (s *shaping) overlap(n1, n2 int) (sum complex128) {
	for shift := 0; shift < s.n; shift += s.k {
		sum += s.pulse[s.wrap(n1+shift)] * cmplx.Conj(s.pulse[s.wrap(n2+shift)])
	}
	return sum * complex(float64(s.k), 0)
}

// A Modem is a transmit pulse and a receive filter. It is safe for concurrent use.
type Modem struct {
	shaping
	config waveform.Config
	filter []complex128
	// overlaps[n M + j] is the covariance of sample n and the one j subsymbols
	// before. At other lags the subcarriers cancel.
	overlaps []complex128
}

// NewModem measures the pulse and the filter of a GFDM waveform.
func NewModem(config waveform.Config) (*Modem, error) {
	if config.Subcarriers*config.Subsymbols > maxBlockSamples {
		return nil, fmt.Errorf("%d subcarriers and %d subsymbols are too many to analyse: keep their product at or under %d",
			config.Subcarriers, config.Subsymbols, maxBlockSamples)
	}
	s, wave, err := newShaping(config)
	if err != nil {
		return nil, err
	}
	d, block := &Modem{shaping: s, config: config}, make([]complex64, s.n)
	for i := range block {
		clear(block)
		block[i] = 1
		wave.Demodulate(block, block)
		d.filter = append(d.filter, complex128(block[0]))
		for j := range s.m {
			d.overlaps = append(d.overlaps, s.overlap(i, i-j*s.k))
		}
	}
	return d, nil
}

// Filter returns the receive filter, which gives the pulse a gain of 1.
func (d *Modem) Filter() *waveform.Filter {
	return waveform.NewFilter(d.config, append([]complex128(nil), d.filter...))
}

func (d *Modem) withFilter(taps []complex128) (*Modem, error) {
	config := d.config
	config.Receiver, config.Filter = waveform.ZF, waveform.NewFilter(config, taps)
	return NewModem(config)
}

// envelope is the variance of a sample.
func (d *Modem) envelope(n int) float64 { return real(d.overlaps[d.wrap(n)*d.m]) }

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(z complex128, x float64) complex128 { return complex(real(z)*x, imag(z)*x) }
