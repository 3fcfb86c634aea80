package stream

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/units"
)

// Range is laid out as SoapySDRRange. A Step of 0 allows every value.
type Range struct{ Min, Max, Step float64 }

// Ranges are the values that a setting can take. None means that they are unknown.
type Ranges []Range

// Check refuses a value that lies outside all the ranges.
func (r Ranges) Check(what string, value float64, unit string) error {
	inside := slices.ContainsFunc(r, func(span Range) bool { return value >= span.Min && value <= span.Max })
	if inside || len(r) == 0 && !math.IsNaN(value) {
		return nil
	}
	return fmt.Errorf("the %s %s is out of range: the radio has %s", what, units.Format(value, unit), r.Describe(unit))
}

// ChooseRate returns the lowest rate at or above wantHz, or the next whole
// multiple of wantHz if there is that too, as it is cheaper to resample.
func (r Ranges) ChooseRate(wantHz float64) (float64, error) {
	lowest := r.atLeast(wantHz)
	if math.IsInf(lowest, 1) {
		return 0, fmt.Errorf("the sample rate %s is too high: the radio has %s", units.Format(wantHz, "S/s"), r.Describe("S/s"))
	}
	if multiple := wantHz * math.Ceil(lowest/wantHz-rounding); SameRate(r.atLeast(multiple), multiple) {
		return multiple, nil
	}
	return lowest, nil
}

const rounding = 1e-9

// SameRate reports whether two rates differ by no more than arithmetic explains.
func SameRate(aHz, bHz float64) bool { return math.Abs(aHz-bHz) <= rounding*bHz }

func (r Ranges) atLeast(value float64) float64 {
	if len(r) == 0 {
		return value
	}
	lowest := math.Inf(1)
	for _, span := range r {
		candidate := max(value, span.Min)
		if span.Step > 0 {
			candidate = span.Min + span.Step*math.Ceil((candidate-span.Min)/span.Step-rounding)
		}
		if candidate <= span.Max*(1+rounding) {
			lowest = min(lowest, candidate)
		}
	}
	return lowest
}

// Describe lists the ranges for a message, leaving out the middle of a long list.
func (r Ranges) Describe(unit string) string {
	const ends = 4
	if len(r) == 0 {
		return "no stated range"
	}
	parts := make([]string, len(r))
	for i, span := range r {
		if parts[i] = units.Format(span.Min, unit); span.Max > span.Min {
			parts[i] += " to " + units.Format(span.Max, unit)
		}
	}
	if len(parts) > 2*ends+1 {
		parts = slices.Replace(parts, ends, len(parts)-ends, "...")
	}
	return strings.Join(parts, ", ")
}
