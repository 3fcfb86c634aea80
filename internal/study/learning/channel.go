package learning

import (
	"fmt"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/knots"
)

func channelAndPhase() study.Study {
	return study.Study{
		Name:   "gauss-newton",
		Title:  "Channel and phase noise from one GFDM pilot block, against the Cramér-Rao bound",
		Covers: []string{"MO8", "MO11"},
		Source: "Mohammadian 2021, algorithm 3 and section 4.5.2",
		Code:   []string{"internal/estimate/published/gauss_newton.go", "internal/theory/knots/bound.go"},
		Params: packetParams(
			study.Real("snr-db", "SNR of the findings; the curves reach 30 dB below and 10 above", 30, 0, 60),
			study.Effort("packets", "pilot blocks at each point; the thesis has 1000", 300, 40),
		),
		Run: runChannelAndPhase,
	}
}

// The columns of the errors: the channel's, and then the phasor's in the same order.
const (
	byFewKnots = iota
	byManyKnots
	byLMMSE
	fewKnotsBound
	manyKnotsBound
	ofPhasor
)

func runChannelAndPhase(r *study.Run) error {
	s := readSetup(r, 4)
	c, err := measure(study.Steps(s.snrDB-30, s.snrDB+10, 10), func(snrDB float64) ([]float64, error) {
		return average(r, r.Int("packets"), 2*ofPhasor, s.at(snrDB).newJointTrial)
	})
	if err != nil {
		return err
	}
	low, here, high := c.at[0], c.at[3], c.at[4]
	for i, count := range []int{fewKnots, manyKnots} {
		r.Report(study.Finding{
			What: fmt.Sprintf("%d knots at %g dB: channel error above the bound", count, s.snrDB), Thesis: "meets the bound",
			Test: study.Within(0, 1), Ours: study.DB(here[byFewKnots+i] / here[fewKnotsBound+i]), Unit: "dB",
			Reason: "The formula counts all that lines through exact knots miss as white noise. Fitted knots miss less, so it is no bound.",
		})
	}
	r.Report(study.Finding{
		What: fmt.Sprintf("channel error at %g dB: gain of 32 knots over 10", s.snrDB), Thesis: "3 dB", Test: study.Within(3, 1),
		Ours: study.DB(here[byFewKnots] / here[byManyKnots]), Unit: "dB",
		Note: "Errors are against the channel times the block's mean phasor, which no estimator can separate.",
	}, study.Finding{
		What: fmt.Sprintf("channel error at %g dB: gain over LMMSE", c.x[0]), Thesis: "LMMSE wins at low SNR", Test: study.AtMost(0),
		Ours: study.DB(low[byLMMSE] / low[byManyKnots]), Unit: "dB",
	}, study.Finding{
		What: fmt.Sprintf("channel error at %g dB: gain over LMMSE", c.x[4]), Thesis: "LMMSE loses at high SNR", Test: study.AtLeast(0),
		Ours: study.DB(high[byLMMSE] / high[byManyKnots]), Unit: "dB", Note: "Both take 3 iterations, and alternation converges more slowly.",
	})
	for i, what := range []string{"channel", "phasor"} {
		lines := c.lines(i*ofPhasor, "10 knots", "32 knots", "LMMSE, 32 knots", "bound, 10 knots", "bound, 32 knots")
		for bound := fewKnotsBound; bound < ofPhasor; bound++ {
			lines[bound].Dashed, lines[bound].Marked = true, false
		}
		r.Plot(what, overSNR("Error of the "+what, "MSE", lines))
	}
	return reportConvergence(r, s)
}

func (s setup) newJointTrial() (trial, error) {
	p, err := s.newPacket(0)
	if err != nil {
		return nil, err
	}
	estimators := []published.ChannelEstimator{p.gaussNewton(fewKnots, fewRounds), p.gaussNewton(manyKnots, fewRounds), p.lmmse(fewRounds)}
	lines := []knots.Interpolator{knots.Linear(s.size(), fewKnots, p.diffusion), knots.Linear(s.size(), manyKnots, p.diffusion)}
	return func(rng *study.Rand, sums []float64) error {
		if err := p.begin(rng); err != nil {
			return err
		}
		for i, e := range estimators {
			if err := p.estimate(e); err != nil {
				return err
			}
			sums[i] += p.channelError()
			sums[ofPhasor+i] += p.phasorError()
		}
		for i, u := range lines {
			bound, err := u.CramerRao(p.sentSamples(), times(p.taps, p.common), times(p.phasor, 1/p.common))
			if err != nil {
				return err
			}
			channel, phasor := bound.At(p.noise)
			sums[fewKnotsBound+i] += channel
			sums[ofPhasor+fewKnotsBound+i] += phasor * abs2(p.common)
		}
		return nil
	}, nil
}

func reportConvergence(r *study.Run, rough setup) error {
	const mostRounds = 4
	chart := plot.Chart{Title: "Convergence with 32 knots", XLabel: "iterations", YLabel: "MSE of the channel", LogY: true}
	for i, s := range []setup{rough.calm(), rough} {
		errs, err := average(r, r.Int("packets"), mostRounds+1, func() (trial, error) {
			p, err := s.newPacket(0)
			if err != nil {
				return nil, err
			}
			estimator := p.gaussNewton(manyKnots, 0)
			return func(rng *study.Rand, sums []float64) error {
				err := p.begin(rng)
				for estimator.Rounds = 0; estimator.Rounds <= mostRounds && err == nil; estimator.Rounds++ {
					err = p.estimate(estimator)
					sums[estimator.Rounds] += p.channelError()
				}
				return err
			}, nil
		})
		if err != nil {
			return err
		}
		enough, name := 2+i, fmt.Sprintf("%g Hz", s.halfWidthHz)
		r.Report(study.Finding{
			What: fmt.Sprintf("%s: channel error after %d iterations, above the least in %d", name, enough, mostRounds), Thesis: "converged",
			Test: study.AtMost(0.2), Ours: study.DB(errs[enough] / slices.Min(errs)), Unit: "dB",
		})
		chart.Lines = append(chart.Lines, plot.Line{Name: name, X: study.Steps(0, mostRounds, 1), Y: errs, Marked: true})
	}
	r.Plot("convergence", chart)
	return nil
}
