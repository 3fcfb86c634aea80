package study

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Verdict says how our figure stands to the thesis's.
type Verdict string

// The verdicts. NotMeasured is for a figure that came out as NaN, such as the
// crossing of a level that a short run never reaches.
const (
	Agrees      Verdict = "agrees"
	Differs     Verdict = "differs"
	NoFigure    Verdict = "no figure given"
	NotMeasured Verdict = "not measured"
)

// A Finding sets one measurement beside the thesis's.
type Finding struct {
	// What names the quantity and its conditions.
	What string
	// Thesis is the thesis's figure or claim in a few words, if it has one.
	Thesis string
	// Test decides the verdict. Without one it is NoFigure.
	Test Test
	Ours float64
	Unit string
	// Reason is shown only if the figures differ.
	Reason string
	// Note is always shown: a weak baseline, or a departure from the thesis's setup.
	Note string
}

// A Test is the range in which our figure agrees with the thesis's.
type Test struct {
	figure, low, high float64
	text              string
}

// Within agrees up to a tolerance either side of the thesis's figure.
func Within(figure, tolerance float64) Test {
	return Test{figure, figure - tolerance, figure + tolerance, number(figure) + " ± " + number(tolerance)}
}

// WithinFactor agrees from the thesis's positive figure over a factor to that figure times it.
func WithinFactor(figure, factor float64) Test {
	return Test{figure, figure / factor, figure * factor, number(figure) + " within a factor of " + number(factor)}
}

// AtLeast agrees from a limit up.
func AtLeast(limit float64) Test { return Test{limit, limit, math.Inf(1), "at least " + number(limit)} }

// AtMost agrees up to a limit.
func AtMost(limit float64) Test { return Test{limit, math.Inf(-1), limit, "at most " + number(limit)} }

// Between agrees in a range that the thesis gives.
func Between(low, high float64) Test {
	return Test{(low + high) / 2, low, high, number(low) + " to " + number(high)}
}

// String states the test, or is empty for none.
func (t Test) String() string { return t.text }

// Figure returns the number that the test is built on, or NaN.
func (t Test) Figure() float64 {
	if t.text == "" {
		return math.NaN()
	}
	return t.figure
}

// Verdict applies the test.
func (f Finding) Verdict() Verdict {
	switch {
	case math.IsNaN(f.Ours):
		return NotMeasured
	case f.Test.text == "":
		return NoFigure
	case f.Ours >= f.Test.low && f.Ours <= f.Test.high:
		return Agrees
	}
	return Differs
}

// OursText is our figure with its unit.
func (f Finding) OursText() string {
	if math.IsNaN(f.Ours) {
		return "-"
	}
	return strings.TrimSpace(number(f.Ours) + " " + f.Unit)
}

// Remark is the Note, after the Reason if that applies.
func (f Finding) Remark() string {
	if f.Verdict() != Differs {
		return f.Note
	}
	return strings.TrimSpace(f.Reason + " " + f.Note)
}

// number keeps three figures, which is all that a simulation supports.
func number(value float64) string {
	if size := math.Abs(value); size >= 999.5 && size < 1e7 {
		return fmt.Sprintf("%.0f", value)
	}
	return strconv.FormatFloat(value, 'g', 3, 64)
}
