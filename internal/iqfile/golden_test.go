package iqfile

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

var update = flag.Bool("update", false, "write the golden recording again")

const goldenMeta, goldenData = "testdata/version1.sigmf-meta", "testdata/version1.sigmf-data"

var (
	goldenRuns  = [2][]complex64{{0.5 - 0.25i, -1}, {0.125i, 0.75}}
	goldenStart = time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC)
)

func content(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func TestRecordingsAreWrittenAsTheGoldenOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.sigmf-meta")
	if *update {
		path = goldenMeta
	}
	w, err := Create(path, WriteOptions{Format: "cs16", SampleRateHz: 1e3, FrequencyHz: 915e6, Start: goldenStart, Hardware: "bench"})
	check(t, err)
	check(t, w.Write(goldenRuns[:1]))
	w.Gap(98)
	w.Retune(433e6)
	check(t, w.Write(goldenRuns[1:]))
	check(t, w.Annotate(Annotation{Start: 100, Samples: 2, Label: "frame", Comment: "2 samples", LowerHz: 432e6, UpperHz: 434e6}))
	check(t, w.Close())
	if got := content(t, path); got != content(t, goldenMeta) || content(t, strings.TrimSuffix(path, "meta")+"data") != content(t, goldenData) {
		t.Errorf("it is now written as\n%s", got)
	}
}

func TestTheGoldenRecordingKeepsItsMeaning(t *testing.T) {
	r, err := Open(goldenMeta, Options{})
	check(t, err)
	defer r.Close()
	if info := r.Info(); info.SampleRateHz != 1e3 || !info.Start.Equal(goldenStart) || info.Samples != 4 {
		t.Errorf("%+v", info)
	}
	block := [][]complex64{make([]complex64, 8)}
	for run, frequencyHz := range []float64{915e6, 433e6} {
		n, err := r.Read(block)
		if err != nil || !slices.Equal(block[0][:n], goldenRuns[run]) || r.Skipped() != int64(98*run) || r.FrequencyHz() != frequencyHz {
			t.Errorf("run %d: %v after %d lost, at %g Hz: %v", run, block[0][:n], r.Skipped(), r.FrequencyHz(), err)
		}
	}
}

func TestOnlyALaterMajorVersionIsRefused(t *testing.T) {
	meta, data := content(t, goldenMeta), content(t, goldenData)
	t.Chdir(t.TempDir())
	put(t, "a.sigmf-data", data)
	open := func(version, format string) error {
		r, err := Open(put(t, "a.sigmf-meta", strings.Replace(meta, `"1.2.0"`, version, 1)), Options{Format: format})
		if err == nil {
			r.Close()
		}
		return err
	}
	for _, version := range []string{`"0.0.2"`, `"v1.0.0"`, `"1.99.0"`, `"draft"`, `1.0`, `null`} {
		check(t, open(version, ""))
	}
	for _, version := range []string{`"2.0.0"`, `"v10.1"`} {
		wantError(t, open(version, ""), version, "upgrade sdrd")
		check(t, open(version, "cs16"))
	}
}
