package iqfile

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

func metaText(global, captures string) string {
	return fmt.Sprintf("{\"global\": {\"core:datatype\": \"ci8\"%s},\n\"captures\": [%s]}", global, captures)
}

// validate holds metadata files to the official schema.
func validate(t *testing.T, schema string, files ...string) {
	t.Helper()
	python := testenv.Program(t, "python3")
	if exec.Command(python, "-c", "import jsonschema").Run() != nil {
		testenv.Missing(t, "the Python package jsonschema")
	}
	const script = "import json, sys, jsonschema\nschema, *files = [json.load(open(p, 'rb')) for p in sys.argv[1:]]\nfor f in files: jsonschema.validate(f, schema)"
	if out, err := exec.Command(python, append([]string{"-c", script, schema}, files...)...).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestWrittenMetadataFitsTheSchema(t *testing.T) {
	schema := testenv.Shared(t, "captures", "formats", "sigmf-schema.json")
	t.Chdir(t.TempDir())
	save(t, "a.sigmf-meta", WriteOptions{}, nil)
	save(t, "b.sigmf-meta", WriteOptions{Format: "cs16", SampleRateHz: 20e6, FrequencyHz: 5.18e9}, nil, nil)
	check(t, recordWithGaps(t, "c.sigmf-meta").Close())
	save(t, "d.wav", WriteOptions{SampleRateHz: 1e6}, ramp(9, 0))
	annotate(t, "d.sigmf-meta", "d.wav", Annotation{Start: 1, Samples: 2, Label: "x", LowerHz: -1, UpperHz: 1})
	validate(t, schema, "a.sigmf-meta", "b.sigmf-meta", "c.sigmf-meta", "d.sigmf-meta")
}

func TestUnclosedRecordingOpens(t *testing.T) {
	t.Chdir(t.TempDir())
	w, err := Create("A.SIGMF-META", WriteOptions{})
	check(t, err)
	defer w.Close()
	check(t, w.Write([][]complex64{ramp(9, 0)}))
	for _, name := range []string{"A", "A.SIGMF-META", "A.SIGMF-DATA"} {
		if got, r := load(t, name, Options{}, 4); !slices.Equal(got[0], ramp(9, 0)) || r.Info().SampleRateHz != 0 || len(r.Info().Paths) != 2 {
			t.Errorf("%s: %v, %+v", name, got, r.Info())
		}
	}
}

func TestHeadersAndTrailerAreSkipped(t *testing.T) {
	t.Chdir(t.TempDir())
	const at = `{"core:sample_start": %d, "core:header_bytes": %d}`
	for _, c := range []struct{ global, captures, data string }{
		{`, "core:trailing_bytes": 3`, fmt.Sprintf(at+","+at, 0, 3, 2, 1), "HHH\x01\x00\x02\x00H\x03\x00TTT"},
		{"", fmt.Sprintf(at, 1, 5), "\x01\x00HHHHH\x02\x00\x03\x00"},
		{`, "core:offset": 100`, fmt.Sprintf(at+","+at, 100, 1, 101, 1), "H\x01\x00H\x02\x00\x03\x00"},
		{"", fmt.Sprintf(at+","+at, 3, 4, 9, 4), "\x01\x00\x02\x00\x03\x00HH"},
	} {
		put(t, "other.dat", c.data)
		r, err := Open(put(t, "a.sigmf-meta", metaText(c.global+`, "core:dataset": "other.dat"`, c.captures)), Options{})
		check(t, err)
		for _, chunk := range []int{1, 100} {
			got, err := drain(r, chunk)
			if err != nil || !slices.Equal(got[0], []complex64{1.0 / 128, 2.0 / 128, 3.0 / 128}) || r.Info().Samples != 3 {
				t.Errorf("%q: %v, %v, %+v", c.data, got, err, r.Info())
			}
			check(t, r.Rewind())
		}
		r.Close()
	}
}

func TestOptionsOverrideMetadataWithWarnings(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "a.sigmf-data", "\x00\x40\x00\x80")
	put(t, "a.sigmf-meta", "\uFEFF"+metaText(`, "core:sample_rate": "1e6"`, `{"core:frequency": 1e9}, {"core:sample_start": 1, "core:frequency": 2e9}`))
	got, r := load(t, "a", Options{Format: "cs16", SampleRateHz: 2e6}, 4)
	if !slices.Equal(got[0], []complex64{0.5 - 1i}) || r.Info().SampleRateHz != 2e6 || r.Info().FrequencyHz != 1e9 || len(r.Warnings()) != 3 {
		t.Errorf("%v, %+v, %q", got, r.Info(), r.Warnings())
	}
}

func TestBadMetadata(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := Open(put(t, "a.sigmf-data", "1234"), Options{})
	wantError(t, err, "a.sigmf-meta is missing")
	for text, want := range map[string]string{
		"":                       "empty",
		"{}":                     "core:datatype",
		"[]":                     "must be an object",
		strings.Repeat("[", 100): "nested",
		metaText("", "{:}"):      "line 2",
		metaText("", strings.Repeat("{},", maxObjects)+"{}"):   "captures and annotations",
		metaText(`, "core:dataset": "../a.sigmf-data"`, ""):    "plain file name",
		metaText(`, "core:dataset": "..\\a"`, ""):              "plain file name",
		metaText(`, "core:dataset": ".."`, ""):                 "plain file name",
		metaText(`, "core:dataset": "-"`, ""):                  "missing",
		metaText(`, "core:num_channels": 0`, ""):               "core:num_channels",
		metaText(`, "core:num_channels": 1e9`, ""):             "core:num_channels",
		metaText(`, "core:sample_rate": -1`, ""):               "core:sample_rate",
		metaText(`, "core:sample_rate": "2,4 MHz"`, ""):        "core:sample_rate must be a plain number",
		metaText(`, "core:trailing_bytes": 5`, ""):             "shorter",
		metaText("", `{"core:header_bytes": 5}`):               "shorter",
		metaText("", `{"core:header_bytes": -1}`):              "core:header_bytes",
		metaText("", `{"core:frequency": ["2.4e9", "2.5e9"]}`): "core:frequency",
	} {
		_, err := Open(put(t, "a.sigmf-meta", text), Options{})
		wantError(t, err, "a.sigmf-meta", want)
	}
	check(t, os.Truncate("a.sigmf-meta", maxMetadataBytes+1))
	_, err = Open("a.sigmf-meta", Options{})
	wantError(t, err, "64 MiB")
}

func FuzzSigMF(f *testing.F) {
	f.Add(metaText(`, "core:num_channels": 2, "core:trailing_bytes": 3, "core:offset": 1, "core:sample_rate": 1e6`,
		`{"core:sample_start": 1, "core:header_bytes": 3}, {"core:sample_start": 9, "core:header_bytes": 7, "core:frequency": 1}`))
	folder := f.TempDir()
	put(f, folder+"/a.sigmf-data", strings.Repeat("x", 101))
	f.Fuzz(func(t *testing.T, text string) {
		r, err := Open(put(t, folder+"/a.sigmf-meta", text), Options{})
		if err != nil {
			wantError(t, err, "a.sigmf-meta")
			return
		}
		defer r.Close()
		if got, err := drain(r, 7); err != nil || int64(len(got[0])) != r.Info().Samples {
			t.Errorf("read %d of %d samples: %v", len(got[0]), r.Info().Samples, err)
		}
	})
}
