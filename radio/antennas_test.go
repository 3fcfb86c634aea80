package radio

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

// example returns a file's settings, as inPair takes them.
func example(t *testing.T, name string) (settings string) {
	t.Helper()
	path, format := "../examples/"+name+".toml", tomlfile.Format{Name: "config", Version: 1}
	raw, err := format.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	file, err := format.Parse(path, raw)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range file.Settings {
		settings += s.Key + "=" + s.Text() + " "
	}
	return settings
}

func TestTheCodedExampleOutlastsFadingThatOneAntennaCannot(t *testing.T) {
	for settings, holds := range map[string]bool{"": true, "tx-antennas=1 rx-antennas=1": false} {
		inPair(t, example(t, "sfbc-2x2")+settings, nil, func(p *pair) {
			p.saturate(0, 1)
			_, good, bad := p.after(300 * time.Millisecond)
			t.Logf("%q: %d good and %d bad frames", settings, good, bad)
			if good+bad < 50 || holds != (20*bad < good+bad) {
				t.Fail()
			}
		})
	}
}

func TestSeveralAntennasSendAndReceiveAtOnce(t *testing.T) {
	for i, settings := range []string{
		"",
		"profile=ofdm rate=200k bandwidth=100k offset=30k length=300",
		"profile=cfbmc tx-antennas=1",
		"profile=ofdm rx-antennas=1 mod=qpsk",
	} {
		if i > 0 && testing.Short() {
			return
		}
		inPair(t, example(t, "duplex-2x2")+settings, nil, func(p *pair) {
			p.saturate(0, 1)
			p.after(300 * time.Millisecond)
			sent, good, bad := p.after(900 * time.Millisecond)
			s := p.nodes[0].Stats().Canceller
			t.Logf("%q: of %d frames, %d are good and %d bad; %+v", settings, sent, good, bad, s)
			if sent < 8 || good < sent-2 || bad > 0 || s.DelaySamples != 400 || s.BeforeDB-s.AfterDB < 24 {
				t.Fail()
			}
		})
	}
}

func TestTheDuplexExampleNeedsItsCanceller(t *testing.T) {
	inPair(t, example(t, "duplex-2x2")+"without=cancel", nil, func(p *pair) {
		p.saturate(0, 1)
		if sent, good, _ := p.after(200 * time.Millisecond); sent < 4 || good > 0 {
			t.Errorf("%d of %d frames arrive", good, sent)
		}
	})
}

func TestSettingsThatTheAntennasCannotMeetAreNamed(t *testing.T) {
	for settings, want := range map[string]string{
		"tx-antennas=2":              "too few channels: tx-antennas is 2",
		"rx-antennas=3":              "too few channels: rx-antennas is 3",
		"rx-antennas=2 channel=1":    "has 1 from number 1 on",
		"rx-antennas=2 model=linear": "model linear is for one antenna",
	} {
		device, _, err := new(configOf(t, "rx-antennas=2")).OpenSim()
		if err != nil {
			t.Fatal(err)
		}
		if _, err := New(configOf(t, settings), device, Handlers{}); !errors.Is(err, ErrConfig) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", settings, err, want)
		}
	}
}
