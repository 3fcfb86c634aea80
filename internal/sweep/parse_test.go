package sweep

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const golden = "testdata/checkpoint-v1.json"

func TestAxes(t *testing.T) {
	for text, want := range map[string]string{
		"snr-db=-0.3..0.1:0.1": "snr-db=-0.3,-0.2,-0.1,0,0.1",
		"snr-db=3..1:-1,off":   "snr-db=3,2,1,off",
		"pn-hz=1..1k:x10,5k":   "pn-hz=1,10,100,1000,5k",
		"length=1..3":          "length=1,2,3",
	} {
		if got := must(ParseAxis(text)).String(); got != want {
			t.Errorf("%s gave %s, want %s", text, got, want)
		}
	}
}

func TestVersionOneCheckpointsStayReadable(t *testing.T) {
	state, path := must(Load(golden)), filepath.Join(t.TempDir(), "again.json")
	must(0, state.Save(path))
	if !bytes.Equal(must(os.ReadFile(path)), must(os.ReadFile(golden))) {
		t.Error("the checkpoint's format has changed: raise its version")
	}
	if got := state.Spec.csv(state.Results()); !bytes.Equal(got, must(os.ReadFile("testdata/results-v1.csv"))) {
		t.Errorf("it now reads as\n%s", got)
	}
	if got := must(state.Spec.json(state.Results())); !bytes.Equal(got, must(os.ReadFile("testdata/results-v1.json"))) {
		t.Errorf("its results are now\n%s", got)
	}
}

func TestDamagedCheckpointsAreRefused(t *testing.T) {
	good := string(must(os.ReadFile(golden)))
	for _, c := range [][3]string{
		{`"version":1`, `"version":2`, "version 2"},
		{`]}]}` + "\n", "", "cut short"},
		{`"batches":`, `"batches":1`, "contradict"},
		{`{"index":0`, `{"index":7`, "not those"},
		{`"count":1`, `"count":0`, "no shard"},
		{`"lost"`, `"mislaid"`, "mislaid"},
	} {
		if _, err := parseState([]byte(strings.Replace(good, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}

func FuzzGrid(f *testing.F) {
	for _, text := range []string{"snr-db=0..9:3,20", "pn-hz=1..1k:x10", "profile=wifi mbps=12", "snr-db=0..1e300:1e-300"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if curve, err := ParseCurve(text); err == nil && !slices.Equal(must(ParseCurve(curve.String())), curve) {
			t.Errorf("the curve %q does not read back", text)
		}
		if axis, err := ParseAxis(text); err == nil && (len(axis.Values) == 0 || len(axis.Values) > maxPoints) {
			t.Errorf("%q gave %d values", text, len(axis.Values))
		}
		if shard, err := ParseShard(text); err == nil && !shard.has(shard.Index-1) {
			t.Errorf("shard %q lacks its first point", text)
		}
	})
}

func FuzzCheckpoint(f *testing.F) {
	f.Add(must(os.ReadFile(golden)))
	f.Fuzz(func(t *testing.T, data []byte) {
		state, err := parseState(data)
		if err != nil {
			return
		}
		results := state.Results()
		state.Spec.csv(results)
		for _, r := range results {
			if e := r.Metric("per"); e.Low < 0 || e.High > 1 || r.FrameErrors > r.Frames {
				t.Errorf("%+v", r)
			}
		}
	})
}
