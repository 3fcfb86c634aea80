package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/report"
	"github.com/sdrd-radio/sdrd/internal/units"
)

type figure = report.Figure

var unmeasured = figure(math.NaN())

// table lines up names and values.
type table struct{ strings.Builder }

func (t *table) row(name, format string, values ...any) {
	fmt.Fprintf(t, "%-19s %s\n", name, fmt.Sprintf(format, values...))
}

func (t *table) noteInterruption(interrupted bool) {
	if interrupted {
		t.row("interrupted", "before the end")
	}
}

func describeSamples(samples int64, rateHz float64) string {
	if rateHz == 0 {
		return fmt.Sprint(samples)
	}
	return fmt.Sprintf("%d (%.4g s at %s)", samples, float64(samples)/rateHz, units.Format(rateHz, "S/s"))
}
