package learning

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func phaseDetection() study.Study {
	return study.Study{
		Name:   "gfdm-detection",
		Title:  "Iterative and closed-form detection of GFDM under phase noise",
		Covers: []string{"MO9", "MO10"},
		Source: "Mohammadian 2021, algorithms 4 and 5, and section 4.5.3",
		Code:   []string{"internal/estimate/published/joint_data.go", "internal/estimate/published/closed_form.go"},
		Params: packetParams(
			study.Real("snr-db", "SNR of the findings; the curves reach 20 dB below and 10 above", 30, 0, 60),
			study.Whole("pilot-step", "subcarriers from one pilot to the next", 4, 2, 16),
			study.Whole("knots", "knots in a payload block", fewKnots, 2, 64),
			study.Effort("packets", "packets at each point; the thesis has 1000", 600, 100),
		),
		Run: runPhaseDetection,
	}
}

// The receivers. Those before asPrinted know the channel.
const (
	allKnown = iota
	uncompensated
	phaseZeroed
	asPrinted
	repairedOnce
	repaired
	closedForm
	regularised
)

var receiverNames = []string{
	"channel and phase known", "no compensation", "no compensation, phase zeroed each block",
	"iterative, as printed", "iterative, repaired, 1 pass", "iterative, repaired, 3 passes", "closed form", "closed form, regularised",
}

func runPhaseDetection(r *study.Run) error {
	s := readSetup(r, r.Int("pilot-step"))
	rates := func(s setup) ([]float64, error) {
		return average(r, r.Int("packets"), len(receiverNames), func() (trial, error) { return s.newDetectionTrial(r.Int("knots")) })
	}
	c, err := measure(study.Steps(s.snrDB-20, s.snrDB+10, 10), func(snrDB float64) ([]float64, error) { return rates(s.at(snrDB)) })
	if err != nil {
		return err
	}
	calm, err := rates(s.calm())
	if err != nil {
		return err
	}
	s.wave.RollOff = 0.9
	wide, err := rates(s)
	if err != nil {
		return err
	}
	reportDetection(r, s, c.at[2], c.at[3], calm, wide)
	r.Plot("ber", overSNR(fmt.Sprintf("Uncoded 16-QAM at a half-width of %g Hz", s.halfWidthHz), "BER", c.lines(0, receiverNames...)))
	return nil
}

func reportDetection(r *study.Run, s setup, here, high, calm, wide []float64) {
	const stuck = "As printed, the iteration never leaves its start, and corrects only the common phase."
	r.Report(study.Finding{
		What: "BER without compensation, over iterative as printed", Thesis: "400%, read as 4 times", Test: study.WithinFactor(4, 1.5),
		Ours: here[uncompensated] / here[asPrinted], Unit: "times",
		Reason: "The thesis does not say whether the phase runs on through the packet, as here.", Note: stuck,
	}, study.Finding{
		What: "the same, if the phase starts at 0 in each block", Thesis: "400%, read as 4 times", Test: study.WithinFactor(4, 1.5),
		Ours: here[phaseZeroed] / here[asPrinted], Unit: "times", Reason: "The thesis's figure lies between the two readings.",
	}, study.Finding{
		What: "BER of iterative as printed, over the closed form", Thesis: "300%, read as 3 times", Test: study.WithinFactor(3, 1.5),
		Ours: here[asPrinted] / here[closedForm], Unit: "times", Note: "The baseline is weak. " + stuck,
	}, study.Finding{
		What: "BER of iterative repaired, over the closed form", Thesis: "the closed form wins", Test: study.AtLeast(1),
		Ours: here[repaired] / here[closedForm], Unit: "times", Reason: "Once it decides the data, the iteration learns from every symbol, and the closed form only from the pilots.",
	}, study.Finding{
		What: "BER of the closed form, over its regularised form", Ours: here[closedForm] / here[regularised], Unit: "times",
	}, study.Finding{
		What: fmt.Sprintf("closed form at %g Hz: BER over that with channel and phase known", s.halfWidthHz/10), Thesis: "near ideal", Test: study.AtMost(2),
		Ours: calm[closedForm] / calm[allKnown], Unit: "times", Reason: "The errors of the channel and of the knots both add to the noise.",
	}, study.Finding{
		What: fmt.Sprintf("the same at %g Hz and %g dB", s.halfWidthHz, s.snrDB+10), Thesis: "phase noise is fully removed", Test: study.AtMost(2),
		Ours: high[closedForm] / high[allKnown], Unit: "times", Reason: "What lies between the knots leaves a floor.",
	}, study.Finding{
		What: fmt.Sprintf("closed form: BER at a roll-off of 0.9, over that at %g", r.Float("roll-off")), Thesis: "rises with roll-off", Test: study.AtLeast(1),
		Ours: wide[closedForm] / here[closedForm], Unit: "times",
	})
}

func (s setup) newDetectionTrial(knotCount int) (trial, error) {
	p, err := s.newPacket(knotCount)
	if err != nil {
		return nil, err
	}
	lines, estimator, estimated := published.NewKnots(s.size(), knotCount), p.gaussNewton(manyKnots, fewRounds), p.newBlock()
	smooth := published.NewClosedForm(lines)
	smooth.Regularise(p.diffusion)
	receivers := []published.Compensator{
		allKnown: p.known(), uncompensated: told(func(int) complex128 { return 1 }), phaseZeroed: p.blockStart(),
		asPrinted:    published.CommonPhase{},
		repairedOnce: &published.JointData{Knots: lines, Rounds: 1, Decide: qam.QAM16.Slice},
		repaired:     &published.JointData{Knots: lines, Rounds: fewRounds, Decide: qam.QAM16.Slice},
		closedForm:   published.NewClosedForm(lines), regularised: smooth,
	}
	return func(rng *study.Rand, sums []float64) error {
		if err := p.sound(rng, estimator, estimated); err != nil {
			return err
		}
		for range payloadBlocks {
			p.send(rng)
			block := p.air
			for i, receiver := range receivers {
				if i == asPrinted {
					block = p.brief(estimated, p.noise)
				}
				p.detect(receiver, block)
				sums[i] += p.ber() / payloadBlocks
			}
		}
		return nil
	}, nil
}

// sound begins a packet, and gives a receiver the channel that an estimator finds.
func (p *packet) sound(rng *study.Rand, e published.ChannelEstimator, b *published.Block) error {
	if err := p.begin(rng); err != nil {
		return err
	}
	if err := p.estimate(e); err != nil {
		return err
	}
	p.setChannel(b, tapDelays, p.found.Taps)
	return nil
}
