package server

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/recorder"
	"github.com/sdrd-radio/sdrd/rx"
)

func (r *rig) awaitRecording(t *testing.T, reached func(recorder.Progress) bool) (p recorder.Progress) {
	t.Helper()
	await(t, "the recording", func() bool {
		p = fetch[recorder.Progress](t, r, 200, "GET /api/v1/recording", "")
		return reached(p)
	})
	return p
}

// replay decodes a recording, and returns the starts of its good frames in the file.
func replay(t *testing.T, path string) (starts []int64) {
	t.Helper()
	reader, err := iqfile.Open(path, iqfile.Options{})
	check(t, err)
	defer reader.Close()
	receiver, err := rx.New(rx.Config{SampleRateHz: reader.Info().SampleRateHz}, func(f *rx.Frame) {
		if f.CRCOK {
			starts = append(starts, f.Start)
		}
	})
	check(t, err)
	buffer := make([]complex64, 4096)
	for index := int64(0); ; {
		n, err := reader.Read([][]complex64{buffer})
		if errors.Is(err, io.EOF) {
			break
		}
		check(t, errors.Join(err, receiver.Push(index, [][]complex64{buffer[:n]})))
		index += int64(n)
	}
	receiver.Close()
	if warnings := reader.Warnings(); len(warnings) > 0 {
		t.Error(warnings)
	}
	return starts
}

func TestRecordingDecodesWhereItIsAnnotated(t *testing.T) {
	r := start(t, "record-dir="+filepath.Join(t.TempDir(), "new"))
	r.expect(t, 201, "POST /api/v1/recording", `{"name":"one"}`)
	r.expect(t, 409, "POST /api/v1/recording", `{"name":"two"}`)
	r.awaitRecording(t, func(p recorder.Progress) bool { return p.Frames >= 5 })
	r.expect(t, 200, "PATCH /api/v1/config", `{"profile":"gfdm"}`)
	r.awaitRecording(t, func(p recorder.Progress) bool {
		text, _ := os.ReadFile(p.Path)
		return strings.Contains(string(text), "gfdm node")
	})
	r.expect(t, 200, "DELETE /api/v1/recording", "")
	p := r.awaitRecording(t, func(p recorder.Progress) bool { return !p.Active })
	r.expect(t, 409, "POST /api/v1/recording", `{"name":"one"}`)

	starts := replay(t, p.Path)
	text, err := os.ReadFile(p.Path)
	check(t, err)
	var meta struct {
		Annotations []struct {
			Start float64 `json:"core:sample_start"`
			Label string  `json:"core:label"`
		}
	}
	check(t, json.Unmarshal(text, &meta))
	marked, matched := 0, 0
	for _, a := range meta.Annotations {
		if !strings.HasPrefix(a.Label, "ofdm") {
			continue
		}
		if marked++; slices.ContainsFunc(starts, func(start int64) bool { return math.Abs(float64(start)-a.Start) <= 2 }) {
			matched++
		}
	}
	if p.Error != "" || matched <= marked/2 {
		t.Errorf("%d of %d frames are where they are marked; %+v", matched, marked, p)
	}
}

func TestRecordingIsRefused(t *testing.T) {
	if text := start(t).expect(t, 409, "POST /api/v1/recording", `{}`); !strings.Contains(text, "--record-dir") {
		t.Error(text)
	}
	parent := t.TempDir()
	r := start(t, "record-dir="+filepath.Join(parent, "inside"))
	for _, body := range []string{`{"name":"../out"}`, `{"name":"a/b"}`, `{"format":"mp3"}`, `{"seconds":-1}`, `{"node":77}`} {
		r.expect(t, 422, "POST /api/v1/recording", body)
	}
	if made, _ := os.ReadDir(parent); len(made) > 0 {
		t.Errorf("made %v", made)
	}
}
