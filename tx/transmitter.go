// Package tx turns payloads into the samples of frames.
package tx

import (
	"fmt"
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const (
	minLevelDBFS = -120
	// tileSamples are modulated at a time, so that they stay in the nearest cache.
	tileSamples = 1024
)

// Transmitter makes frames. It is not safe for concurrent use.
type Transmitter struct {
	format  *frame.Format
	coder   *frame.Coder
	ofdm    waveform.Waveform // of the preamble and header
	payload waveform.Waveform
	gain    complex64
	node    uint8
	seq     uint16

	preamble frameWriter
	symbols  []complex64
}

// New returns a Transmitter, or says what is wrong with the Config.
func New(config Config) (*Transmitter, error) {
	format, err := frame.New(config.Air)
	if err != nil {
		return nil, err
	}
	gain := format.Gain
	if level := config.LevelDBFS; level != nil {
		if !(*level >= minLevelDBFS && *level <= 0) {
			return nil, fmt.Errorf("level-dbfs = %g is out of range: use %d to 0", *level, minLevelDBFS)
		}
		occupied := float64(len(format.Payload.Active)) / float64(format.Payload.Subcarriers)
		gain = math.Pow(10, *level/20) / math.Sqrt(occupied)
	}
	t := &Transmitter{format: format, coder: format.NewCoder(), gain: complex(float32(gain), 0), node: config.Node}
	if t.payload, err = waveform.New(format.Waveform); err != nil {
		return nil, err
	}
	if t.ofdm, err = waveform.New(waveform.Config{Subcarriers: format.Header.Size(), Subsymbols: 1}); err != nil {
		return nil, err
	}
	t.preamble = frameWriter{gain: t.gain, overlap: format.Overlap}
	period := make([]complex64, format.Preamble.Size())
	for _, section := range format.Preamble.Sections(config.Node) {
		t.ofdm.Modulate(period, section.Spectrum)
		t.preamble.field(period, section.Samples)
	}
	return t, nil
}

// MaxPayloadBytes is the longest payload that the header can describe.
func (t *Transmitter) MaxPayloadBytes() int { return t.format.MaxPayloadBytes }

// FrameSamples returns the length of a frame, or says why it cannot be sent.
func (t *Transmitter) FrameSamples(mode Mode, payloadBytes int) (int, error) {
	h, err := t.header(mode, payloadBytes)
	if err != nil {
		return 0, err
	}
	if t.format.Overlap {
		return t.format.Samples(h) + 1, nil
	}
	return t.format.Samples(h), nil
}

// Append adds one frame to dst. Frames are numbered from 0.
func (t *Transmitter) Append(dst []complex64, mode Mode, payload []byte) ([]complex64, error) {
	h, err := t.header(mode, len(payload))
	if err != nil {
		return dst, err
	}
	t.seq++
	f := t.format
	out := t.preamble
	out.samples = append(slices.Grow(dst, f.Samples(h)+1), t.preamble.samples...)

	t.symbols = dsp.Resize(t.symbols, f.HeaderSymbols*f.Header.Size())
	t.coder.HeaderSymbols(t.symbols, h)
	t.ofdm.Modulate(t.symbols, t.symbols)
	out.blocks(t.symbols, &f.Header)

	t.coder.Encode(h, payload)
	blocks, tile := f.Blocks(h), max(1, tileSamples/f.Payload.Size())
	for first := 0; first < blocks; first += tile {
		t.symbols = dsp.Resize(t.symbols, min(tile, blocks-first)*f.Payload.Size())
		t.coder.Symbols(t.symbols, first)
		t.payload.Modulate(t.symbols, t.symbols)
		out.blocks(t.symbols, &f.Payload)
	}
	return out.finish(), nil
}

func (t *Transmitter) header(mode Mode, payloadBytes int) (frame.Header, error) {
	resolved, err := mode.resolve(t.format.Profile)
	if err != nil {
		return frame.Header{}, err
	}
	h := frame.Header{Mode: resolved, PayloadBytes: payloadBytes, Source: t.node, Seq: t.seq}
	return h, t.format.Check(h)
}
