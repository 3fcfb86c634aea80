// Package tx turns payloads into the samples of frames.
package tx

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/frame"
)

const minLevelDBFS = -120

// Transmitter makes frames. It is not safe for concurrent use.
type Transmitter struct {
	format    *frame.Format
	coder     *frame.Coder
	modulator *frame.Modulator
	node      uint8
	antennas  int
	seq       uint16
}

// New returns a Transmitter, or says what is wrong with the Config.
func New(config Config) (*Transmitter, error) {
	format, err := frame.New(config.Air)
	if err != nil {
		return nil, err
	}
	if config.Antennas < 0 || config.Antennas > frame.MaxAntennas {
		return nil, fmt.Errorf("tx-antennas = %d is out of range: use 1 or %d", config.Antennas, frame.MaxAntennas)
	}
	gain := format.Gain
	if level := config.LevelDBFS; level != nil {
		if !(*level >= minLevelDBFS && *level <= 0) {
			return nil, fmt.Errorf("level-dbfs = %g is out of range: use %d to 0", *level, minLevelDBFS)
		}
		occupied := float64(len(format.Payload.Active)) / float64(format.Payload.Subcarriers)
		gain = math.Pow(10, *level/20) / math.Sqrt(occupied)
	}
	format = format.For(config.Node)
	modulator, err := format.NewModulator(gain)
	if err != nil {
		return nil, err
	}
	return &Transmitter{format: format, coder: format.NewCoder(), modulator: modulator, node: config.Node, antennas: max(config.Antennas, 1)}, nil
}

// MaxPayloadBytes is the longest payload that the header can describe.
func (t *Transmitter) MaxPayloadBytes() int { return t.format.MaxPayloadBytes }

// FrameSamples returns the length of a frame, or says why it cannot be sent. In an
// uplink it is that of the round, and the same for every user.
func (t *Transmitter) FrameSamples(mode Mode, payloadBytes int) (int, error) {
	h, err := t.header(mode, payloadBytes)
	if err != nil {
		return 0, err
	}
	if t.format.Overlap {
		return t.format.Samples(h) + 1, nil
	}
	return t.format.RoundSamples(h), nil
}

// Append adds one frame from one antenna to dst. Frames are numbered from 0.
func (t *Transmitter) Append(dst []complex64, mode Mode, payload []byte) ([]complex64, error) {
	channels := [...][]complex64{dst}
	err := t.AppendChannels(channels[:], mode, payload)
	return channels[0], err
}

// AppendChannels adds one frame to the channels, one for each antenna, in place.
func (t *Transmitter) AppendChannels(channels [][]complex64, mode Mode, payload []byte) error {
	h, err := t.header(mode, len(payload))
	if err != nil {
		return err
	}
	if len(channels) != t.antennas {
		return fmt.Errorf("a frame from %d antennas needs as many channels, not %d", t.antennas, len(channels))
	}
	t.seq++
	t.coder.Encode(h, payload)
	for antenna, dst := range channels {
		channels[antenna] = t.modulator.Append(dst, t.coder, h, antenna)
	}
	return nil
}

func (t *Transmitter) header(mode Mode, payloadBytes int) (frame.Header, error) {
	resolved, err := mode.resolve(t.format.Profile)
	if err != nil {
		return frame.Header{}, err
	}
	h := frame.Header{Mode: resolved, PayloadBytes: payloadBytes, Source: t.node, Seq: t.seq, TwoAntennas: t.antennas == 2}
	return h, t.format.Check(h)
}
