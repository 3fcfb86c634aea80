package le

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/study"
)

const alignedNote = "Our error leaves out the common phase, which a preamble cannot tell from the channel's."

func jointChannel() study.Study {
	return study.Study{
		Name:   "joint-channel",
		Title:  "Estimating the channel together with the phase noise",
		Covers: []string{"LE7"},
		Source: "Le 2021, algorithm 1 and section 5.5.2",
		Code:   []string{"internal/estimate/published/majorisation.go"},
		Params: []study.Param{
			constantParam,
			study.Whole("rounds", "of majorisation", 150, 1, 1000),
			study.Whole("baseline-rounds", "of the least-squares baseline, whose rounds cost up to 28 times as much", 10, 1, 1000),
			study.Effort("frames", "preambles at each SNR", 40, 4),
		},
		Run: runJointChannel,
	}
}

func runJointChannel(r *study.Run) error {
	const level = 1e-3
	free, few := freeRunning(r.Float(constantParam.Name)), r.Int("baseline-rounds")
	for _, thesis := range []struct {
		channel       profile
		gapDB, gainDB float64
	}{{epa, 4.4, 6.9}, {eva, 4.1, 16.3}} {
		c, err := measure(r, chapter5(r, thesis.channel, 0, 0), r.Int("frames"), study.Steps(5, 35, 6),
			receiver{name: "no phase noise"},
			receiver{name: "not compensated", oscillator: free},
			receiver{name: fmt.Sprint("MMSE, ", r.Int("rounds"), " rounds"), oscillator: free, rounds: r.Int("rounds")},
			receiver{name: fmt.Sprint("MMSE, ", few, " rounds"), oscillator: free, rounds: few},
			receiver{name: fmt.Sprint("LS, ", few, " rounds"), oscillator: free, rounds: few, channel: leastSquares})
		if err != nil {
			return err
		}
		name, ideal, plain, joint := thesis.channel.name, c[0], c[1], c[2]
		r.Plot(strings.ToLower(name), chart("Channel error without the common phase, in "+name, alignedMSE, c...))
		r.Report(
			noted(gap(name+": gap to no phase noise at MSE 1e-3", thesis.gapDB, joint, ideal, alignedMSE, level, ""), alignedNote),
			noted(gap(name+": gain over the same iteration with LS at MSE 1e-3", thesis.gainDB, c[4], joint, alignedMSE, level, "The baseline runs fewer rounds here than in the thesis."),
				"A weak baseline: it fits a tap at every delay of the prefix, and MMSE is told the paths."),
			study.Finding{What: name + ": gain from the rounds after the baseline's", Ours: c[3].behind(joint, alignedMSE, level), Unit: "dB"},
			study.Finding{
				What: name + ": least MSE without compensation", Thesis: "above 1e-2", Test: study.AtLeast(1e-2), Ours: floats.Min(plain.of[channelMSE]),
				Reason: "A short run scatters.", Note: "This counts the common phase, as the thesis must have.",
			},
			study.Finding{
				What: name + ": gain over no compensation at MSE 1e-3, both without the common phase", Ours: plain.behind(joint, alignedMSE, level), Unit: "dB",
				Note: "The like-for-like comparison, which the thesis does not make. At low SNR the rounds fit more noise than phase.",
			},
		)
	}
	return nil
}

func twoStageCFBMC() study.Study {
	return study.Study{
		Name:   "two-stage-cfbmc",
		Title:  "The two-stage CFBMC receiver under phase noise",
		Covers: []string{"LE7", "LE5"},
		Source: "Le 2021, algorithm 1 and section 5.5.3",
		Code:   []string{"internal/estimate/published/majorisation.go", "internal/estimate/published/basis_removal.go"},
		Params: []study.Param{
			constantParam, loopParam, targetParam, dataBlocksParam,
			study.Whole("rounds", "of majorisation; the thesis has 150, and joint-channel shows what they add", 10, 1, 1000),
			study.Effort("frames", "frames at each SNR", 350, 30),
		},
		Run: runTwoStageCFBMC,
	}
}

func runTwoStageCFBMC(r *study.Run) error {
	free, locked := oscillators(r)
	var bases eigenBases
	dft := func(terms int) published.Basis { return published.DFTBasis(blockSamples, terms) }
	eigenFree := receiver{name: "free-running, 16 eigenvectors", oscillator: free, basis: bases.of(blockSamples, 16, free)}
	eigenLocked := receiver{name: "locked, 16 eigenvectors", oscillator: locked, basis: bases.of(blockSamples, 16, locked)}
	if bases.err != nil {
		return bases.err
	}
	for _, e := range []struct {
		channel   profile
		pilotStep int
		receivers []receiver
		thesisDB  []float64
	}{
		{epa, 8, []receiver{
			{name: "free-running, 8 DFT terms", oscillator: free, basis: dft(8)},
			{name: "free-running, 16 DFT terms", oscillator: free, basis: dft(16)},
			{name: "locked, 16 DFT terms", oscillator: locked, basis: dft(16)},
		}, []float64{11.4, 7.9, 8.3}},
		{eva, 8, []receiver{eigenFree}, []float64{2.5}},
		{epa, 16, []receiver{eigenFree, eigenLocked}, []float64{8.9, 9.9}},
		{eva, 16, []receiver{eigenFree, eigenLocked}, []float64{3.1, 4.3}},
	} {
		for i := range e.receivers {
			e.receivers[i].rounds = r.Int("rounds")
		}
		c, err := measure(r, chapter5(r, e.channel, e.pilotStep, r.Int(dataBlocksParam.Name)), r.Int("frames"), study.Steps(14, 38, 4),
			append(e.receivers, receiver{name: "no phase noise"})...)
		if err != nil {
			return err
		}
		title := fmt.Sprintf("%s, pilots 1/%d", e.channel.name, e.pilotStep)
		r.Plot(fmt.Sprint(strings.ToLower(e.channel.name), "-", e.pilotStep), chart(title, bitErrorRate, c...))
		for i, thesisDB := range e.thesisDB {
			f := berGap(r, title+", "+c[i].name+": gap to no phase noise", thesisDB, c[i], c[len(c)-1], "")
			if e.receivers[i].oscillator == locked {
				f = noted(f, loopNote)
			}
			r.Report(f)
		}
	}
	return nil
}
