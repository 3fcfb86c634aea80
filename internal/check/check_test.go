package check

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/setup"
)

const head = "device = 'sim'\nmax-per = 0.1\n"

func parseText(text string) (*Plan, error) {
	return parse("p.toml", []byte(text), func(*setup.Config, string) error { return errors.New("no such config") })
}

func TestListsMakeAGridOverABaseConfig(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"base.toml": "length = 77\nmod = 'bpsk'\nduration = '1h'\n",
		"p.toml": head + `config = "base.toml"
seed = [1, 2]
[[step]]
name = "grid"
mod = ["qpsk", "qam16"]
pilots = [-21, 21]
[step.sim]
snr-db = 9
[[step]]
seed = 5
duration = "2s"
[[step]]
`,
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	plan, err := Load(filepath.Join(folder, "p.toml"))
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, c := range plan.Cases {
		names = append(names, c.Name())
	}
	if want := []string{"grid seed=1 mod=qpsk", "grid seed=1 mod=qam16", "grid seed=2 mod=qpsk", "grid seed=2 mod=qam16", "line 11", "line 14 seed=1", "line 14 seed=2"}; !slices.Equal(names, want) {
		t.Fatalf("%q", names)
	}
	grid, timed := plan.Cases[3].config, plan.Cases[4].config
	if grid.Mod != "qam16" || grid.Seed != 2 || grid.PayloadBytes != 77 || len(grid.Pilots) != 2 || *grid.Sim.SNRDB != 9 || grid.Duration != 0 {
		t.Errorf("%+v", grid)
	}
	if timed.Mod != "bpsk" || timed.Seed != 5 || timed.Sim != nil || timed.Duration != 2*time.Second {
		t.Errorf("%+v", timed)
	}
}

var mistakes = map[string]string{
	head + "[[step]]\nmax-evm = -20":                   `p.toml:4: unknown key "max-evm"; the nearest known key is "max-evm-db"`,
	head + "[[step]]\nsnr-db = 3":                      `"snr-db" under [sim]`,
	head + "[[step]]\nmod = ['qpsk', 'qam7']":          "p.toml:4: mod:",
	head + "[[step]]\nmod = []":                        "p.toml:4: mod is empty",
	head + "[[step]]\nmod = 'qpsk'\nmod = 'bpsk'":      "already set on line 4",
	head + "[[step]]\nframes = 1\nduration = 1":        "p.toml:5: frames and duration",
	head + "[[step]]\nmax-per = 5":                     "out of range",
	head + "[[step]]\nmax-per = nan":                   "p.toml:4: max-per",
	head + "[[step]]\nmax-evm-db = 20":                 "would pass anything",
	head + "[[step]]\nack = true":                      "no effect on a check",
	head + "[[step]]\nlength = 4":                      "needs 32 bytes",
	head + "[[step]]\nconfig = 'x'":                    "whole plan",
	head + "[[step]]\ntx-device = 'hackrf'":            "go together",
	head + "[[step]]\ndevice = 'hackrf'\nsim.cfo-hz=1": "no effect unless",
	head + "[step]\nmod = 'qpsk'":                      "double brackets",
	head + "[[steps]]":                                 `p.toml:3: unknown table "steps"`,
	head + "config = 'x'\n[[step]]":                    "p.toml:3: no such config",
	head + "version = 2\nnew = 1":                      "upgrade sdrd",
	head:                                               "no steps",
	"max-per = 0\n[[step]]":                            "p.toml:2: the step has no radio",
	"device = 'sim'\n[[step]]":                         "could not fail",
	head + "[[step]]\nseed = [" + strings.Repeat("1,", 40) + "]\ngap = [" + strings.Repeat("1,", 40) + "]": "over 1000 cases",
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	for text, want := range mistakes {
		if _, err := parseText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func FuzzPlan(f *testing.F) {
	f.Add(head + "[[step]]\nmod = ['qpsk', 'bpsk']\nsim = {snr-db = [1, 2]}")
	for text := range mistakes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		switch plan, err := parseText(text); {
		case err != nil && (!strings.HasPrefix(err.Error(), "p.toml:") || strings.Contains(err.Error(), "\n")):
			t.Errorf("%q", err)
		case err == nil && (len(plan.Cases) == 0 || len(plan.Cases) > maxCases):
			t.Errorf("%d cases", len(plan.Cases))
		}
	})
}

