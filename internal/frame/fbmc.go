package frame

import (
	"errors"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// overlaid is the allocation of an fbmc uplink: every user has every subcarrier.
const overlaid allocationKind = 1<<allocationBits - 1

func (s Spec) isFBMC() bool { return strings.EqualFold(s.Profile, waveform.FBMC.String()) }

// IsFBMC says whether the payload is linear FBMC. Its Payload grid then has blocks
// of one subsymbol, which go out as two slots each, and overlap.
func (f *Format) IsFBMC() bool { return f.Waveform.Kind == waveform.FBMC }

// FilterBank is the shape of an fbmc payload's.
func (f *Format) FilterBank() fbmc.Shape {
	return fbmc.Shape{Subcarriers: f.Waveform.Subcarriers, Overlap: f.Waveform.Subsymbols}
}

// newFBMC takes the head, the bits and the pilots from the ofdm profile.
func newFBMC(spec Spec) (*Format, error) {
	config, err := spec.waveformConfig()
	switch {
	case err != nil:
		return nil, err
	case config.Pulse != waveform.Martin || spec.RollOff != nil:
		return nil, errors.New("fbmc has only the martin pulse: remove pulse and roll-off")
	case spec.Allocation != "" || spec.AllocationBlock != 0 || spec.UserSubcarriers != nil:
		return nil, errors.New("every user of fbmc has all subcarriers: remove the allocation, or use the ofdm profile")
	}
	f, err := newNative(Spec{Subcarriers: config.Subcarriers, Prefix: spec.Prefix, Active: spec.Active, Pilots: spec.Pilots})
	if err != nil {
		return nil, err
	}
	f.Profile, f.Waveform, f.Payload.Prefix = config.Kind.String(), config, 0
	f.dialect = f.nativeDialect(config.Kind, sharing{})
	if spec.Users != 0 {
		if err := checkUsers(spec.Users); err != nil {
			return nil, err
		}
		f.dialect, f.Users = f.nativeDialect(config.Kind, sharing{spec.Users, overlaid}), make([]*Format, spec.Users)
		for slot := range f.Users {
			f.Users[slot] = f
		}
	}
	if err := f.FilterBank().Check(); err != nil {
		return nil, err
	}
	return f, nil
}

// EchoSamples is the longest delay between paths that the frame is meant for.
func (f *Format) EchoSamples() int {
	if f.IsFBMC() {
		return f.Header.Prefix
	}
	return f.Payload.Prefix
}

// tailSamples is by how much the pulses of the last block outlast it.
func (f *Format) tailSamples() int {
	if !f.IsFBMC() {
		return 0
	}
	return f.FilterBank().Samples(0)
}

// CentringRad is the frequency, in radians a sample, that is added to a filter
// bank's signal to put subcarrier k where the training field measures it, at k/K.
func (f *Format) CentringRad() float64 { return -math.Pi / float64(f.Payload.Subcarriers) }

// writeFBMC writes the two rails of each block as two slots.
func (m *Modulator) writeFBMC(out *writer, c *Coder, blocks int) {
	size, start := m.bank.Subcarriers, len(out.samples)
	out.silence(m.bank.Samples(2 * blocks))
	samples := out.samples[start:]
	m.symbols = dsp.Resize(m.symbols, 2*size)
	first, second := m.symbols[:size], m.symbols[size:]
	for block := range blocks {
		c.Symbols(first, block)
		dsp.WidelyLinear(second, first, complex(0, -m.gain/2), complex(0, m.gain/2), 0)
		dsp.WidelyLinear(first, first, complex(m.gain/2, 0), complex(m.gain/2, 0), 0)
		m.bank.Synthesise(samples[block*size:], m.symbols)
	}
	dsp.Rotate(samples, samples, 0, m.format.CentringRad())
}
