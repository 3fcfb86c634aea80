package daemon

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

// runStation calls test while a simulated base station runs on a clock of its own.
func runStation(t *testing.T, config setup.Config, test func(*testing.T, *Daemon)) (station NodeStatus) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		d, err := Open(config, Options{})
		if err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithCancel(t.Context())
		go func() {
			defer stop()
			test(t, d)
		}()
		if err := d.Run(ctx); err != nil {
			t.Error(err)
		}
		station = d.Status().Nodes[0]
	})
	if a := station.Air; a.Good != station.Radio.Receiver.FramesOK || a.Sent != a.Good+a.Bad+a.Missed || a.Stray != 0 {
		t.Errorf("%+v does not account for %+v", a, station.Radio.Receiver)
	}
	return station
}

func TestUplinkExampleDeliversEveryUser(t *testing.T) {
	config := setup.Default()
	if err := config.Load("../../examples/ofdma-uplink.toml"); err != nil {
		t.Fatal(err)
	}
	s := runStation(t, config, func(*testing.T, *Daemon) { time.Sleep(time.Second) })
	if s.Air.Sent < 40 || 20*s.Air.Good < 19*s.Air.Sent {
		t.Errorf("%+v, want under 5 %% lost", s.Air)
	}
	for slot, user := range s.Radio.Receiver.Users[:config.Users] {
		if int(user.Source) != slot || user.FramesOK+user.FramesBad != s.Air.Sent/int64(config.Users) {
			t.Errorf("slot %d has %+v of %d frames", slot, user, s.Air.Sent)
		}
	}
}

// Left alone, these clocks would drift apart by many prefixes.
func TestSimulatedUsersStayInStepThroughChanges(t *testing.T) {
	s := runStation(t, configOf(t, "users=4 rate=200k length=40 sim.sco-ppm=300"), func(t *testing.T, d *Daemon) {
		time.Sleep(time.Second)
		if err := d.Apply(settings("mod=bpsk")); !errors.Is(err, radio.ErrConfig) {
			t.Errorf("the users' mode changed: %v", err)
		}
		if err := d.Apply(settings("uplink-solver=cg sim.sco-ppm=-300 sim.snr-db=20")); err != nil {
			t.Error(err)
		}
		time.Sleep(time.Second)
	})
	if lost := s.Air.Sent - s.Air.Good; s.Air.Sent < 150 || lost > 8 || s.Radio.Receiver.Users[3].FramesOK < s.Air.Sent/4-2 {
		t.Errorf("%+v: more was lost than the rounds in flight at the change", s.Air)
	}
}

func TestWhatAnUplinkCannotDoIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"users=4 ack=true":                       "one way",
		"users=4 gap=2M":                         "gap is 2000000",
		"users=4 traffic=none":                   "test payloads",
		"users=4 rate=1M bandwidth=500k":         "remove bandwidth",
		"users=2 user-subcarriers=1..9/-3..-1,9": "overlap on subcarrier 9",
	} {
		if _, err := Open(configOf(t, text), Options{}); !errors.Is(err, radio.ErrConfig) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
