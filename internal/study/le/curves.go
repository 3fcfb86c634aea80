package le

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// gapToleranceDB is for every gap between two curves: the thesis reads its own from plots.
const gapToleranceDB = 1

var (
	targetParam = study.Real("target-ber", "at which gaps are read; the thesis's lower ones need far more frames", 1e-3, 1e-6, 0.1)
	// Each block is compensated by itself, so more blocks only mean fewer channels for the same work.
	dataBlocksParam = study.Whole("data-blocks", "after each preamble; the thesis has 9", 1, 1, 100)
)

// batches is how many random shares the frames fall into, for a jackknife.
const batches = 10

// A curve is a receiver's measurements against the SNR.
type curve struct {
	name  string
	snrDB []float64
	of    [measurements][]float64
	// without has the same curve with each batch left out.
	without []curve
}

// measure returns a curve for each receiver, all from the same frames.
func measure(r *study.Run, s setup, frames int, snrDB []float64, receivers ...receiver) ([]curve, error) {
	at := func(receiver, point int) int { return 1 + (receiver*len(snrDB)+point)*measurements }
	width := at(len(receivers), 0) // a batch's share of the frames comes first
	mean, err := study.Mean(r, "frames", frames, batches*width, func() (study.Trial, error) {
		l, err := newLink(s)
		listeners := make([]*listener, len(receivers))
		for i := 0; i < len(receivers) && err == nil; i++ {
			listeners[i], err = newListener(l, receivers[i], snrDB)
		}
		return func(rng *study.Rand, sums []float64) {
			sums = sums[rng.IntN(batches)*width:]
			sums[0]++
			l.draw(rng)
			for i, listener := range listeners {
				if i == 0 || listener.oscillator != listeners[i-1].oscillator {
					l.turn(listener.oscillator)
				}
				for point := range snrDB {
					listener.listen(point, sums[at(i, point):])
				}
			}
		}, err
	})
	if err != nil {
		return nil, err
	}
	without := func(skipped, receiver int) curve {
		sums, c := make([]float64, width), curve{name: receivers[receiver].name, snrDB: snrDB}
		for batch := range batches {
			if batch != skipped {
				floats.Add(sums, mean[batch*width:][:width])
			}
		}
		for j, sum := range sums[at(receiver, 0):at(receiver+1, 0)] {
			c.of[j%measurements] = append(c.of[j%measurements], sum/sums[0])
		}
		return c
	}
	curves := make([]curve, len(receivers))
	for i := range curves {
		curves[i] = without(-1, i)
		for batch := range batches {
			curves[i].without = append(curves[i].without, without(batch, i))
		}
	}
	return curves, nil
}

// behind is how much more SNR than another curve c needs for a measurement to fall to a level.
func (c curve) behind(other curve, measurement int, level float64) float64 {
	return study.LogCrossing(c.snrDB, c.of[measurement], level) - study.LogCrossing(other.snrDB, other.of[measurement], level)
}

// scatter states the standard error of behind.
func (c curve) scatter(other curve, measurement int, level float64) string {
	var gaps []float64
	for i, part := range c.without {
		gaps = append(gaps, part.behind(other.without[i], measurement, level))
	}
	if errorDB := stat.PopStdDev(gaps, nil) * math.Sqrt(batches-1); !math.IsNaN(errorDB) {
		return fmt.Sprintf("Standard error %.2f dB.", errorDB)
	}
	return "Too few frames to tell its error."
}

// last is a measurement at the highest SNR.
func (c curve) last(measurement int) float64 { return c.of[measurement][len(c.snrDB)-1] }

func chart(title string, measurement int, curves ...curve) plot.Chart {
	c := plot.Chart{Title: title, XLabel: "SNR (dB)", YLabel: "MSE", LogY: true}
	if measurement == bitErrorRate {
		c.YLabel = "BER"
	}
	for _, curve := range curves {
		c.Lines = append(c.Lines, plot.Line{Name: curve.name, X: curve.snrDB, Y: curve.of[measurement], Marked: true})
	}
	return c
}

// figure sets one of our figures in decibels beside the thesis's.
func figure(what string, thesisDB, oursDB float64, reason, note string) study.Finding {
	return study.Finding{
		What: what, Thesis: fmt.Sprintf("%g dB", thesisDB), Test: study.Within(thesisDB, gapToleranceDB),
		Ours: oursDB, Unit: "dB", Reason: reason, Note: note,
	}
}

// gap is figure for how far one curve lies behind another at a level.
func gap(what string, thesisDB float64, worse, better curve, measurement int, level float64, reason string) study.Finding {
	return figure(what, thesisDB, worse.behind(better, measurement, level), reason, worse.scatter(better, measurement, level))
}

// berGap is gap at the target, for a figure that the thesis reads at BER 1e-5.
func berGap(r *study.Run, what string, thesisDB float64, worse, better curve, reason string) study.Finding {
	target := r.Float(targetParam.Name)
	f := gap(fmt.Sprintf("%s, at BER %g", what, target), thesisDB, worse, better, bitErrorRate, target, reason)
	f.Thesis += " at BER 1e-5"
	if target > 1e-5 {
		f.Reason = strings.TrimSpace("Read at a higher BER than the thesis's, so it does not refute that. " + reason)
	}
	return f
}

func noted(f study.Finding, note string) study.Finding {
	f.Note = strings.TrimSpace(note + " " + f.Note)
	return f
}

// ownFigure drops the comparison, for what the thesis did not try.
func ownFigure(f study.Finding, note string) study.Finding {
	return noted(study.Finding{What: f.What, Ours: f.Ours, Unit: f.Unit, Note: f.Note}, note)
}
