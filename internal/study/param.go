package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/tomlfile"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// A Param is a number that --set can change.
type Param struct {
	// Name carries the unit, as in "snr-db".
	Name string `json:"name"`
	Help string `json:"help"`
	// Default is the thesis's value, where it gives one.
	Default float64 `json:"default"`
	// Quick, unless it is 0, replaces Default under --quick. Tests then use Min.
	Quick float64 `json:"quick,omitzero"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
	Whole bool    `json:"whole,omitzero"`
}

// Real returns a parameter that takes any value in a range.
func Real(name, help string, value, lowest, highest float64) Param {
	return Param{Name: name, Help: help, Default: value, Min: lowest, Max: highest}
}

// Whole returns a parameter that takes whole numbers in a range.
func Whole(name, help string, value, lowest, highest int) Param {
	return Param{Name: name, Help: help, Default: float64(value), Min: float64(lowest), Max: float64(highest), Whole: true}
}

// Effort returns a count of trials, with its value for a full and for a quick run.
func Effort(name, help string, full, quick int) Param {
	return Param{Name: name, Help: help, Default: float64(full), Quick: float64(quick), Min: 1, Max: 1e8, Whole: true}
}

func (p Param) value(o Options) float64 {
	if value, ok := o.Set[p.Name]; ok {
		return value
	}
	if o.Quick && p.Quick != 0 {
		return p.Quick
	}
	return p.Default
}

// Check refuses a value that the parameter does not take.
func (p Param) Check(value float64) error {
	if value >= p.Min && value <= p.Max && (!p.Whole || value == math.Trunc(value)) {
		return nil
	}
	kind := "number"
	if p.Whole {
		kind = "whole number"
	}
	return fmt.Errorf("%s cannot be %g: give a %s from %g to %g", p.Name, value, kind, p.Min, p.Max)
}

// ParseSettings reads texts of the form key=value. A key must belong to one of
// the studies at least, and its value must suit all that have it.
func ParseSettings(studies []Study, texts []string) (map[string]float64, error) {
	var names []string
	for _, s := range studies {
		for _, p := range s.Params {
			names = append(names, p.Name)
		}
	}
	set := map[string]float64{}
	for _, text := range texts {
		name, number, ok := strings.Cut(text, "=")
		switch {
		case !ok:
			return nil, fmt.Errorf("%.60q has no value: write key=value", text)
		case len(names) == 0:
			return nil, fmt.Errorf("there is no parameter %.60q, nor any other: leave it out", name)
		case !slices.Contains(names, name):
			return nil, fmt.Errorf("there is no parameter %.60q; the nearest is %q, and --list NAME shows them all", name, tomlfile.Nearest(name, names))
		}
		value, err := units.Parse(number, "")
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		set[name] = value
	}
	return set, checkSettings(studies, set)
}

func checkSettings(studies []Study, set map[string]float64) error {
	for _, s := range studies {
		for _, p := range s.Params {
			if err := p.Check(p.value(Options{Set: set})); err != nil {
				return fmt.Errorf("in %s, %w", s.Name, err)
			}
		}
	}
	return nil
}
