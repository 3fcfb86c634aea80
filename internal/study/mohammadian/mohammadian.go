// Package mohammadian reproduces the full-duplex analyses of Mohammadian 2021,
// chapters 2 and 3. Three of its studies are design tools as well.
package mohammadian

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Studies lists them in the order of the thesis.
func Studies() []study.Study {
	return []study.Study{
		symbolCancellers(), receiveFilter(), rateRegion(),
		duplexAmplifier(), adjacentChannel(), powerAllocation(),
	}
}

const (
	// readingDB allows for figures that the thesis reads off its plots, and scatterDB
	// for a simulation's scatter.
	readingDB, scatterDB = 1.5, 0.5

	theoryCode = "internal/theory/duplex"
)

func numerologyParams(rateHz float64) []study.Param {
	return []study.Param{
		study.Whole("subcarriers", "subcarriers in a block", 32, 8, 512),
		study.Whole("subsymbols", "subsymbols in a GFDM block, which has up to 1024 samples", 5, 1, 31),
		study.Whole("pulse", "0 rc, 1 rrc, 2 rc-time, 3 rrc-time, 4 dirichlet, 5 martin", int(waveform.RRCTime), 0, int(waveform.Martin)),
		study.Real("roll-off", "of GFDM's pulse", 0.1, 0, 1),
		study.Real("rate-hz", "samples per second", rateHz, 1e3, 1e10),
	}
}

func blocksParam() study.Param {
	return study.Effort("blocks", "simulated blocks at each marked point", 2000, 100)
}

func pointsParam() study.Param {
	p := study.Effort("points", "points on each curve", 17, 5)
	p.Min, p.Max = 2, 1000
	return p
}

// span spreads a curve's points evenly.
func span(r *study.Run, first, last float64) []float64 {
	return floats.Span(make([]float64, r.Int("points")), first, last)
}

func gfdmConfig(r *study.Run) waveform.Config {
	return waveform.Config{
		Kind: waveform.GFDM, Subcarriers: r.Int("subcarriers"), Subsymbols: r.Int("subsymbols"),
		Pulse: waveform.Pulse(r.Int("pulse")), RollOff: r.Float("roll-off"),
	}
}

// newModems returns GFDM with zero forcing, and OFDM.
func newModems(r *study.Run) (gfdm, ofdm *duplex.Modem, err error) {
	if gfdm, err = duplex.NewModem(gfdmConfig(r)); err == nil {
		ofdm, err = duplex.NewModem(duplex.OFDM(r.Int("subcarriers")))
	}
	return gfdm, ofdm, refusal(err)
}

func refusal(err error) error {
	if err != nil {
		return study.Refuse("%w", err)
	}
	return nil
}

func ratio(r *study.Run, name string) float64 { return study.FromDB(r.Float(name)) }

// profile returns tap powers at some delays, from their levels and a common gain.
func profile(gainDB float64, delays []int, levelsDB ...float64) []float64 {
	taps := make([]float64, delays[len(delays)-1]+1)
	for i, delay := range delays {
		taps[delay] = study.FromDB(gainDB + levelsDB[i])
	}
	return taps
}

// leakProfile is the self-interference channel of both chapters.
func leakProfile(gainDB float64) []float64 {
	return profile(gainDB, []int{0, 1, 2, 4}, 0, -35, -40, -45)
}

// A point is a scene as one modem hears it, at the two transmitters' powers.
type point struct {
	modem         *duplex.Modem
	scene         duplex.Scene
	wanted, other float64
}

func (p point) budget() duplex.Budget { return p.modem.Link(p.scene).Budget(p.wanted, p.other) }

func (p point) simulate(r *study.Run) (duplex.Budget, error) {
	mean, err := study.Mean(r, "blocks", r.Int("blocks"), 4, func() (study.Trial, error) {
		simulator, err := p.modem.Simulator()
		return func(rng *study.Rand, sums []float64) {
			b := simulator.Block(p.scene, p.wanted, p.other, rng.Rand)
			for i, power := range [...]float64{b.Signal, b.Distortion, b.Leak, b.Noise} {
				sums[i] += power
			}
		}, err
	})
	if err != nil {
		return duplex.Budget{}, err
	}
	return duplex.Budget{Signal: mean[0], Distortion: mean[1], Leak: mean[2], Noise: mean[3]}, nil
}

func leak(b duplex.Budget) float64 { return b.Leak }

// A checker draws closed forms, and simulates the middle point of each curve.
// After an error it does nothing.
type checker struct {
	r       *study.Run
	worstDB float64
	err     error
}

// curve adds a quantity in dB to a chart.
func (c *checker) curve(chart *plot.Chart, name string, x []float64, quantity func(duplex.Budget) float64, at func(x float64) point) {
	var y []float64
	var simulated duplex.Budget
	middle := len(x) / 2
	if c.err == nil {
		y, c.err = study.Map(c.r, name, len(x), func(i int, _ *study.Rand) (float64, error) {
			return study.DB(quantity(at(x[i]).budget())), nil
		})
	}
	if c.err == nil {
		simulated, c.err = at(x[middle]).simulate(c.r)
	}
	if c.err == nil {
		c.add(chart, plot.Line{Name: name, X: x, Y: y}, middle, study.DB(quantity(simulated)))
	}
}

// add draws a closed form, and marks what a simulation gave at one of its points.
func (c *checker) add(chart *plot.Chart, theory plot.Line, at int, simulatedDB float64) {
	c.worstDB = max(c.worstDB, math.Abs(simulatedDB-theory.Y[at]))
	chart.Lines = append(chart.Lines, theory, plot.Line{Name: "simulated", X: theory.X[at : at+1], Y: []float64{simulatedDB}, Marked: true, SameColor: true})
}

func (c *checker) report(what string) error {
	c.r.Report(study.Finding{
		What: what + ": largest gap between closed form and simulation", Thesis: "they match", Test: study.AtMost(scatterDB), Ours: c.worstDB, Unit: "dB",
		Reason: "A short run scatters, and the closed form takes an amplifier's input as Gaussian, which 16-QAM on few subcarriers is not.",
	})
	return c.err
}
