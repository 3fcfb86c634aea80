package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// plain writes a value such as 1k as other programs read numbers.
func plain(text string) string {
	if value, ok := numeric(text); ok {
		return strconv.FormatFloat(value, 'g', 12, 64)
	}
	return text
}

func numeric(text string) (float64, bool) {
	for _, unit := range []string{"Hz", "dB", "ppm", "deg"} {
		if value, err := units.Parse(text, unit); err == nil {
			return value, true
		}
	}
	return 0, false
}

// positions returns the axis's numbers, or if it has a name among them, 0, 1 and so on with the names.
func (a Axis) positions() (x []float64, names []string) {
	for _, text := range a.Values {
		value, ok := numeric(text)
		if x = append(x, value); !ok {
			names = a.Values
		}
	}
	for i := range names {
		x[i] = float64(i)
	}
	return x, names
}

// crowded reports whether a linear axis would squeeze most of the values into its start.
func crowded(x []float64) bool {
	sorted := slices.Sorted(slices.Values(x))
	return sorted[0] > 0 && sorted[(len(x)-1)/2] < sorted[len(x)-1]/4 && len(x) > 2
}

// chart has a line for each combination of all but the first axis.
func (s Spec) chart(m metric, results []Result) (chart plot.Chart, shows bool) {
	x, names := s.Axes[0].positions()
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	chart = plot.Chart{
		Title: fmt.Sprintf("%.110s", strings.Join(s.Settings, "  ")), XLabel: s.Axes[0].Key, YLabel: metrics[m].label,
		XNames: names, LogX: crowded(x), LogY: metrics[m].scale != asDB,
	}
	for row := range slices.Chunk(results, len(x)) {
		line := plot.Line{Name: s.Label(row[0].Point)[1:].String(), Marked: true}
		for _, i := range order {
			e := row[i].Metric(metrics[m].name)
			line.X, line.Y, line.Low, line.High = append(line.X, x[i]), append(line.Y, e.Value), append(line.Low, e.Low), append(line.High, e.High)
			shows = shows || e.Value > 0 || finite(e.Value) && !chart.LogY
		}
		chart.Lines = append(chart.Lines, line)
	}
	return chart, shows
}
