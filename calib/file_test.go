package calib

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/frontend"
)

var update = flag.Bool("update", false, "rewrite the golden file")

const goldenPath = "testdata/version1.json"

var golden = &Calibration{
	Conditions:    Conditions{SampleRateHz: 2e6, FrequencyHz: 915e6, TxGainDB: new(0.0), RxGainDB: new(24.0)},
	DelaySamples:  41.25,
	Transmitter:   frontend.Mixer{Image: [2]float64{-0.02, 0.01}, DC: [2]float64{0.004, -0.003}},
	Receiver:      frontend.Mixer{Image: [2]float64{0.04, -0.03}, DC: [2]float64{0.005, 0.006}},
	Amplifier:     &Amplifier{41, 0.9, []AmplifierTerm{{Coefficient: [2]float64{1, 0}}, {Power: 2, Lag: 1, Coefficient: [2]float64{-0.2, 0.01}}}},
	Predistortion: &frontend.Predistortion{Peak: 0.9, Gains: [][2]float64{{0.98, 0}, {1.05, -0.01}, {1, -0.02}}},
	Leakage: &frontend.LeakageModel{
		DelaySamples: 41, Scale: 4, Ceiling: 4.5, RxImage: [2]float64{0.04, -0.03},
		Terms: []frontend.LeakageTerm{{Harmonic: 1, Coefficient: [2]float64{0.25, 0}}, {Harmonic: 1, Envelope: 2, Half: true, Lag: -1, Coefficient: [2]float64{-0.003, 0}}},
	},
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestGoldenFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "radio.json")
	if *update {
		path = goldenPath
	}
	if err := golden.Save(path); err != nil || !bytes.Equal(read(t, path), read(t, goldenPath)) {
		t.Errorf("%v:\n%s", err, read(t, path))
	}
	if c, err := Load(goldenPath); err != nil || !reflect.DeepEqual(c, golden) {
		t.Errorf("%v: %+v", err, c)
	}
	windows := "\ufeff" + strings.ReplaceAll(string(read(t, goldenPath)), "\n", "\r\n")
	if c, err := parse([]byte(windows)); err != nil || !reflect.DeepEqual(c, golden) {
		t.Errorf("%v: %+v", err, c)
	}
}

func TestFailedSaveLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "radio.json")
	if err := golden.Save(path); err != nil {
		t.Fatal(err)
	}
	if new(Calibration).Save(path) == nil || golden.Save(dir) == nil || golden.Save(filepath.Join(dir, "absent", "a.json")) == nil {
		t.Error("a save that cannot work did")
	}
	if files, _ := os.ReadDir(dir); len(files) != 1 || !bytes.Equal(read(t, path), read(t, goldenPath)) {
		t.Errorf("the folder holds %v", files)
	}
}

func TestBadFiles(t *testing.T) {
	good := string(read(t, goldenPath))
	for _, c := range [][3]string{
		{`"sdrd_calibration": 1,`, `"sdrd_calibration": 2, "new": [],`, "upgrade sdrd"},
		{`"sdrd_calibration": 1,`, ``, "no \"sdrd_calibration\" version"},
		{`"sample_rate": 2000000,`, ``, "sample_rate"},
		{`2000000`, `"2M"`, "line 3"},
		{`"receiver"`, `"listener"`, "listener"},
		{`[-0.02, 0.01]`, `[-0.02]`, "not two numbers"},
		{`[-0.02, 0.01]`, `[0,2, 0.01]`, "not two numbers"},
		{`[-0.02, 0.01]`, `[null, 0.01]`, "not two numbers"},
		{`[-0.02, 0.01]`, `[2, 0]`, "transmitter"},
		{`[1.05, -0.01]`, `[105, 0]`, "gain 1"},
		{`"lag": -1`, `"lag": 9999`, "leakage"},
		{`41.25,`, `41.25`, "line 8"},
	} {
		if _, err := parse([]byte(strings.Replace(good, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.40s: %v", c[1], err)
		}
	}
	path := filepath.Join(t.TempDir(), "long.json")
	if err := os.WriteFile(path, []byte(good+strings.Repeat(" ", maxFileBytes)), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path); err == nil || !strings.Contains(err.Error(), "larger than") {
		t.Errorf("a long file: %v", err)
	}
	for n := range len(good) - 1 {
		if _, err := parse([]byte(good[:n])); err == nil {
			t.Fatalf("the first %d bytes were accepted", n)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(read(f, goldenPath))
	f.Fuzz(func(t *testing.T, raw []byte) {
		c, err := parse(raw)
		if err != nil {
			return
		}
		text, err := c.encode()
		if again, parseErr := parse(text); err != nil || parseErr != nil || !reflect.DeepEqual(again, c) {
			t.Errorf("%v, %v: %s", err, parseErr, text)
		}
	})
}

func TestConditions(t *testing.T) {
	if _, err := golden.Check(Conditions{SampleRateHz: 4e6}); err == nil || !strings.Contains(err.Error(), "2 MS/s, not 4 MS/s") {
		t.Error(err)
	}
	for _, same := range []Conditions{golden.Conditions, {SampleRateHz: 2e6}} {
		if warnings, err := golden.Check(same); err != nil || warnings != nil {
			t.Error(warnings, err)
		}
	}
	if warnings, err := golden.Check(Conditions{2e6, 433e6, new(10.0), new(0.0)}); err != nil || len(warnings) != 3 {
		t.Error(warnings, err)
	}
}
