package radio

import (
	"errors"
	"math"
	"strings"
	"testing"
)

func TestFieldsThatAProgramSetsAreChecked(t *testing.T) {
	for want, config := range map[string]Config{
		"channel": {Channel: -1},
		"length":  {PayloadBytes: -1},
		"gap":     {GapSamples: -1},
		"passes":  {Passes: -1},
		"workers": {Workers: 1 << 30},
		"offset":  {OffsetHz: math.NaN()},
		"tx-gain": {TxGainDB: new(math.Inf(1))},
		"without": {Without: "luck"},
		"duplex":  {Duplex: "triplex"},
		"model":   {Model: "cubic"},
	} {
		_, newErr := New(config, newPlayer(testRateHz, nil), Handlers{})
		_, _, simErr := config.OpenSim()
		config.Device = "file:absent.cf32"
		_, openErr := config.OpenDevice(ForReceive)
		_, loopErr := config.RecordLoopback(t.Context())
		for i, err := range []error{config.Validate(), newErr, simErr, openErr, loopErr} {
			if !errors.Is(err, ErrConfig) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s, call %d: %v", want, i, err)
			}
		}
	}
}

func TestUnsetGivesASimKeyBackToTheDefaultChannel(t *testing.T) {
	zeroed := configOf(t, "sim.cfo-hz=0 sim.sco-ppm=0")
	restored := zeroed
	if err := restored.Unset("sim.cfo-hz"); err != nil {
		t.Fatal(err)
	}
	if was, is := zeroed.SimChannel(), restored.SimChannel(); was.CFOHz != 0 || was.SCOPPM != 0 || is.CFOHz == 0 || is.SCOPPM != 0 {
		t.Errorf("%+v became %+v", was, is)
	}
}
