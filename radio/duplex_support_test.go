package radio

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/rx"
)

// configOf takes settings such as "rate=200k sim.leak-db=30".
func configOf(t testing.TB, settings string) Config {
	t.Helper()
	config := DefaultConfig()
	for setting := range strings.FieldsSeq(settings) {
		key, value, _ := strings.Cut(setting, "=")
		if err := config.Set(key, value); err != nil {
			t.Fatal(err)
		}
	}
	return config
}

func payloadOf(config *Config, node uint8, index int) []byte {
	payload := make([]byte, config.PayloadBytes)
	traffic.Pattern{WiFi: config.Profile == "wifi"}.Fill(payload, traffic.Tag{Node: node, Index: uint32(index)})
	return payload
}

// pair is two nodes on the paced medium, for use in a synctest bubble.
type pair struct {
	t       *testing.T
	config  Config
	devices [2]sim.Device
	nodes   [2]*Radio
	sending context.Context
	senders sync.WaitGroup

	mu        sync.Mutex
	lastHeard [2]time.Time // when each was last given a good frame of its peer's
}

// inPair runs a test on two nodes, whose devices wrap may disguise.
func inPair(t *testing.T, settings string, wrap func(hw.Device) hw.Device, test func(*pair)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		p := &pair{t: t, config: configOf(t, settings)}
		var err error
		if p.devices[0], p.devices[1], err = p.config.OpenSim(); err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithCancel(t.Context())
		defer p.senders.Wait()
		defer stop()
		p.sending = ctx
		for i := range p.nodes {
			config, device := p.config, hw.Device(p.devices[i])
			if config.Node = new(uint8(i)); wrap != nil {
				device = wrap(device)
			}
			p.nodes[i] = mustNew(t, config, device, Handlers{Frame: p.hear(i)})
			p.senders.Go(func() {
				if err := p.nodes[i].Run(ctx); err != nil {
					t.Error(err)
				}
			})
		}
		test(p)
	})
}

func (p *pair) hear(node int) func(*rx.Frame) error {
	own, last := payloadOf(&p.config, uint8(node), 0), int64(-1)
	return func(f *rx.Frame) error {
		if f.CRCOK && f.Own != bytes.Equal(f.Payload, own) || f.Start <= last {
			p.t.Errorf("node %d: a frame at %d, after %d, has Own %v", node, f.Start, last, f.Own)
		}
		if last = f.Start; f.CRCOK && !f.Own {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.lastHeard[node] = time.Now()
		}
		return nil
	}
}

func (p *pair) send(node int) error {
	return p.nodes[node].Send(p.sending, payloadOf(&p.config, uint8(node), 0))
}

// saturate has the nodes send until the test ends.
func (p *pair) saturate(nodes ...int) {
	for _, node := range nodes {
		p.senders.Go(func() {
			for err := error(nil); err == nil; {
				err = p.send(node)
			}
		})
	}
}

// after lets time pass, and returns the frames of both nodes in that time.
func (p *pair) after(d time.Duration) (sent, good, bad int64) {
	for _, sign := range []int64{-1, 1} {
		for _, node := range p.nodes {
			s := node.Stats()
			sent, good, bad = sent+sign*s.FramesSent, good+sign*s.Receiver.FramesOK, bad+sign*s.Receiver.FramesBad
		}
		if sign < 0 {
			time.Sleep(d)
		}
	}
	return sent, good, bad
}

// unplaced hides that a device is a Placer, as a physical radio is not.
func unplaced(d hw.Device) hw.Device { return struct{ hw.Device }{d} }

// recordSession returns what node 0 heard and sent on the unpaced medium, while
// node 1 sent so many frames.
func recordSession(t *testing.T, config Config, frames int) (heard, sent []complex64) {
	t.Helper()
	power, err := config.framePower()
	if err != nil {
		t.Fatal(err)
	}
	medium, err := sim.New(sim.Config{SampleRateHz: config.SampleRateHz, Channel: config.SimChannel(), RefPower: power, Seed: config.Seed, Unpaced: true})
	if err != nil {
		t.Fatal(err)
	}
	near, far := medium.Device(0), medium.Device(1)
	var streams [2][]complex64
	for node := range streams {
		config.Node, config.GapSamples = new(uint8(node)), 57+343*node
		device := newRecorder(config.SampleRateHz)
		r := mustNew(t, config, device, Handlers{})
		for i := range frames + 2 - 2*node {
			err = errors.Join(err, r.Send(t.Context(), payloadOf(&config, uint8(node), i)))
		}
		if err := errors.Join(err, r.Close()); err != nil {
			t.Fatal(err)
		}
		streams[node] = device.samples
	}
	var writers sync.WaitGroup
	defer writers.Wait()
	defer near.Close()
	// Either may be cut short by the other's end.
	writers.Go(func() {
		_ = near.Write(t.Context(), [][]complex64{append(streams[0], make([]complex64, len(streams[1]))...)})
	})
	writers.Go(func() { _ = errors.Join(far.Write(t.Context(), streams[1:]), far.Close()) })
	for block := [][]complex64{make([]complex64, 4096)}; ; {
		span, err := near.Read(t.Context(), block)
		if errors.Is(err, io.EOF) {
			return heard, streams[0]
		} else if err != nil {
			t.Fatal(err)
		}
		heard = append(heard, block[0][:span.Samples]...)
	}
}

type sessionResult struct {
	Stats
	starts     []int64
	evmDB      float64 // the mean
	worstEVMDB float64
}

func decodeSession(t *testing.T, config Config, heard, sent []complex64, chunk int) (result sessionResult) {
	t.Helper()
	config.Node = new(uint8(0))
	device, lastSeq := newPlayer(config.SampleRateHz, heard), -1
	device.chunk = chunk
	r, err := NewRecorded(config, device, newPlayer(config.SampleRateHz, sent), Handlers{Frame: func(f *rx.Frame) error {
		if f.Own {
			return nil
		}
		if int(f.Seq) <= lastSeq || f.CRCOK && !bytes.Equal(f.Payload, payloadOf(&config, 1, int(f.Seq))) {
			t.Errorf("frame %d, after %d, is out of order or wrong", f.Seq, lastSeq)
		}
		if len(result.starts) == 0 || f.EVMDB > result.worstEVMDB {
			result.worstEVMDB = f.EVMDB
		}
		lastSeq, result.starts, result.evmDB = int(f.Seq), append(result.starts, f.Start), result.evmDB+f.EVMDB
		return nil
	}})
	if err == nil {
		err = r.Run(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	result.Stats, result.evmDB = r.Stats(), result.evmDB/float64(len(result.starts))
	return result
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it makes several fits")
	}
}
