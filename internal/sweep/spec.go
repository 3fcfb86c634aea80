// Package sweep measures error rates and estimator errors over a grid of
// settings, through the real transmitter, channel and receiver.
//
// A point is measured in batches: streams of frames that share nothing with
// each other. They are added up in order until the point has enough errors, so
// neither the workers, a resumption nor sharding can change a number.
package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	// maxPoints bounds a grid.
	maxPoints = 10_000
	// minBatches gives the intervals a spread to go by, however soon the errors come.
	minBatches     = 8
	maxBatchFrames = 10_000
	maxFrames      = 1_000_000_000
)

// A Spec is everything that decides a sweep's numbers.
type Spec struct {
	// Build names the program, whose receiver is what is measured.
	Build string `json:"build"`
	// Settings describes those that all points share, as Describe does.
	Settings []string `json:"settings"`
	// The grid is every combination of a curve and a value of each axis. The
	// first axis is that of the charts.
	Axes   []Axis  `json:"axes"`
	Curves []Curve `json:"curves,omitempty"`
	Seed   uint64  `json:"seed"`

	BatchFrames int `json:"batch"`
	// A point ends at so many frames in error, or so many frames.
	Errors    int64 `json:"errors"`
	MaxFrames int64 `json:"max_frames"`
}

// Validate refuses a grid that is empty, enormous or ambiguous, and senseless limits.
func (s Spec) Validate() error {
	switch {
	case len(s.Axes) == 0:
		return errors.New("the grid is empty: give a setting to vary, such as --vary snr-db=0..12:2")
	case s.BatchFrames < 1 || s.BatchFrames > maxBatchFrames:
		return fmt.Errorf("--batch is %d: give 1 to %d frames", s.BatchFrames, maxBatchFrames)
	case s.Errors < 1:
		return fmt.Errorf("--errors is %d: give 1 or more", s.Errors)
	case s.MaxFrames < 1 || s.MaxFrames > maxFrames:
		return fmt.Errorf("--max-frames is %d: give 1 to %d", s.MaxFrames, maxFrames)
	}
	var varied []string
	points := float64(max(len(s.Curves), 1))
	for _, axis := range s.Axes {
		if len(axis.Values) == 0 {
			return fmt.Errorf("the grid is empty: %.40s has no values", axis.Key)
		} else if slices.Contains(varied, axis.Key) {
			return fmt.Errorf("%.40s is varied twice: give all its values in one --vary", axis.Key)
		}
		varied, points = append(varied, axis.Key), points*float64(len(axis.Values))
	}
	if points > maxPoints {
		return fmt.Errorf("the grid has %.6g points, and the most is %d: take larger steps, or fewer settings", points, maxPoints)
	}
	for _, setting := range slices.Concat(s.Curves...) {
		if slices.Contains(varied, setting.Key) {
			return fmt.Errorf("%.40s is in both --vary and --curve: keep one", setting.Key)
		}
	}
	return nil
}

// Points returns the size of the grid.
func (s Spec) Points() int {
	points := max(len(s.Curves), 1)
	for _, axis := range s.Axes {
		points *= len(axis.Values)
	}
	return points
}

// At returns a point's value of each axis, and its curve. The first axis runs fastest.
func (s Spec) At(point int) (values, curve Curve) {
	for _, axis := range s.Axes {
		values = append(values, Setting{axis.Key, axis.Values[point%len(axis.Values)]})
		point /= len(axis.Values)
	}
	if len(s.Curves) > 0 {
		curve = s.Curves[point]
	}
	return values, curve
}

// Label returns all that sets a point apart.
func (s Spec) Label(point int) Curve {
	values, curve := s.At(point)
	return append(values, curve...)
}

// progress is 1 once a point is finished.
func (s Spec) progress(t *Tally) float64 {
	byErrors := min(t.Sums[per].Value/float64(s.Errors), float64(t.Batches)/minBatches)
	return min(1, max(byErrors, float64(t.Frames())/float64(s.MaxFrames)))
}

func (s Spec) finished(t *Tally) bool { return s.progress(t) == 1 }

// difference names the first thing in which two sweeps differ, or is empty.
func (s Spec) difference(other Spec) string {
	ours, theirs := s.facts(), other.facts()
	for i, fact := range ours {
		if fact != theirs[i] {
			return fmt.Sprintf("%s: %.200s against %.200s", fact.Key, strconv.Quote(fact.Value), strconv.Quote(theirs[i].Value))
		}
	}
	return ""
}

func (s Spec) facts() []Setting {
	var axes, curves []string
	for _, axis := range s.Axes {
		axes = append(axes, axis.String())
	}
	for _, curve := range s.Curves {
		curves = append(curves, curve.String())
	}
	return []Setting{
		{"--vary", strings.Join(axes, " ")},
		{"--curve", strings.Join(curves, "; ")},
		{"settings", strings.Join(s.Settings, " ")},
		{"--seed", fmt.Sprint(s.Seed)},
		{"--batch", fmt.Sprint(s.BatchFrames)},
		{"--errors", fmt.Sprint(s.Errors)},
		{"--max-frames", fmt.Sprint(s.MaxFrames)},
		{"the build of sdrd", s.Build},
	}
}
