package radio

import (
	"context"
	"errors"
	"reflect"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/sim"
)

const (
	slowLink     = "rate=200k length=300 "
	strongFarEnd = "length=1000 sim.clean=true sim.snr-db=50 sim.leak-echoes=0.3:0,2.5:-10 sim.cfo-hz=3k"
)

func TestRecordedSessionIsRepeatable(t *testing.T) {
	skipIfShort(t)
	config := configOf(t, "rate=1M length=500 mod=qam16 sim.leak-db=30")
	heard, sent := recordSession(t, config, 24)
	first := decodeSession(t, config, heard, sent, 1777)
	if s := first.Receiver; s.FramesOK != 24 || s.FramesBad+s.FramesOwn != 0 || first.Canceller.DelaySamples != 100 {
		t.Errorf("%+v", first.Stats)
	}
	config.Workers = 1
	if second := decodeSession(t, config, heard, sent, 30011); !reflect.DeepEqual(first, second) {
		t.Errorf("with other chunks and workers:\n%+v\n%+v", first, second)
	}
	if unrelated := decodeSession(t, config, heard, make([]complex64, 1000), 1777); unrelated.Canceller.State != frontend.NoAlignment ||
		unrelated.Receiver.FramesOK != 0 || unrelated.Receiver.FramesOwn < 24 {
		t.Errorf("with a silent reference: %+v", unrelated.Stats)
	}
}

// A strong far end is what limits a fit, until it has been decoded and taken out.
func TestPassesGainUnderAStrongFarEnd(t *testing.T) {
	skipIfShort(t)
	for _, rates := range []string{"rate=1M", "rate=1.25M bandwidth=1M offset=100k"} {
		config := configOf(t, strongFarEnd+" "+rates+" mod=qam64 sim.leak-db=15")
		heard, sent := recordSession(t, config, 6)
		one := decodeSession(t, config, heard, sent, 1777)
		config.Passes = 3
		three := decodeSession(t, config, heard, sent, 1777)
		t.Logf("%s: EVM of %.1f dB after one pass, and %.1f dB after three", rates, one.evmDB, three.evmDB)
		if three.Receiver.FramesOK != 6 || three.evmDB > one.evmDB-2 {
			t.Errorf("%s: %+v\nafter %+v", rates, three, one)
		}
	}
}

// The terms are chosen again once a few frames have been rebuilt, in the middle of a later one.
func TestChoosingTermsAgainSpoilsNoFrame(t *testing.T) {
	skipIfShort(t)
	config := configOf(t, strongFarEnd+" rate=1M mod=qam64 sim.leak-db=8")
	heard, sent := recordSession(t, config, 20)
	if got := decodeSession(t, config, heard, sent, 1777); got.Receiver.FramesOK != 20 || got.worstEVMDB > -40 {
		t.Errorf("%d good frames, the worst with an EVM of %.1f dB", got.Receiver.FramesOK, got.worstEVMDB)
	}
}

func TestFailedFramesAreRecovered(t *testing.T) {
	config := configOf(t, strongFarEnd+" rate=1M mod=qam256 fec=none sim.leak-db=15 sim.leak-drift-hz=2")
	heard, sent := recordSession(t, config, 8)
	got := decodeSession(t, config, heard, sent, 1777)
	t.Logf("%d good, of which %d recovered", got.Receiver.FramesOK, got.FramesRecovered)
	if s := got.Receiver; got.FramesRecovered < 2 || s.FramesOK+s.FramesBad != 8 || len(got.starts) != 8 {
		t.Errorf("%+v", got)
	}
}

func TestFullDuplexDoublesGoodput(t *testing.T) {
	skipIfShort(t)
	goodput := func(settings string, senders ...int) (frames float64) {
		inPair(t, "rate=500k "+settings, nil, func(p *pair) {
			p.saturate(senders...)
			p.after(300 * time.Millisecond)
			sent, good, bad := p.after(1500 * time.Millisecond)
			if frames = float64(good); bad > 4 || good < sent-8 {
				t.Errorf("%s: %d sent, %d good, %d bad", settings, sent, good, bad)
			}
		})
		return frames
	}
	// One sender that never stops is turn-taking with no time lost between turns.
	full, half, ideal := goodput("", 0, 1), goodput("duplex=half", 0, 1), goodput("duplex=off", 0)
	t.Logf("frames: %v in full duplex, %v taking turns, %v at best", full, half, ideal)
	if full < 1.8*max(half, ideal) || half < 0.65*ideal {
		t.Errorf("frames: %v in full duplex, %v taking turns, %v at best", full, half, ideal)
	}
}

func TestHalfDuplexWaitsForABusyChannel(t *testing.T) {
	for _, profile := range []string{"ofdm", "wifi"} {
		inPair(t, "rate=200k duplex=half profile="+profile, nil, func(p *pair) {
			p.after(200 * time.Millisecond)
			p.senders.Go(func() { _ = p.send(0) }) // its failure shows in the counts
			p.after(30 * time.Millisecond)
			if err := p.send(1); err != nil {
				t.Error(err)
			}
			p.after(50 * time.Millisecond)
			for _, node := range p.nodes {
				if s := node.Stats().Receiver; s.FramesOK != 1 || s.FramesOwn != 1 || s.FramesBad != 0 {
					t.Errorf("%s: %+v", profile, s)
				}
			}
		})
	}
}

