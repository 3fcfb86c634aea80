package recorder

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/rx"
)

// script is a Source that gives nothing until it is closed, like a disk that stalls.
type script[T any] struct {
	items  []T
	closed chan struct{}
	once   sync.Once
}

func newScript[T any](items ...T) *script[T] {
	return &script[T]{items: items, closed: make(chan struct{})}
}

func (s *script[T]) Queued() int { return len(s.items) }
func (s *script[T]) Close()      { s.once.Do(func() { close(s.closed) }) }

func (s *script[T]) Next(context.Context) (*T, error) {
	if <-s.closed; len(s.items) == 0 {
		return nil, io.EOF
	}
	item := &s.items[0]
	s.items = s.items[1:]
	return item, nil
}

func block(start int64) daemon.Block {
	return daemon.Block{Start: start, Samples: make([]complex64, 1000)}
}

func frame(node int, start int64, seq uint16) daemon.Frame {
	return daemon.Frame{Node: node, Frame: rx.Frame{Start: start, Samples: 300, Seq: seq, CRCOK: true}}
}

type (
	capture struct {
		Sample      float64 `json:"core:sample_start"`
		Index       float64 `json:"core:global_index"`
		FrequencyHz float64 `json:"core:frequency"`
	}
	annotation struct {
		Sample  float64 `json:"core:sample_start"`
		Samples float64 `json:"core:sample_count"`
		Label   string  `json:"core:label"`
	}
	metadata struct {
		Captures    []capture
		Annotations []annotation
	}
)

var tuned = Tuning{SampleRateHz: 1e6, FrequencyHz: 9e8, Profile: "ofdm"}

// record lets feed fill the queue of blocks before any is written.
func record(t *testing.T, seconds float64, feed func(*Live, *script[daemon.Block]), frames ...daemon.Frame) (p Progress, meta metadata) {
	t.Helper()
	blocks, heard := newScript[daemon.Block](), newScript(frames...)
	heard.Close()
	l, err := Start(Job{Path: filepath.Join(t.TempDir(), "a.sigmf-meta"), Seconds: seconds, Tuning: tuned, Blocks: blocks, Frames: heard})
	if err != nil {
		t.Fatal(err)
	}
	feed(l, blocks)
	l.Stop()
	<-l.Done()
	text, err := os.ReadFile(l.job.Path)
	if err := errors.Join(err, json.Unmarshal(text, &meta)); err != nil {
		t.Fatal(err)
	}
	return l.Progress(), meta
}

func TestGapsRetunesAndFramesAreMarked(t *testing.T) {
	p, got := record(t, 0, func(l *Live, s *script[daemon.Block]) {
		s.items = append(s.items, block(5000), block(6500))
		moved := tuned
		moved.FrequencyHz = 1e9
		l.Retune(moved)
		s.items = append(s.items, block(7500))
	}, frame(0, 4900, 1), frame(0, 5400, 2), frame(1, 5500, 3), frame(0, 6600, 4), frame(0, 8400, 5))
	want := metadata{
		[]capture{{0, 0, 9e8}, {1000, 1500, 9e8}, {2000, 2500, 1e9}},
		[]annotation{{400, 300, "ofdm node 0 seq 2"}, {1000, 0, "gap"}, {1100, 300, "ofdm node 0 seq 4"}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
	if p.Active || p.Samples != 3000 || p.SamplesDropped != 500 || p.Frames != 2 || p.Error != "" {
		t.Errorf("%+v", p)
	}
}

func TestRateChangeEndsTheRecording(t *testing.T) {
	p, _ := record(t, 0, func(l *Live, s *script[daemon.Block]) {
		s.items = append(s.items, block(0))
		l.Retune(Tuning{SampleRateHz: 2e6})
		s.items = append(s.items, block(1000))
	})
	if p.Samples != 1000 || !strings.Contains(p.Error, "rate changed") {
		t.Errorf("%+v", p)
	}
}

func TestLimitIsExact(t *testing.T) {
	p, _ := record(t, 1500e-6, func(_ *Live, s *script[daemon.Block]) { s.items = []daemon.Block{block(7), block(1007), block(2007)} })
	if p.Samples != 1500 || p.Error != "" {
		t.Errorf("%+v", p)
	}
}

func TestLinkIsNotFollowed(t *testing.T) {
	folder := t.TempDir()
	if err := os.Symlink(filepath.Join(t.TempDir(), "elsewhere"), filepath.Join(folder, "a.sigmf-data")); err != nil {
		t.Skip(err)
	}
	if _, err := PathIn(folder, "a"); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v", err)
	}
}

func FuzzNamesStayInTheFolder(f *testing.F) {
	for _, name := range []string{"a", "", ".", "..", "../a", "/a", `..\a`, "a/b", "a\x00", "-", "C:a", "a.sigmf-meta", ".sigmf-meta"} {
		f.Add(name)
	}
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, name string) {
		path, err := PathIn(folder, name)
		if err == nil && filepath.Dir(path) != folder || err != nil && (name == "a" || !errors.Is(err, ErrName)) {
			t.Errorf("%q gives %q, %v", name, path, err)
		}
	})
}
