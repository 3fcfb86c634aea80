package waveform

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	// MaxBlockSamples is the largest product of subcarriers and subsymbols.
	MaxBlockSamples = 65536

	defaultSweeps = 3
	maxSweeps     = 64
)

// Config describes a waveform. OFDM reads only Subcarriers and Subsymbols,
// which must be 0 or 1.
type Config struct {
	Kind        Kind
	Subcarriers int
	Subsymbols  int
	Pulse       Pulse
	RollOff     float64      // 0 to 1; Dirichlet and Martin have none
	Receiver    Receiver     // GFDM only
	Sweeps      int          // of the SIC receiver; 0 means 3
	Taps        []complex128 // a prototype of N taps, centred on index 0, of any scale; replaces Pulse
	Filter      *Filter      // GFDM only; replaces Receiver
}

// Kind is a family of waveforms.
type Kind uint8

// The waveforms.
const (
	OFDM Kind = iota
	GFDM
	CFBMC
	FBMC // linear, so without blocks: New refuses it, and package fbmc has it
)

// Pulse is the shape of a prototype filter.
type Pulse uint8

// The pulses.
const (
	RC        Pulse = iota // raised cosine, sampled in frequency
	RRC                    // root raised cosine, sampled in frequency
	RCTime                 // raised cosine, sampled in time and cut to the block
	RRCTime                // root raised cosine, sampled in time and cut to the block
	Dirichlet              // flat over one subcarrier
	Martin                 // Mirabbasi-Martin, with overlap M
)

// Receiver is a way to demodulate GFDM.
type Receiver uint8

// The receivers.
const (
	ZF   Receiver = iota // zero forcing
	MMSE                 // linear minimum mean square error, unbiased
	MF                   // matched filter
	SIC                  // matched filter, then successive cancellation
)

var (
	kindNames     = []string{"ofdm", "gfdm", "cfbmc", "fbmc"}
	pulseNames    = []string{"rc", "rrc", "rc-time", "rrc-time", "dirichlet", "martin"}
	receiverNames = []string{"zf", "mmse", "mf", "sic"}
)

func (k Kind) String() string     { return nameOf(kindNames, uint8(k)) }
func (p Pulse) String() string    { return nameOf(pulseNames, uint8(p)) }
func (r Receiver) String() string { return nameOf(receiverNames, uint8(r)) }

// ParsePulse returns the pulse with the given name, in any case.
func ParsePulse(name string) (Pulse, error) {
	i, err := lookUp("pulse", pulseNames, name)
	return Pulse(i), err
}

// ParseReceiver returns the receiver with the given name, in any case.
func ParseReceiver(name string) (Receiver, error) {
	i, err := lookUp("gfdm receiver", receiverNames, name)
	return Receiver(i), err
}

func nameOf(names []string, i uint8) string {
	if int(i) >= len(names) {
		return fmt.Sprintf("number %d", i)
	}
	return names[i]
}

func lookUp(what string, names []string, name string) (int, error) {
	i := slices.Index(names, strings.ToLower(name))
	if i < 0 {
		return 0, fmt.Errorf("unknown %s %q: use one of %s", what, name, strings.Join(names, ", "))
	}
	return i, nil
}

func (c Config) validate() error {
	if _, err := lookUp("waveform", kindNames, c.Kind.String()); err != nil {
		return err
	}
	if _, err := ParsePulse(c.Pulse.String()); err != nil {
		return err
	}
	if _, err := ParseReceiver(c.Receiver.String()); err != nil {
		return err
	}
	if err := c.validateShape(); err != nil {
		return err
	}
	switch {
	case !(c.RollOff >= 0 && c.RollOff <= 1):
		return fmt.Errorf("roll-off %g is out of range: use 0 to 1", c.RollOff)
	case c.Kind != GFDM && c.Receiver != ZF:
		return fmt.Errorf("the %s receiver is for gfdm, and %s is orthogonal: leave the receiver unset", c.Receiver, c.Kind)
	case c.Sweeps < 0 || c.Sweeps > maxSweeps:
		return fmt.Errorf("%d cancellation sweeps is out of range: use 1 to %d", c.Sweeps, maxSweeps)
	}
	return c.Filter.check(c)
}

func (c Config) validateShape() error {
	k, m := c.Subcarriers, c.Subsymbols
	switch {
	case k < 1 || m < 1:
		return fmt.Errorf("%s with %d subcarriers and %d subsymbols is empty: use at least 1 of each", c.Kind, k, m)
	case k > MaxBlockSamples/m:
		return fmt.Errorf("%s with %d subcarriers and %d subsymbols is too long: keep their product at or under %d",
			c.Kind, k, m, MaxBlockSamples)
	case c.Kind == FBMC:
		return errors.New("fbmc has no blocks to work on one at a time: use ofdm, gfdm or cfbmc")
	case c.Kind == OFDM && m != 1:
		return fmt.Errorf("ofdm has 1 subsymbol, not %d: use gfdm or cfbmc for more", m)
	case c.Kind == CFBMC && k%2 != 0:
		return fmt.Errorf("cfbmc staggers by half a subsymbol, which %d subcarriers do not allow: use an even number", k)
	case c.Kind == CFBMC && m < 2:
		return fmt.Errorf("cfbmc with %d subsymbol has no room for a pulse: use at least 2", m)
	}
	return nil
}

// describe names the numerology in an error.
func (c Config) describe() string {
	pulse := fmt.Sprintf("the %s pulse", c.Pulse)
	if c.Taps != nil {
		pulse = "the given taps"
	} else if c.Pulse != Dirichlet && c.Pulse != Martin {
		pulse += fmt.Sprintf(" at roll-off %g", c.RollOff)
	}
	return fmt.Sprintf("%s with %d subcarriers, %d subsymbols and %s", c.Kind, c.Subcarriers, c.Subsymbols, pulse)
}
