package daemon

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

func TestTheLinkGoesOnAfterEachChange(t *testing.T) {
	s := simulate(t, light, func(t *testing.T, d *Daemon) {
		for _, step := range [][2]string{
			{"mod=qam16 fec=ldpc-1/2", "qam16"}, {"profile=gfdm", "qam16"}, {"profile=wifi mbps=12 ack=true", "qpsk"},
			{"profile=ofdm subcarriers=128 mod=bpsk", "bpsk"}, {"subcarriers= estimator=common-phase mod=", "qpsk"},
			{"sim.cfo-hz=-900 rate=100k ack=false estimator= without=iq,dc", "qpsk"},
		} {
			apply(t, d, step[0])
			time.Sleep(300 * time.Millisecond)
			frames := d.Frames(false)
			sent, good := during(d, 200*time.Millisecond)
			frames.Close()
			if f, err := frames.Next(t.Context()); err != nil || f.Mod != step[1] || sent < 3 || good < sent-1 || f.SNRDB < 22 {
				t.Errorf("%s: %d of %d are good; the first is %+v", step[0], good, sent, f)
			}
		}
		if c := d.Config(); c.Sim.CFOHz != -900 || *c.Sim.SNRDB != 25 || c.Without != "iq,dc" {
			t.Errorf("%+v", c)
		}
	})
	if n := s.Nodes[0].Radio; s.Changes != 6 || n.SamplesDropped != 0 || n.Receiver.Samples != n.SamplesReceived {
		t.Errorf("%d changes: %+v", s.Changes, n)
	}
}

func TestABadChangeIsRefusedWhole(t *testing.T) {
	s := simulate(t, light, func(t *testing.T, d *Daemon) {
		before := d.Config()
		for text, want := range map[string]string{
			"snr=3": "unknown key", "rate=2M": "start it again", "freq=1G": "start it again", "profile=wifi": "mbps", "without=noise": "phase-noise",
			"estimator=magic": "magic", "subcarriers=3": "subcarriers", "sim.adc-bits=99": "adc-bits", "traffic=udp": "address", "length=16383 ack=true": "16351",
		} {
			if err := d.Apply(settings("mod=qam256 sim.snr-db=0 " + text)); !errors.Is(err, radio.ErrConfig) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v", text, err)
			}
			time.Sleep(50 * time.Millisecond)
		}
		if !reflect.DeepEqual(before, d.Config()) {
			t.Error("the config has changed")
		}
		for _, key := range d.LiveKeys() {
			if !slices.ContainsFunc(setup.Keys(), func(k keys.Key) bool { return k.Name == key }) {
				t.Errorf("%s is no key", key)
			}
		}
	})
	if n := s.Nodes[1]; s.Changes != 0 || n.Mode.Mod != "qpsk" || n.Air.Good != n.Air.Sent {
		t.Errorf("%+v", n)
	}
}

func TestCancellingCanBeSwitchedOffAndOn(t *testing.T) {
	simulate(t, "rate=200k length=300", func(t *testing.T, d *Daemon) {
		power := func(tap Tap) float32 {
			blocks, _ := d.Samples(1, tap)
			defer blocks.Close()
			var samples []complex64
			for len(samples) < 10000 {
				b, _ := blocks.Next(t.Context())
				samples = append(samples, b.Samples...)
			}
			return dsp.Energy(samples[:10000])
		}
		for _, without := range []string{"", "cancel", ""} {
			apply(t, d, "without="+without)
			time.Sleep(300 * time.Millisecond)
			sent, good := during(d, 300*time.Millisecond)
			if ratio := power(Raw) / power(Cancelled); without == "" && (good < sent-1 || ratio < 100) || without != "" && (good > 0 || ratio > 2) {
				t.Errorf("without %q: %d of %d are good, and the power falls %v times", without, good, sent, ratio)
			}
		}
	})
}
