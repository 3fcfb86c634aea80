package iqfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestWAVRoundTripWithoutClose(t *testing.T) {
	t.Chdir(t.TempDir())
	want := [][]complex64{append(ramp(500, 0), 0), ramp(501, 1)}
	start := time.Date(2026, 1, 2, 3, 4, 5, 6e6, time.UTC)
	for _, format := range []Format{CU8, CS16, CS24, CS32, CF32, CF64} {
		w, err := Create("a.wav", WriteOptions{Format: format.String(), SampleRateHz: 2e6, FrequencyHz: 915e6, Channels: 2, Start: start})
		check(t, err)
		check(t, w.Write(want))
		got, r := load(t, "a.wav", Options{}, 99)
		if info := r.Info(); info.Format != format || info.Samples != 501 || info.SampleRateHz != 2e6 || info.FrequencyHz != 915e6 ||
			!info.Start.Equal(start) || len(r.Warnings()) != 1 || got[0][500] != 0 {
			t.Fatalf("%+v, %q", info, r.Warnings())
		}
		for i, v := range want[1] {
			if cmplx.Abs(complex128(got[1][i]-v)) > 0.71*format.Step()+1e-7 {
				t.Fatalf("%s: sample %d is %v, want %v", format, i, got[1][i], v)
			}
		}
		check(t, w.Close())
	}
}

func TestNarrowing12BitsAddsNoDC(t *testing.T) {
	t.Chdir(t.TempDir())
	var x []complex64
	for count := -1024; count < 1024; count++ {
		x = append(x, complex(float32(count)/2048, float32(-count)/2048))
	}
	for _, name := range []string{"a.cs8", "a.cu8", "a.wav"} {
		save(t, name, WriteOptions{SampleRateHz: 1e6, Format: map[string]string{"a.wav": "cu8"}[name]}, x)
		got, _ := load(t, name, Options{}, 999)
		var bias complex128
		for i := range x {
			bias += complex128(got[0][i]-x[i]) * 128 / complex(float64(len(x)), 0)
		}
		if cmplx.Abs(bias) > 0.001 { // rounding halves up would leave 0.03
			t.Errorf("%s gains %v counts of DC", name, bias)
		}
	}
}

// recordWithGaps writes 40 runs of 10 samples, one each 100, and retunes halfway.
func recordWithGaps(t *testing.T, path string) *Writer {
	w, err := Create(path, WriteOptions{SampleRateHz: 1e3, FrequencyHz: 1e9, Start: time.Unix(0, 0)})
	check(t, err)
	for run := range 40 {
		if run == 20 {
			w.Retune(2e9)
		}
		check(t, w.Write([][]complex64{ramp(10, run)}))
		check(t, w.Annotate(Annotation{Start: int64(100*run - 95), Samples: 20, Label: fmt.Sprint(run)}))
		w.Gap(90)
	}
	return w
}

type writtenMetadata struct {
	Global      document
	Captures    []capture
	Annotations []annotationEntry
}

func readWritten(t *testing.T, path string) (meta writtenMetadata, text string) {
	t.Helper()
	raw, err := os.ReadFile(path)
	check(t, err)
	check(t, json.Unmarshal(raw, &meta))
	return meta, string(raw)
}

func TestGapsRetunesAndAnnotationsSurviveAKill(t *testing.T) {
	t.Chdir(t.TempDir())
	w := recordWithGaps(t, "a.sigmf-meta")
	for range 2 { // before Close and after
		r, err := Open("a", Options{})
		check(t, err)
		block := [][]complex64{make([]complex64, 64)}
		for run := range 40 {
			n, err := r.Read(block)
			if err != nil || !slices.Equal(block[0][:n], ramp(10, run)) || r.Skipped() != int64(90*run) || r.FrequencyHz() != float64(1+run/20)*1e9 {
				t.Fatalf("run %d: %d samples after %d lost, at %g Hz: %v", run, n, r.Skipped(), r.FrequencyHz(), err)
			}
		}
		r.Close()
		meta, _ := readWritten(t, "a.sigmf-meta")
		if last := meta.Annotations[39]; last.SampleStart != 385 || meta.Annotations[7].SampleCount != 5 || meta.Captures[39].Datetime != "1970-01-01T00:00:03.900000Z" {
			t.Errorf("%+v, %+v", last, meta.Captures[39])
		}
		wantError(t, w.Annotate(Annotation{}), "order")
		w.Close()
	}
	if left, _ := os.ReadDir("."); len(left) != 2 {
		t.Errorf("left %v", left)
	}
	raw := recordWithGaps(t, "b.cf32")
	if check(t, raw.Close()); len(raw.Warnings()) != 2 {
		t.Errorf("a raw file warns %q", raw.Warnings())
	}
}

