package setup

import (
	"errors"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/sdrd-radio/sdrd/hw/sim"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/tomlfile"
	"github.com/sdrd-radio/sdrd/radio"
)

const goldenPath = "testdata/version1.toml"

func readGolden(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile(goldenPath)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func mustParse(t *testing.T, text string) Config {
	t.Helper()
	config := Default()
	if err := config.parse("c.toml", []byte(text)); err != nil {
		t.Fatal(err)
	}
	return config
}

func TestVersion1File(t *testing.T) {
	want := Config{Frames: 1000, Duration: 90 * time.Second, Listen: "127.0.0.1:8080", Config: radio.Config{
		Profile: "gfdm", Mod: "qam16", FEC: "conv-3/4", Node: new(uint8(7)), Device: "sim",
		SampleRateHz: 2.5e6, BandwidthHz: 2e6, FrequencyHz: 2412e6, Format: "cs16", LevelDBFS: new(-15.5), Workers: 2,
		PayloadBytes: 1200, Seed: 42,
		Subcarriers: 32, Subsymbols: 5, Prefix: new(8), Pulse: "rrc", RollOff: new(0.25), Demodulator: "mmse",
		Active: []int{-12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12},
		Pilots: []int{-9, -3, 3, 9},
		Sim:    &sim.Channel{SNRDB: new(22.0), CFOHz: -4000, Taps: []complex128{1, 0, 0.3 - 0.2i}},
	}}
	text := readGolden(t)
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, saved := range map[string]string{
		"plain": text, "Notepad": "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), "UTF-16": string(wide),
		"pasted":   strings.ReplaceAll(text, " = ", "\u00a0=\u00a0"),
		"capitals": strings.ReplaceAll(text, `"gfdm"`, `"GFDM"`),
	} {
		if got := mustParse(t, saved); keys.Changes(&got, &want) != nil {
			t.Errorf("%s:\n got %+v\nwant %+v", name, got, want)
		}
	}
	if err := want.Validate(); err != nil {
		t.Error(err)
	}
}

func TestTableSpellings(t *testing.T) {
	for _, text := range []string{"[sim]\nsnr-db = 3", "sim.snr-db = '3 dB'", "sim = { snr-db = 3.0 }"} {
		if got := mustParse(t, text).Sim; !reflect.DeepEqual(got, &sim.Channel{SNRDB: new(3.0)}) {
			t.Errorf("%q gives %+v", text, got)
		}
	}
}

func TestBadConfigs(t *testing.T) {
	for text, want := range map[string][]string{
		"\nsubcariers = 64":           {"c.toml:2:", `"subcariers"`, `"subcarriers"`},
		"sample_rate = 2e6":           {"c.toml:1:", `key is "rate"`},
		"snr-db = 3":                  {`"snr-db" under [sim]`},
		"[sim]\nrate = 2e6":           {"c.toml:2:", `"rate", above`},
		"[sim]\nsnr = 2":              {`"snr-db"`},
		"seed = 1\n\nmod = 'qam17'":   {"c.toml:3: mod:", "qam16"},
		"profile = 'lte'":             {"profile:", "cfbmc"},
		"gap = 1\nrate = 20M":         {"c.toml:2:", "rate = 20M", `"20M"`},
		"mod = qpsk":                  {"c.toml:1:", "quotes"},
		"rate = nan":                  {"rate:", "20e6"},
		"rate = -1":                   {"rate:", "out of range"},
		"node = 256":                  {"node:", "0 to 255"},
		"seed = -1":                   {"seed:", "out of range"},
		"length = 1.5":                {"length:", "whole"},
		"pilots = [[1], [2]]":         {"pilots", "only numbers"},
		"duration = 'soon'":           {"duration:", "5s"},
		"selective-iq = 2":            {"selective-iq:", "true"},
		"gap = 1\ngap = 2":            {"c.toml:2:", "line 1"},
		"warp = 9\nversion = 2":       {"c.toml:2:", "version 2", "upgrade"},
		" \n":                         {"empty"},
		"profile = ''":                {"c.toml:1: profile is empty"},
		"version = 0":                 {"version = 1"},
		"gap = 1\n# caf\xe9\nseed= 1": {"c.toml", "line 2", "UTF-8"},
	} {
		config := Default()
		err := config.parse("c.toml", []byte(text))
		if err == nil || slices.ContainsFunc(want, func(s string) bool { return !strings.Contains(err.Error(), s) }) {
			t.Errorf("%q: %v; want %q", text, err, want)
		}
		if !reflect.DeepEqual(config, Default()) {
			t.Errorf("%q changed the config", text)
		}
	}
	if err := new(Config).Load("absent.toml"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("absent file: %v", err)
	}
}

func TestConflictIsTracedToItsLine(t *testing.T) {
	config := Default()
	if err := config.parse("c.toml", []byte("gap = 1\nprefix = 900")); err != nil {
		t.Fatal(err)
	}
	if err := config.Locate(config.Validate()); !errors.Is(err, radio.ErrConfig) || !strings.HasPrefix(err.Error(), "c.toml:2: prefix") {
		t.Errorf("from the file: %v", err)
	}
	if err := errors.Join(config.Set("prefix", "901"), config.Locate(config.Validate())); err == nil || !strings.HasPrefix(err.Error(), "prefix") {
		t.Errorf("overridden: %v", err)
	}
}

func TestSetLeavesCopiesAlone(t *testing.T) {
	first := mustParse(t, "[sim]\nsnr-db = 3\ncfo-hz = 5")
	second := first
	if err := second.Set("sim.snr-db", "9"); err != nil {
		t.Fatal(err)
	}
	if *first.Sim.SNRDB != 3 || *second.Sim.SNRDB != 9 || second.Sim.CFOHz != 5 {
		t.Errorf("%+v and %+v", first.Sim, second.Sim)
	}
}

func TestEveryKeyIsUsableAndDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../docs/config.md")
	if err != nil {
		t.Fatal(err)
	}
	flags := map[string]bool{}
	for _, key := range Keys() {
		if flags[tomlfile.BareName(key.Name)] || len(key.Commands) == 0 {
			t.Errorf("%s has no flag of its own", key.Name)
		}
		flags[tomlfile.BareName(key.Name)] = true
		if !slices.ContainsFunc([]string{"", "0", "2", "6"}, func(value string) bool { return new(Config).Set(key.Name, value) == nil }) {
			t.Errorf("%s cannot be set", key.Name)
		}
		if !strings.HasPrefix(key.Name, "sim.") && !strings.Contains(string(manual), "`"+key.Name+"`") {
			t.Errorf("docs/config.md lacks %s", key.Name)
		}
	}
}

func FuzzConfig(f *testing.F) {
	for _, seed := range []string{readGolden(f), "sim = {taps = [1, '2j']}", "[[sim]]\n'' = 1", "a = \"\\n", "profile = 'cfbmc'\nsubcarriers = 8"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		config := Default()
		err := config.parse("c.toml", text)
		if err != nil && (!strings.HasPrefix(err.Error(), "c.toml:") || strings.ContainsAny(err.Error(), "\r\n")) {
			t.Errorf("not one line that names the file: %q", err)
		}
		if err == nil && config.Subcarriers <= 256 && config.Subsymbols <= 16 && config.Workers <= 2 {
			if err := config.Validate(); err != nil && !errors.Is(err, radio.ErrConfig) {
				t.Errorf("Validate: %v", err)
			}
		}
	})
}
