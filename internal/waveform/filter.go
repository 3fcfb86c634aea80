package waveform

import (
	"errors"
	"fmt"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// A Filter is a GFDM receiver given by its taps (Mohammadian 2021, eq. 1.4), with
// the numerology that they were designed for. Symbol (k, m) is the sum over n of
//
//	samples[n] Taps[(n - m K) mod N] exp(-2 pi j k n/K)
//
// scaled so that a symbol comes through with a gain of 1.
type Filter struct {
	Subcarriers, Subsymbols int
	Pulse                   Pulse
	RollOff                 float64
	Taps                    []complex128
}

// NewFilter labels taps with the numerology of c.
func NewFilter(c Config, taps []complex128) *Filter {
	return &Filter{c.Subcarriers, c.Subsymbols, c.Pulse, c.RollOff, taps}
}

func (f *Filter) numerology() Config {
	return Config{Kind: GFDM, Subcarriers: f.Subcarriers, Subsymbols: f.Subsymbols, Pulse: f.Pulse, RollOff: f.RollOff}
}

// check refuses a waveform that the filter is not for. A nil filter suits all.
func (f *Filter) check(c Config) error {
	switch {
	case f == nil:
		return nil
	case f.numerology().describe() != c.describe():
		return fmt.Errorf("the filter is for %s, not %s: design one for this numerology", f.numerology().describe(), c.describe())
	case c.Receiver != ZF:
		return fmt.Errorf("a filter replaces the %s receiver: keep one", c.Receiver)
	case len(f.Taps) != c.Subcarriers*c.Subsymbols:
		return fmt.Errorf("the filter has %d taps: give one for each of the block's %d samples", len(f.Taps), c.Subcarriers*c.Subsymbols)
	}
	return nil
}

// useFilter fills the receive table in place of design.
func (g *gfdm) useFilter(f *Filter) error {
	taps, err := normalise(f.Taps)
	if err != nil {
		return errors.New("the filter cannot be scaled: give finite taps that are not all zero")
	}
	g.receive = conjugated(g.filter(conjugated(taps)))
	var gain complex128
	var gainSquared float64
	for i, tap := range g.receive[:g.n] {
		through := complex128(tap*g.transmit[i]) * complex(float64(g.m), 0)
		gain += through
		gainSquared += float64(g.n) * (real(through)*real(through) + imag(through)*imag(through))
	}
	power := cmplx.Abs(gain) * cmplx.Abs(gain)
	if power*maxNoiseGain < 1 {
		return errors.New("the filter passes almost none of the pulse: design it again")
	}
	dsp.Scale(g.receive, g.receive, complex64(1/gain))
	g.noiseGain = float32(1 / power)
	g.leakage.SelfInterference = float32(max(0, gainSquared/power-1))
	g.leakageStale = true
	return nil
}