func TestMetadataStaysReadable(t *testing.T) {
	t.Chdir(t.TempDir())
	w, err := Create("a.sigmf-meta", WriteOptions{})
	check(t, err)
	check(t, w.Annotate(Annotation{Label: "kept"}))
	check(t, w.Annotate(Annotation{Comment: strings.Repeat("x", maxWrittenBytes)}))
	check(t, w.Close())
	if meta, _ := readWritten(t, "a.sigmf-meta"); len(meta.Annotations) != 1 || len(w.Warnings()) != 1 {
		t.Errorf("%d annotations, %q", len(meta.Annotations), w.Warnings())
	}
}

// smallDisk takes only so many more bytes.
type smallDisk struct {
	sink
	room int
}

func (d *smallDisk) Write(p []byte) (int, error) {
	n, err := d.sink.Write(p[:min(len(p), d.room)])
	if d.room -= n; err == nil && n < len(p) {
		err = syscall.ENOSPC
	}
	return n, err
}

func TestFullDiskLeavesAValidFile(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a.cs16", "a.wav", "a.sigmf-meta"} {
		w, err := Create(name, WriteOptions{Format: "cs16", SampleRateHz: 1e6})
		check(t, err)
		w.file = &smallDisk{w.file, 4*25 + 3}
		wantError(t, w.Write([][]complex64{ramp(99, 0)}), name, "free some space")
		check(t, w.Close())
		if got, r := load(t, name, Options{}, 9); len(got[0]) != 25 || len(r.Warnings()) > 0 {
			t.Errorf("%s: %d samples, %q", name, len(got[0]), r.Warnings())
		}
	}
}

func TestExclusiveReplacesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := Create("a.sigmf-data", WriteOptions{Exclusive: put(t, "a.sigmf-meta", "old") != ""})
	if !errors.Is(err, os.ErrExist) || exists("a.sigmf-data") {
		t.Error(err)
	}
}

func annotate(t *testing.T, path, recording string, annotations ...Annotation) {
	t.Helper()
	_, r := load(t, recording, Options{}, 99)
	a, err := NewAnnotator(path, r)
	check(t, err)
	for _, annotation := range annotations {
		check(t, a.Add(annotation))
	}
	check(t, a.Commit())
}

func TestAnnotatorKeepsWhatWasThere(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "a.sigmf-data", strings.Repeat("x", 100))
	const exact = `"x:id": 12345678901234567891`
	put(t, "a.sigmf-meta", `{"annotations": [{"core:sample_start": 140, `+exact+`}, {"core:sample_start": 101}],
		"global": {"core:datatype": "ci8", "core:offset": 100, "core:author": "Zoë"},
		"captures": [{"core:sample_start": 100, "core:global_index": 1700000000000000001}, {"core:sample_start": 110, "core:global_index": 1700000000000000018}]}`)
	for _, path := range []string{"a.sigmf-meta", "a.sigmf-meta", "b.sigmf-meta"} {
		annotate(t, path, "a.sigmf-data", Annotation{Start: -3, Samples: 8, Label: "<a>"}, Annotation{Start: 20, Samples: 4, Label: "b"})
		meta, text := readWritten(t, path)
		var got []number
		for _, a := range meta.Annotations {
			got = append(got, a.SampleStart, number(a.SampleCount))
		}
		if !slices.Equal(got, []number{100, 5, 101, 0, 113, 4, 140, 0}) || !strings.Contains(text, exact) || string(meta.Global["core:author"]) != `"Zoë"` {
			t.Errorf("%s: %v in %s", path, got, text)
		}
		load(t, path, Options{}, 9)
	}
}

func TestAnnotatorPointsAtOtherFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	annotate(t, "a.sigmf-meta", put(t, "x.wav", riff(pcm16, chunk("data", asInt16), chunk("LIST", "INFO"))))
	if got, r := load(t, "a.sigmf-meta", Options{}, 9); !slices.Equal(got[0], twoSamples) || r.Info().SampleRateHz != 48000 {
		t.Errorf("%v, %+v", got, r.Info())
	}
	_, raw := load(t, put(t, "y.cs16", asInt16), Options{}, 9)
	for path, want := range map[string]string{"a.sigmf-meta": "another recording", "../b.sigmf-meta": "beside", "b.json": "ends in"} {
		_, err := NewAnnotator(path, raw)
		wantError(t, err, path, want)
	}
	_, text := load(t, put(t, "z.csv", "1,2\n"), Options{}, 9)
	_, err := NewAnnotator("b.sigmf-meta", text)
	wantError(t, err, "convert it")
	a, err := NewAnnotator("b.sigmf-meta", raw)
	check(t, err)
	a.Discard()
	if left, _ := os.ReadDir("."); len(left) != 4 {
		t.Errorf("left %v", left)
	}
}
