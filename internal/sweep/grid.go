package sweep

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/units"
)

// A Setting is a config key, without its table, and a value as a flag would give it.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// A Curve is settings that go together.
type Curve []Setting

// ParseCurve reads settings between spaces, such as "profile=wifi mbps=12".
func ParseCurve(text string) (curve Curve, err error) {
	for word := range strings.FieldsSeq(text) {
		key, value, ok := strings.Cut(word, "=")
		if !ok {
			return nil, fmt.Errorf("%.40q has no value: write key=value, with spaces between settings", word)
		} else if _, err := findKey(key); err != nil {
			return nil, err
		} else if slices.ContainsFunc(curve, func(s Setting) bool { return s.Key == key }) {
			return nil, fmt.Errorf("%s is set twice: give each value its own --curve", key)
		}
		curve = append(curve, Setting{key, value})
	}
	if len(curve) == 0 {
		return nil, errors.New(`it is empty: give settings such as "profile=gfdm mod=qam16"`)
	}
	return curve, nil
}

func (c Curve) String() string {
	words := make([]string, len(c))
	for i, s := range c {
		words[i] = s.Key + "=" + s.Value
	}
	return strings.Join(words, " ")
}

// An Axis is a setting and the values that it takes.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

func (a Axis) String() string { return a.Key + "=" + strings.Join(a.Values, ",") }

// ParseAxis reads a key, "=", and values and ranges between commas. A range is
// FIRST..LAST, then optionally :STEP or :xFACTOR.
func ParseAxis(text string) (Axis, error) {
	name, list, _ := strings.Cut(text, "=")
	if key, err := findKey(name); err != nil {
		return Axis{}, err
	} else if key.Kind == "list" {
		return Axis{}, fmt.Errorf("one value of %s is itself a list: give each in a --curve", name)
	}
	axis, seen := Axis{Key: name}, map[string]bool{}
	for item := range strings.SplitSeq(list, ",") {
		values, err := expand(strings.TrimSpace(item))
		if err != nil {
			return Axis{}, fmt.Errorf("%s: %w", name, err)
		}
		for _, value := range values {
			if seen[value] {
				return Axis{}, fmt.Errorf("%s: the value %.40q comes twice: give it once", name, value)
			}
			seen[value] = true
		}
		if axis.Values = append(axis.Values, values...); len(axis.Values) > maxPoints {
			return Axis{}, fmt.Errorf("%s has more than %d values: take larger steps", name, maxPoints)
		}
	}
	return axis, nil
}

func expand(item string) ([]string, error) {
	if item == "" {
		return nil, errors.New("a value is empty: write a list such as 0,5,10 or a range such as 0..12:2")
	}
	firstText, rest, isRange := strings.Cut(item, "..")
	if !isRange || strings.Contains(item, "../") {
		return []string{item}, nil
	}
	lastText, stepText, hasStep := strings.Cut(rest, ":")
	if !hasStep {
		stepText = "1"
	}
	stepText, geometric := strings.CutPrefix(stepText, "x")
	var numbers [3]float64
	for i, text := range []string{firstText, lastText, stepText} {
		var err error
		if numbers[i], err = units.Parse(text, ""); err != nil {
			return nil, fmt.Errorf("in the range %.40q, %w", item, err)
		}
	}
	first, last, step := numbers[0], numbers[1], numbers[2]
	steps := (last - first) / step
	if geometric {
		steps = math.Log(last/first) / math.Log(step)
	}
	switch {
	case !(steps >= 0) || step == 0 || geometric && (step == 1 || first == 0):
		return nil, fmt.Errorf("the range %.40q is empty: its step must lead from the first value to the last", item)
	case steps >= maxPoints:
		return nil, fmt.Errorf("the range %.40q has %.6g values, and the most is %d: take larger steps", item, math.Floor(steps+1), maxPoints)
	}
	return rangeValues(first, step, int(steps+1e-9)+1, geometric), nil
}

// rangeValues rounds away what binary fractions add, as in 0.1 + 0.2.
func rangeValues(first, step float64, count int, geometric bool) []string {
	values := make([]string, count)
	for i := range values {
		value := first + float64(float64(i)*step)
		if geometric {
			value = first * math.Pow(step, float64(i))
		} else if i > 0 && math.Abs(value/step) < 1e-9 {
			value = 0
		}
		values[i] = strconv.FormatFloat(value, 'g', 12, 64)
	}
	return values
}
