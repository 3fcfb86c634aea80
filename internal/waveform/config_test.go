package waveform

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

func TestRefusals(t *testing.T) {
	shape := func(kind Kind, k, m int, cfg Config) Config {
		cfg.Kind, cfg.Subcarriers, cfg.Subsymbols = kind, k, m
		return cfg
	}
	for _, c := range []struct {
		cfg         Config
		reason, fix string
	}{
		{shape(4, 64, 1, Config{}), "unknown waveform", "ofdm, gfdm, cfbmc"},
		{shape(FBMC, 64, 4, Config{}), "no blocks", "ofdm, gfdm or cfbmc"},
		{shape(GFDM, 64, 5, Config{Pulse: 6}), "unknown pulse", "rrc-time"},
		{shape(GFDM, 64, 5, Config{Receiver: 4}), "unknown gfdm receiver", "mmse"},
		{shape(OFDM, 0, 0, Config{}), "empty", "at least 1"},
		{shape(GFDM, 64, -1, Config{}), "empty", "at least 1"},
		{shape(GFDM, 256, 257, Config{}), "too long", "65536"},
		{shape(GFDM, math.MaxInt, math.MaxInt, Config{}), "too long", "65536"},
		{shape(OFDM, 64, 5, Config{}), "1 subsymbol", "use gfdm"},
		{shape(GFDM, 64, 5, Config{RollOff: 1.1}), "roll-off 1.1", "0 to 1"},
		{shape(GFDM, 64, 5, Config{RollOff: math.NaN()}), "roll-off NaN", "0 to 1"},
		{shape(GFDM, 64, 5, Config{Receiver: SIC, Sweeps: -1}), "sweeps", "1 to 64"},
		{shape(GFDM, 64, 5, Config{Receiver: SIC, Sweeps: 65}), "sweeps", "1 to 64"},
		{shape(OFDM, 64, 1, Config{Receiver: MMSE}), "is for gfdm", "unset"},
		{shape(GFDM, 2, 1, Config{Taps: []complex128{1}}), "1 taps", "2 samples"},
		{shape(GFDM, 2, 1, Config{Taps: []complex128{0, 0}}), "unit energy", "not all zero"},
		{shape(GFDM, 2, 1, Config{Taps: []complex128{1, cmplx.NaN()}}), "unit energy", "finite"},
		{shape(GFDM, 2, 1, Config{Taps: []complex128{1, cmplx.Inf()}}), "unit energy", "finite"},
		{shape(GFDM, 2, 1, Config{Taps: []complex128{1, 0}}), "singular", "rc pulse"},
		{shape(GFDM, 64, 4, Config{Pulse: RCTime, RollOff: 0.3}), "singular", "odd number of subsymbols"},
		{shape(GFDM, 64, 6, Config{Pulse: Martin}), "singular", "odd number of subsymbols"},
		{shape(CFBMC, 63, 4, Config{Pulse: Martin}), "63 subcarriers", "even"},
		{shape(CFBMC, 64, 1, Config{Pulse: RRC}), "1 subsymbol", "at least 2"},
		{shape(CFBMC, 64, 9, Config{Pulse: Martin}), "2 to 8", "rrc"},
		{shape(CFBMC, 64, 4, Config{Pulse: RC, RollOff: 0.5}), "not orthogonal", "martin or rrc"},
		{shape(CFBMC, 64, 4, Config{Pulse: RRCTime, RollOff: 0.1}), "not orthogonal", "martin or rrc"},
	} {
		w, err := New(c.cfg)
		if w != nil || err == nil || !strings.Contains(err.Error(), c.reason) || !strings.Contains(err.Error(), c.fix) {
			t.Errorf("%s: got error %v, want %q and %q", label(c.cfg), err, c.reason, c.fix)
		}
	}
}

func TestNames(t *testing.T) {
	for want, name := range map[Pulse]string{
		RC: "rc", RRC: "RRC", RCTime: "rc-time", RRCTime: "rrc-time", Dirichlet: "Dirichlet", Martin: "martin",
	} {
		if got, err := ParsePulse(name); got != want || err != nil {
			t.Errorf("ParsePulse(%q) = %v, %v", name, got, err)
		}
	}
	for want, name := range map[Receiver]string{ZF: "zf", MMSE: "MMSE", MF: "mf", SIC: "sic"} {
		if got, err := ParseReceiver(name); got != want || err != nil {
			t.Errorf("ParseReceiver(%q) = %v, %v", name, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, name := range []string{"", "RC", "sic", "gauss\n"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		check := func(parsed string, err error) {
			if err == nil && parsed != strings.ToLower(name) || err != nil && strings.Contains(err.Error(), "\n") {
				t.Errorf("%q gave %q, error %v", name, parsed, err)
			}
		}
		pulse, err := ParsePulse(name)
		check(pulse.String(), err)
		receiver, err := ParseReceiver(name)
		check(receiver.String(), err)
	})
}
