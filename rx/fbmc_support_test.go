package rx_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

// site is users of fbmc, as an array hears them.
type site struct {
	config         rx.Config
	mode           string
	rounds, length int
	sent           map[uint8][][]byte
	channels       [][]complex64
	seed           uint64
}

func newSite(mode string, users, antennas, rounds int) *site {
	config := rx.Config{Air: rx.Air{Profile: "fbmc", Users: users}, SampleRateHz: rateHz, Antennas: antennas}
	return &site{config: config, mode: "fbmc " + mode, rounds: rounds, length: 600, sent: map[uint8][][]byte{}, channels: make([][]complex64, antennas)}
}

func (c *site) pass(t *testing.T, samples []complex64, config impair.Config) []complex64 {
	t.Helper()
	c.seed++
	chain, err := impair.New(config, impair.Stream{SampleRateHz: rateHz, RefPower: 1.0 / 16, Seed: c.seed})
	if err != nil {
		t.Fatal(err)
	}
	return chain.Flush(chain.Process(nil, samples))
}

// transmit returns a node's frames, with the faults of its own radio.
func (c *site) transmit(t *testing.T, node uint8, faults impair.Config) []complex64 {
	t.Helper()
	s := newTraffic(c.mode)
	s.air, s.node = c.config.Air, node
	c.sent[node] = s.send(t, c.rounds, c.length, 300).payloads
	return c.pass(t, append(s.samples, make([]complex64, 100)...), faults)
}

// add sends samples to each antenna through a multipath channel of its own.
func (c *site) add(t *testing.T, samples []complex64, levelDB float64) {
	t.Helper()
	for i := range c.channels {
		heard := c.pass(t, samples, impair.Config{Rayleigh: 6, DecaySamples: 2, Static: true})
		if c.channels[i] == nil {
			c.channels[i] = make([]complex64, len(heard)-50)
		}
		dsp.AddScaled(c.channels[i], heard, complex(float32(math.Pow(10, levelDB/20)), 0))
	}
}

// addUsers gives each its own carrier, clock, timing and level.
func (c *site) addUsers(t *testing.T, linewidthHz float64) *site {
	t.Helper()
	for user := range max(c.config.Air.Users, 1) {
		side := float64(user%4) - 1.5
		samples := c.transmit(t, uint8(user), impair.Config{CFOHz: 60e3 * side, SCOPPM: 20 * side, LinewidthHz: linewidthHz, TxIQDB: 0.3})
		c.add(t, append(make([]complex64, 2*user), samples...), side)
	}
	return c
}

// through gives each antenna its own draw of a receiver's faults.
func (c *site) through(t *testing.T, faults impair.Config) *site {
	t.Helper()
	for i := range c.channels {
		c.channels[i] = c.pass(t, c.channels[i], faults)
	}
	return c
}

// receive returns the good frames, each of which has to be what its source sent.
func (c *site) receive(t *testing.T) []rx.Frame {
	t.Helper()
	var frames []rx.Frame
	receiver := collect(t, c.config, &frames)
	if err := receiver.Push(0, c.channels); err != nil {
		t.Fatal(err)
	}
	receiver.Close()
	t.Logf("%d frames, %d good, EVM %.1f dB", len(frames), receiver.Stats().FramesOK, median(frames, evmOf))
	frames = slices.DeleteFunc(frames, func(f rx.Frame) bool { return !f.CRCOK })
	for _, f := range frames {
		if sent := c.sent[f.Source]; int(f.Seq) >= len(sent) || !bytes.Equal(sent[f.Seq], f.Payload) {
			t.Fatalf("the good frame at %d is not what node %d sent", f.Start, f.Source)
		}
	}
	return frames
}

func (c *site) expectAll(t *testing.T) []rx.Frame {
	t.Helper()
	frames := c.receive(t)
	if want := c.rounds * max(c.config.Air.Users, 1); len(frames) != want {
		t.Fatalf("%d of %d frames arrived", len(frames), want)
	}
	return frames
}

func evmOf(f rx.Frame) float64 { return f.EVMDB }