func TestEachLimitCanFail(t *testing.T) {
	all := limits{new(0.1), new(-20.0), new(30.0)}
	for _, test := range []struct {
		per, evmDB, cancellationDB float64
		want                       string
	}{
		{0.1, -20, 30, ""},
		{0.11, -20, 30, "PER is 0.11, over the limit of 0.1"},
		{0, -19, 30, "EVM is -19 dB, over the limit of -20"},
		{0, -25, 29, "cancellation is 29 dB, under the limit of 30"},
		{0, math.NaN(), 40, "EVM was not measured: no frame was received"},
	} {
		r := Result{PER: test.per, EVMDB: test.evmDB, CancellationDB: test.cancellationDB}
		if r.judge(all); strings.Join(r.Reasons, ";") != test.want || (r.Verdict == Passed) != (test.want == "") {
			t.Errorf("%s: %q, want %q", r.Verdict, r.Reasons, test.want)
		}
	}
}

func TestCancellationLeavesOutTheWarmUp(t *testing.T) {
	// 100 samples with 0.1 left of 1, and then 300 with 0.001 left.
	earlier := frontend.CancellerStatus{UnseenSamples: 100, UnseenAfterDB: -10}
	later := frontend.CancellerStatus{UnseenSamples: 400, UnseenAfterDB: 10 * math.Log10(10.3/400)}
	if got := cancellationBetween(earlier, later); math.Abs(got-30) > 1e-6 || !math.IsNaN(cancellationBetween(later, later)) {
		t.Errorf("%v dB, want 30", got)
	}
}

func TestSimulatedPairCancelsItsLeakage(t *testing.T) {
	if testing.Short() {
		t.Skip("two cancellers cannot keep up with the clock under the race detector")
	}
	plan, err := parseText("device='sim'\nrate='100k'\nlength=200\nframes=30\nwarm-up='1s'\nsim.leak-db=30\n[[step]]\nmin-cancellation-db=15")
	if err != nil {
		t.Fatal(err)
	}
	r := plan.Cases[0].Run(t.Context(), nil)
	for try := 0; try < 5 && r.Verdict == Failed; try++ { // a busy host delays the alignment
		plan.Cases[0].warmUp += time.Second
		r = plan.Cases[0].Run(t.Context(), nil)
	}
	// What is left includes the peer, 30 dB under the leakage.
	if r.Verdict != Passed || r.CancellationDB > 36 || r.FramesSent != 60 {
		t.Errorf("%+v", r)
	}
}

func TestVersion1Plan(t *testing.T) {
	plan, err := Load("testdata/version1.toml")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, c := range plan.Cases {
		limits, _ := json.Marshal([]*float64{c.limits.maxPER, c.limits.maxEVMDB, c.limits.minCancellationDB})
		got = append(got, fmt.Sprintf("%s: %q, %d frames or %v, %s", c.Name(), c.config.Mod, c.config.Frames, c.config.Duration, limits))
		if c.txDevice != "hackrf:serial=a" || c.rxDevice != "hackrf:serial=b" || c.warmUp != 250*time.Millisecond || c.config.FrequencyHz != 915e6 {
			t.Errorf("%+v", c)
		}
	}
	if want := []string{
		`modes mod=qpsk: "qpsk", 40 frames or 0s, [0.05,-16,null]`,
		`modes mod=qam16: "qam16", 40 frames or 0s, [0.05,-16,null]`,
		`soak: "", 100 frames or 2s, [0.05,null,15]`,
	}; plan.Name != "bench" || !slices.Equal(got, want) {
		t.Errorf("%s: %q", plan.Name, got)
	}
}
