// Package learning reproduces chapters 4 and 5 of Mohammadian 2021: phase noise in
// GFDM, and full-duplex MIMO channels, each estimated with and without neural
// networks. It also trains the networks of the receiver's learned estimator.
package learning

import (
	"sync"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// Studies lists them in the order of the thesis.
func Studies() []study.Study {
	return []study.Study{
		effectiveSINR(), channelAndPhase(), phaseDetection(), learnedPhase(), learnedReceiver(),
		basisExpansion(), learnedLMMSE(),
	}
}

// A trial adds its measurements to sums.
type trial func(rng *study.Rand, sums []float64) error

// average is study.Mean for trials that can fail, which only unfit parameters make them do.
func average(r *study.Run, trials, width int, newTrial func() (trial, error)) ([]float64, error) {
	var once sync.Once
	var failure error
	mean, err := study.Mean(r, "test", trials, width, func() (study.Trial, error) {
		run, err := newTrial()
		return func(rng *study.Rand, sums []float64) {
			if err := run(rng, sums); err != nil {
				once.Do(func() { failure = unfit(err) })
			}
		}, err
	})
	if err != nil {
		return nil, err
	}
	return mean, failure
}

func unfit(err error) error {
	return study.Refuse("an estimate failed (%w): use fewer knots or terms, or longer blocks", err)
}

// curves holds the value of each of several methods at each x.
type curves struct {
	x  []float64
	at [][]float64
}

func measure(x []float64, point func(x float64) ([]float64, error)) (curves, error) {
	c := curves{x: x}
	for _, value := range x {
		row, err := point(value)
		if err != nil {
			return c, err
		}
		c.at = append(c.at, row)
	}
	return c, nil
}

// lines names the methods from first on.
func (c curves) lines(first int, names ...string) (lines []plot.Line) {
	for i, name := range names {
		line := plot.Line{Name: name, X: c.x, Marked: true}
		for _, row := range c.at {
			line.Y = append(line.Y, row[first+i])
		}
		lines = append(lines, line)
	}
	return lines
}

func overSNR(title, yLabel string, lines []plot.Line) plot.Chart {
	return plot.Chart{Title: title, XLabel: "SNR (dB)", YLabel: yLabel, LogY: true, Lines: lines}
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
