package frame

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// tileSamples are modulated at a time, so that they stay in the nearest cache.
const tileSamples = 1024

// Modulator makes the samples of frames, for one goroutine.
type Modulator struct {
	format        *Format
	head, payload waveform.Waveform
	// preambles has one for each training variant.
	preambles []writer
	symbols   []complex64
}

// NewModulator multiplies unit-power subcarriers by gain.
func (f *Format) NewModulator(gain float64) (*Modulator, error) {
	m := &Modulator{format: f}
	var err error
	if m.payload, err = waveform.New(f.Waveform); err != nil {
		return nil, err
	}
	if m.head, err = waveform.New(waveform.Config{Subcarriers: f.Header.Size(), Subsymbols: 1}); err != nil {
		return nil, err
	}
	period := make([]complex64, f.Preamble.Size())
	for variant := range f.Preamble.Training {
		out := writer{gain: complex(float32(gain), 0), overlap: f.Overlap}
		for _, section := range f.Preamble.sections(variant) {
			m.head.Modulate(period, section.Spectrum)
			out.field(period, section.Samples)
		}
		m.preambles = append(m.preambles, out)
	}
	return m, nil
}

// Append adds the frame that h heads, whose payload c has prepared.
func (m *Modulator) Append(dst []complex64, c *Coder, h Header) []complex64 {
	f := m.format
	out := m.preambles[f.Preamble.Variant(h.Source)]
	out.samples = append(slices.Grow(dst, f.Samples(h)+1), out.samples...)

	m.symbols = dsp.Resize(m.symbols, f.HeaderSymbols*f.Header.Size())
	c.HeaderSymbols(m.symbols, h)
	m.head.Modulate(m.symbols, m.symbols)
	out.blocks(m.symbols, &f.Header)

	blocks, tile := f.Blocks(h), max(1, tileSamples/f.Payload.Size())
	for first := 0; first < blocks; first += tile {
		m.symbols = dsp.Resize(m.symbols, min(tile, blocks-first)*f.Payload.Size())
		c.Symbols(m.symbols, first)
		m.payload.Modulate(m.symbols, m.symbols)
		out.blocks(m.symbols, &f.Payload)
	}
	return out.finish()
}
