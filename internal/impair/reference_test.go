package impair

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

type referenceReport struct {
	SignalPower float64 `json:"signal_power"`
	ADCClipped  float64 `json:"adc_clipped"`
}

// reference runs the NumPy model. Its flags are made from our JSON keys, which
// holds the two to the same names.
func reference(t *testing.T, c Config, x []complex64) ([]complex64, referenceReport) {
	t.Helper()
	script, python := testenv.Shared(t, "peers", "impair.py"), testenv.Program(t, "/usr/bin/python3")
	in, out := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
	raw, err := binary.Append(nil, binary.LittleEndian, rails(x))
	check(t, err)
	check(t, os.WriteFile(in, raw, 0o600))

	text, err := json.Marshal(c)
	check(t, err)
	var keys map[string]json.RawMessage
	check(t, json.Unmarshal(text, &keys))
	args := []string{script, in, out}
	for key, value := range keys {
		args = append(args, fmt.Sprintf("--%s=%s", key, bytes.Trim(value, `"`)))
	}
	text, err = exec.Command(python, args...).CombinedOutput()
	if strings.Contains(string(text), "ModuleNotFoundError") {
		testenv.Missing(t, "NumPy and SciPy for "+python)
	}
	if err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	var report referenceReport
	check(t, json.Unmarshal(text, &report))

	raw, err = os.ReadFile(out)
	check(t, err)
	y := make([]complex64, len(raw)/8)
	_, err = binary.Decode(raw, binary.LittleEndian, rails(y))
	check(t, err)
	return y, report
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDeterministicStagesMatchTheReference(t *testing.T) {
	t.Parallel()
	exact := Config{TxIQDB: 1, TxIQDeg: -7, Taps: Taps{-2, 0, 0.6 - 0.4i, 0.2i}, CFOHz: 2e5, RxIQDB: -2, RxIQDeg: 10, DCDB: new(-15.0)}
	resampled, converted := exact, exact
	resampled.SCOPPM = 130
	converted.ADCBits, converted.ADCBackoffDB = 6, new(3.0)
	x := slices.Concat(multitone(10_000), make([]complex64, 3000), multitone(7001))
	for name, tc := range map[string]struct {
		Config
		limitDB float64
	}{"exact": {exact, -110}, "resampled": {resampled, -65}, "converted": {converted, -60}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want, report := reference(t, tc.Config, x)
			var survey Survey
			check(t, survey.Add(x))
			near(t, "signal power", survey.Power()/report.SignalPower, 1, 1e-4)
			chain, err := New(tc.Config, Stream{SampleRateHz: testRateHz, RefPower: report.SignalPower})
			check(t, err)
			got := chain.Flush(chain.Process(nil, x))
			if len(got) != len(want) {
				t.Fatalf("%d samples, want %d", len(got), len(want))
			}
			db := errorDB(got, want)
			if t.Logf("the difference is %.1f dB", db); !(db < tc.limitDB) {
				t.Errorf("want under %g dB", tc.limitDB)
			}
			near(t, "clipped values", float64(chain.Clipped()), report.ADCClipped*float64(2*len(want)), 1)
		})
	}
}

func TestNoisesMatchTheReference(t *testing.T) {
	t.Parallel()
	// The gap shows the noise's power, and that it comes before the imbalance.
	const n = 200_000
	c, x := Config{LinewidthHz: 2e4, SNRDB: new(30.0), RxIQDB: 3}, slices.Concat(ones(n), make([]complex64, n))
	want, _ := reference(t, c, x)
	got := apply(t, c, 1, x)
	near(t, "phase noise", meanSquareTurn(got[:n], 10)/meanSquareTurn(want[:n], 10), 1, 0.04)
	near(t, "noise power", meanPower(got[n:])/meanPower(want[n:]), 1, 0.015)
	impropriety := func(y []complex64) float64 {
		var square complex128
		for _, v := range y {
			square += complex128(v * v)
		}
		return cmplx.Abs(square) / float64(len(y)) / meanPower(y)
	}
	near(t, "impropriety", impropriety(got[n:]), impropriety(want[n:]), 0.015)
}

func TestRayleighMatchesTheReference(t *testing.T) {
	t.Parallel()
	const period = 40
	c, x := Config{Rayleigh: 6, DecaySamples: 2}, impulses(8000, period, 3)
	y, _ := reference(t, c, x)
	want := delayProfile(y, period)
	for i, got := range delayProfile(apply(t, c, 1, x), period) {
		near(t, fmt.Sprint("power at ", i), got, want[i], math.Max(0.06*want[i], 1e-12))
	}
}
