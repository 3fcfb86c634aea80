package zou

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// A table has a row of measurements for each point of a curve.
type table struct {
	x    []float64
	rows [][]float64
}

func tabulate(x []float64, measure func(x float64) ([]float64, error)) (table, error) {
	t := table{x: x}
	for _, at := range x {
		row, err := measure(at)
		if err != nil {
			return table{}, err
		}
		t.rows = append(t.rows, row)
	}
	return t, nil
}

func (t table) column(i int) (y []float64) {
	for _, row := range t.rows {
		y = append(y, row[i])
	}
	return y
}

// mapped returns the table with f of each row.
func (t table) mapped(f func(row []float64) []float64) table {
	out := table{x: t.x}
	for _, row := range t.rows {
		out.rows = append(out.rows, f(row))
	}
	return out
}

// gains returns one column less another.
func (t table) gains(of, over int) []float64 {
	return floats.SubTo(make([]float64, len(t.x)), t.column(of), t.column(over))
}

// at returns the row for one of the table's points.
func (t table) at(x float64) []float64 {
	for i, row := range t.rows {
		if t.x[i] == x {
			return row
		}
	}
	panic("zou: a point outside its table")
}

// lines draws the columns from first on, one for each name.
func (t table) lines(first int, names ...string) (lines []plot.Line) {
	for i, name := range names {
		lines = append(lines, plot.Line{Name: name, X: t.x, Y: t.column(first + i), Marked: true})
	}
	return lines
}

// beside draws a measured column and its theory in one colour.
func (t table) beside(name string, column int, theory []float64) []plot.Line {
	return append(t.lines(column, name), plot.Line{Name: "theory", X: t.x, Y: theory, Dashed: true, SameColor: true})
}

func snrChart(title string, lines []plot.Line) plot.Chart {
	return plot.Chart{Title: title, XLabel: "SNR (dB)", YLabel: "effective SNR (dB)", Lines: lines}
}

func berChart(title string, lines []plot.Line) plot.Chart {
	return plot.Chart{Title: title, XLabel: "SNR (dB)", YLabel: "uncoded BER", LogY: true, Lines: lines}
}

func errorChart(title string, lines []plot.Line) plot.Chart {
	return plot.Chart{Title: title, XLabel: "SNR (dB)", YLabel: "mean squared error (dB)", Lines: lines}
}

// widestGap returns the difference a - b that is furthest from 0.
func widestGap(a, b []float64) (widest float64) {
	for i := range a {
		if gap := a[i] - b[i]; gap*gap > widest*widest || math.IsNaN(gap) {
			widest = gap
		}
	}
	return widest
}

// decibels evaluates a closed form of a linear SNR.
func decibels(snrDB []float64, f func(snr float64) float64) []float64 {
	return study.Apply(func(db float64) float64 { return study.DB(f(study.FromDB(db))) }, snrDB)
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func widen(x []complex64, gain complex128) []complex128 {
	wide := make([]complex128, len(x))
	for i, v := range x {
		wide[i] = gain * complex128(v)
	}
	return wide
}