func TestSlipIsFollowed(t *testing.T) {
	skipIfShort(t)
	inPair(t, slowLink, nil, func(p *pair) {
		p.saturate(0, 1)
		p.after(400 * time.Millisecond)
		channel := p.config.SimChannel()
		for i, delay := range []int{101, 3000} {
			channel.LeakDelaySamples = delay
			if err := p.devices[0].SetChannel(channel); err != nil {
				t.Fatal(err)
			}
			p.after(300 * time.Millisecond)
			sent, good, bad := p.after(300 * time.Millisecond)
			if s := p.nodes[0].Stats().Canceller; s.DelaySamples != int64(delay) || s.Slips != int64(i+1) || bad != 0 || good < sent-2 {
				t.Errorf("delay %d: %d sent, %d good, %d bad, %+v", delay, sent, good, bad, s)
			}
		}
	})
}

func TestZerosKeepAPhysicalRadioInStep(t *testing.T) {
	inPair(t, slowLink, unplaced, func(p *pair) {
		p.after(20 * time.Millisecond)
		p.saturate(1)
		for i := range 8 {
			p.after(time.Duration(30+7*i) * time.Millisecond)
			if err := p.send(0); err != nil {
				t.Fatal(err)
			}
		}
		p.after(50 * time.Millisecond)
		near, far := p.nodes[0].Stats(), p.nodes[1].Stats()
		if c := near.Canceller; c.State != frontend.Cancelling || c.Slips != 0 || near.Receiver.FramesOwn > 1 ||
			far.Receiver.FramesOK != 8 || near.Receiver.FramesOK < far.FramesSent-4 {
			t.Errorf("%+v\n%+v", near, far)
		}
	})
}

func TestIdleLinkIsQuietAndQuick(t *testing.T) {
	inPair(t, "rate=1M length=84 sim.leak-carrier-db=-10 sim.oscillator=separate", nil, func(p *pair) {
		p.after(200 * time.Millisecond)
		if s := p.nodes[1].Stats(); s.Receiver.Headers != 0 || s.Canceller.State != frontend.NoAlignment {
			t.Errorf("from an idle carrier: %+v", s)
		}
		for range 3 {
			start := time.Now()
			if err := p.send(0); err != nil {
				t.Fatal(err)
			}
			p.after(20300 * time.Microsecond)
			p.mu.Lock()
			took := p.lastHeard[1].Sub(start)
			p.mu.Unlock()
			if t.Log(took); took <= 0 || took > 6*time.Millisecond {
				t.Errorf("a packet took %v", took)
			}
		}
	})
}

// burstRadio says that it is half duplex, and counts its bursts.
type burstRadio struct {
	hw.Device
	bursts *atomic.Int64
}

func (d burstRadio) Info() hw.Info {
	info := d.Device.Info()
	info.HalfDuplex = true
	return info
}

func (burstRadio) ScheduleBurst(int64) error { return hw.ErrUnsupported }

func (d burstRadio) EndBurst(context.Context) error {
	d.bursts.Add(1)
	return nil
}

func TestHalfDuplexRadioTakesTurns(t *testing.T) {
	var bursts atomic.Int64
	inPair(t, slowLink, func(d hw.Device) hw.Device { return burstRadio{d, &bursts} }, func(p *pair) {
		err := errors.Join(p.send(0), p.send(1), p.send(0))
		p.after(50 * time.Millisecond)
		if s := p.nodes[1].Stats(); err != nil || s.Duplex != DuplexHalf || s.Receiver.FramesOK != 2 || bursts.Load() != 3 {
			t.Errorf("%v, %d bursts, %+v", err, bursts.Load(), s)
		}
	})
	device := &tape{info: hw.Info{SampleRateHz: testRateHz, RxChannels: 1, TxChannels: 1, HalfDuplex: true}}
	if _, err := New(Config{Duplex: DuplexFull}, device, Handlers{}); !errors.Is(err, ErrConfig) {
		t.Errorf("full duplex on it: %v", err)
	}
}

func TestASimKeyChangesOnlyItself(t *testing.T) {
	for settings, change := range map[string]func(*sim.Channel){
		"":                           func(*sim.Channel) {},
		"sim.cfo-hz=0":               func(c *sim.Channel) { c.CFOHz = 0 },
		"sim.leak-db=off":            func(c *sim.Channel) { c.LeakDB = nil },
		"duplex=off":                 func(c *sim.Channel) { c.LeakDB = nil },
		"sim.fading=epa":             func(c *sim.Channel) { c.Fading, c.Taps = "epa", nil },
		"sim.amp=":                   func(c *sim.Channel) { c.Amp, c.AmpBackoffDB = "", nil },
		"sim.snr-db=0 sim.clean=yes": func(c *sim.Channel) { *c = sim.Channel{SNRDB: new(0.0)} },
	} {
		config, want := configOf(t, settings), sim.DefaultChannel()
		change(&want)
		if got := config.SimChannel(); !reflect.DeepEqual(got, want) || got.Validate(sim.DefaultRateHz) != nil {
			t.Errorf("%q gives %+v", settings, got)
		}
	}
}
