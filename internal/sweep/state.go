package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/wholefile"
)

const (
	stateFormat, stateVersion = "sdrd-sweep", 1
	maxStateBytes             = 64 << 20
)

// State is how far a sweep, or a shard of one, has come. Its JSON is the checkpoint.
type State struct {
	Format  string  `json:"format"`
	Version int     `json:"version"`
	Spec    Spec    `json:"spec"`
	Shard   Shard   `json:"shard"`
	Points  []Point `json:"points"`
}

// A Point is a place in the grid and what has been measured there.
type Point struct {
	Index int `json:"index"`
	*Tally
}

// NewState returns the state before any work.
func NewState(spec Spec, shard Shard) *State {
	s := &State{Format: stateFormat, Version: stateVersion, Spec: spec, Shard: shard}
	for i := range spec.Points() {
		if shard.has(i) {
			s.Points = append(s.Points, Point{i, new(Tally)})
		}
	}
	return s
}

// Progress returns the share of the work that is done, and the finished points.
func (s *State) Progress() (share float64, finished int) {
	for _, p := range s.Points {
		if share += s.Spec.progress(p.Tally) / float64(len(s.Points)); s.Spec.finished(p.Tally) {
			finished++
		}
	}
	return share, finished
}

// Save replaces the file in one step, so that a kill leaves the old one or the new.
func (s *State) Save(path string) error {
	data, err := json.Marshal(s)
	if err != nil {
		return err
	}
	if err := wholefile.Write(path, append(data, '\n')); err != nil {
		return fmt.Errorf("cannot save the checkpoint %s: %w", path, err)
	}
	return nil
}

// Load reads a checkpoint.
func Load(path string) (*State, error) {
	data, err := wholefile.Read(path, maxStateBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot read the checkpoint %s: %w", path, err)
	}
	s, err := parseState(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func parseState(data []byte) (*State, error) {
	s := new(State)
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(s)
	switch {
	case s.Format != stateFormat:
		return nil, errors.New("it is not a sweep's checkpoint, or is cut short: name another, or remove it to start again")
	case s.Version != stateVersion:
		return nil, fmt.Errorf("the checkpoint has version %d, and this sdrd reads %d: use the sdrd that wrote it", s.Version, stateVersion)
	case err == nil:
		err = s.check()
	}
	if err != nil {
		return nil, fmt.Errorf("the checkpoint is damaged (%w): remove it, and run that sweep or shard again", err)
	}
	return s, nil
}

func (s *State) check() error {
	if err := s.Spec.Validate(); err != nil {
		return err
	}
	if !s.Shard.valid() {
		return fmt.Errorf("there is no shard %s", s.Shard)
	}
	if !slices.EqualFunc(s.Points, NewState(s.Spec, s.Shard).Points, func(a, b Point) bool { return a.Index == b.Index && a.Tally != nil }) {
		return errors.New("its points are not those of its shard")
	}
	for _, p := range s.Points {
		if !p.possible(s.Spec.BatchFrames) {
			return fmt.Errorf("the counts of point %d contradict each other", p.Index)
		}
	}
	return nil
}

func (t *Tally) possible(batchFrames int) bool {
	for m, s := range t.Sums {
		if min(s.Value, s.Weight, s.ValueSquares, s.Products, s.WeightSquares) < 0 || s.Batches > t.Batches ||
			s.Weight > 0 && min(s.Weight, float64(s.Batches)) < 1 || metrics[m].scale == asRate && (s.Value > s.Weight || s.Weight > 1e18) {
			return false
		}
	}
	return t.Batches >= 0 && t.Batches <= maxFrames && t.Sums[per].Weight == float64(t.Batches*int64(batchFrames)) &&
		t.Lost >= 0 && float64(t.Lost) <= t.Sums[per].Value && t.Draws >= t.Batches && t.Draws <= t.Frames() &&
		t.Sums[ber].Weight <= t.Sums[berAll].Weight
}

// ErrOtherSweep matches the errors for checkpoints that do not belong together.
var ErrOtherSweep = errors.New("another sweep")

// Resume returns the state saved at path, or a new one if there is no file.
// The limits may have risen since, which gives the numbers of a fresh run.
func Resume(path string, spec Spec, shard Shard) (*State, error) {
	s, err := Load(path)
	if errors.Is(err, fs.ErrNotExist) {
		return NewState(spec, shard), nil
	} else if err != nil {
		return nil, err
	}
	s.Spec.Errors, s.Spec.MaxFrames = max(s.Spec.Errors, spec.Errors), max(s.Spec.MaxFrames, spec.MaxFrames)
	difference := s.Spec.difference(spec)
	if s.Shard != shard {
		difference = fmt.Sprintf("--shard: %s against %s", s.Shard, shard)
	}
	if difference != "" {
		return nil, fmt.Errorf("%s is from %w (%s): choose another --out, or give --restart", path, ErrOtherSweep, difference)
	}
	return s, nil
}
