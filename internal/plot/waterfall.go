package plot

import (
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	spectrumShare = 0.38 // of the height
	scaleWidth    = 0.8 * vg.Inch
	// The colours begin at a low quantile of the levels, and span this range.
	darkQuantile           = 0.05
	minRangeDB, maxRangeDB = 20, 80
)

// Waterfall is a spectrum above a spectrogram, on a common frequency axis.
type Waterfall struct {
	Title, FrequencyLabel, TimeLabel, LevelLabel string
	// Spectrum is the upper curve. Its X spans the Rows too.
	Spectrum Line
	// Rows are levels in dB, the earliest first. They last for Duration.
	Rows     [][]float64
	Duration float64
}

// Save draws the waterfall in the format of the path's extension.
func (w Waterfall) Save(path string) error {
	canvas, err := newCanvas(path)
	if err != nil {
		return err
	}
	if len(w.Rows) == 0 || len(w.Spectrum.X) == 0 {
		return fmt.Errorf("cannot plot %s: there are too few finite samples for a spectrum", path)
	}
	upper := plot.New()
	upper.Title.Text, upper.Y.Label.Text = w.Title, w.LevelLabel
	if _, err := (Chart{Lines: []Line{w.Spectrum}}).addLines(upper); err != nil {
		return fmt.Errorf("cannot plot %s: %w", path, err)
	}
	lower, scale := w.spectrogram()
	upper.X.Min, upper.X.Max = lower.X.Min, lower.X.Max

	area := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)
	size := area.Size()
	top := draw.Crop(area, 0, -scaleWidth, (1-spectrumShare)*size.Y, 0)
	bottom := draw.Crop(area, 0, -scaleWidth, 0, -spectrumShare*size.Y-margin)
	// The labels of the two vertical axes differ in width.
	above, below := upper.DataCanvas(top), lower.DataCanvas(bottom)
	left := max(above.Min.X, below.Min.X)
	upper.Draw(draw.Crop(top, left-above.Min.X, 0, 0, 0))
	lower.Draw(draw.Crop(bottom, left-below.Min.X, 0, 0, 0))
	scale.Draw(draw.Crop(area, size.X-scaleWidth+margin, 0, below.Min.Y-area.Min.Y, -spectrumShare*size.Y-margin))
	return write(path, canvas)
}

// spectrogram returns the picture, with time running down, and its colour scale.
func (w Waterfall) spectrogram() (picture, scale *plot.Plot) {
	colours := moreland.ExtendedBlackBody()
	low, high := w.levelRange()
	colours.SetMin(low)
	colours.SetMax(high)
	shades := colours.Palette(256).Colors()
	pixels := image.NewRGBA(image.Rect(0, 0, len(w.Rows[0]), len(w.Rows)))
	for y, row := range w.Rows {
		for x, level := range row {
			shade := 0
			if level > low {
				shade = int(255 * min(1, (level-low)/(high-low)))
			}
			pixels.Set(x, y, shades[shade])
		}
	}
	picture, scale = plot.New(), plot.New()
	picture.X.Label.Text, picture.Y.Label.Text = w.FrequencyLabel, w.TimeLabel
	picture.Add(plotter.NewImage(pixels, slices.Min(w.Spectrum.X), -w.Duration, slices.Max(w.Spectrum.X), 0))
	picture.Y.Tick.Marker = plot.TickerFunc(func(low, _ float64) []plot.Tick {
		ticks := plot.DefaultTicks{}.Ticks(0, -low)
		for i := range ticks {
			ticks[i].Value *= -1
		}
		return ticks
	})
	scale.HideX()
	scale.Y.Label.Text = w.LevelLabel
	scale.Add(&plotter.ColorBar{ColorMap: colours, Vertical: true})
	return picture, scale
}

func (w Waterfall) levelRange() (lowDB, highDB float64) {
	levels := slices.DeleteFunc(slices.Concat(w.Rows...), func(level float64) bool { return !(math.Abs(level) <= math.MaxFloat64) })
	if len(levels) == 0 {
		return -minRangeDB, 0
	}
	slices.Sort(levels)
	highDB = math.Ceil(levels[len(levels)-1])
	lowDB = math.Floor(max(levels[int(darkQuantile*float64(len(levels)))], highDB-maxRangeDB))
	return lowDB, max(highDB, lowDB+minRangeDB)
}
