// Package plot draws line charts and spectrograms as PNG or SVG files.
package plot

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const width, height, margin = 9 * vg.Inch, 5 * vg.Inch, vg.Inch / 8

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

var shapes = []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.PlusGlyph{}}

// Line is one curve. Points that the axes cannot show, such as NaN, are left out.
type Line struct {
	Name string
	X, Y []float64
	// Low and High, if given, are the ends of an error bar at each X.
	Low, High []float64
	// Dashed is for theory and bounds, and Marked puts a mark on each point.
	Dashed, Marked bool
	// SameColor takes the colour of the line before, to pair theory with measurement.
	SameColor bool
}

// Chart is lines on common axes.
type Chart struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	Lines                 []Line
	// XNames, if given, label the positions 0, 1 and so on.
	XNames []string
}

// CheckPath refuses a name that Save would, so that it can be done before the work.
func CheckPath(path string) error {
	_, err := newCanvas(path)
	return err
}

func newCanvas(path string) (vg.CanvasWriterTo, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}, nil
	case ".svg":
		return vgsvg.New(width, height), nil
	}
	return nil, fmt.Errorf("%s: a plot's format comes from its name: end it in .png or .svg", path)
}

// Save draws the chart in the format of the path's extension.
func (c Chart) Save(path string) error {
	canvas, err := newCanvas(path)
	if err != nil {
		return err
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.XLabel, c.YLabel
	legend, err := c.addLines(p)
	if err != nil {
		return fmt.Errorf("cannot plot %s: %w", path, err)
	}
	area := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)
	legend.Draw(area)
	p.Draw(draw.Crop(area, 0, -legend.Rectangle(area).Size().X-margin, 0, 0))
	return write(path, canvas)
}

func write(path string, canvas vg.CanvasWriterTo) error {
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return fmt.Errorf("cannot plot %s: %w", path, err)
	}
	return os.WriteFile(path, file.Bytes(), 0o666)
}

// addLines returns the legend, which is drawn beside the axes so that it hides nothing.
func (c Chart) addLines(p *plot.Plot) (plot.Legend, error) {
	grid, legend := plotter.NewGrid(), plot.NewLegend()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 220}, color.Gray{Y: 220}
	legend.Top, legend.YOffs, legend.Padding = true, -2*margin, vg.Points(3)
	p.Add(grid)
	style := -1
	for _, l := range c.Lines {
		if !l.SameColor || style < 0 {
			style++
		}
		points := c.showable(l.X, l.Y)
		if len(points) == 0 {
			continue
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return legend, err
		}
		line.Color, line.Width = palette[style%len(palette)], vg.Points(1.2)
		if l.Dashed {
			line.Dashes = []vg.Length{vg.Points(5), vg.Points(3)}
		}
		p.Add(line)
		c.addBars(p, l, line.Color)
		// Marks tell the lines apart once the colours repeat.
		if l.Marked || len(points) == 1 || style >= len(palette) {
			marks.Color, marks.Radius, marks.Shape = line.Color, vg.Points(2.5), shapes[style%len(shapes)]
			p.Add(marks)
			legend.Add(l.Name, line, marks)
		} else {
			legend.Add(l.Name, line)
		}
	}
	if len(c.XNames) > 0 {
		p.NominalX(c.XNames...)
		p.X.Min, p.X.Max = -0.25, float64(len(c.XNames))-0.75
	}
	if c.LogY {
		makeLogarithmic(&p.Y, 2)
	}
	if c.LogX {
		makeLogarithmic(&p.X, 1.1)
	}
	return legend, nil
}

func makeLogarithmic(axis *plot.Axis, room float64) {
	if axis.Min <= axis.Max {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		axis.Min, axis.Max = axis.Min/room, axis.Max*room
	}
}

// logTicks drops those beyond the axis, for whose labels gonum would leave room.
// A short axis may hold no power of ten, and so labels every tick.
func logTicks(low, high float64) []plot.Tick {
	ticks := slices.DeleteFunc(plot.LogTicks{Prec: -1}.Ticks(low, high), func(t plot.Tick) bool { return t.Value < low || t.Value > high })
	for i := 0; i < len(ticks) && high < 10*low; i++ {
		ticks[i].Label = fmt.Sprintf("%.3g", ticks[i].Value)
	}
	return ticks
}

// addBars draws the error bars. One that a logarithmic axis cannot hold reaches a decade below its point.
func (c Chart) addBars(p *plot.Plot, l Line, ink color.Color) {
	for i, low := range l.Low {
		if c.LogY && low <= 0 {
			low = l.Y[i] / 10
		}
		ends := c.showable([]float64{l.X[i], l.X[i], l.X[i]}, []float64{low, l.Y[i], l.High[i]})
		if len(ends) == 3 {
			p.Add(&plotter.Line{XYs: ends, LineStyle: draw.LineStyle{Color: ink, Width: vg.Points(0.7)}})
		}
	}
}

func (c Chart) showable(xs, ys []float64) (points plotter.XYs) {
	for i, x := range xs {
		if y := ys[i]; math.Abs(x)+math.Abs(y) <= math.MaxFloat64 && (y > 0 || !c.LogY) && (x > 0 || !c.LogX) {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	return points
}
