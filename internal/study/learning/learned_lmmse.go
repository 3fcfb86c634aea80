package learning

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/nn"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func learnedLMMSE() study.Study {
	return study.Study{
		Name:   "learned-lmmse",
		Title:  "DL-LMMSE: a network after the basis-expansion estimate",
		Covers: []string{"MO14"},
		Source: "Mohammadian 2021, algorithm 7 and section 5.4",
		Code:   []string{"internal/estimate/learned", "internal/nn"},
		Params: mimoParams(
			count("samples", "packets to train on at each of 20 and 30 dB; the thesis has 30000", 4000, 200, 1e5),
			count("epochs", "of the training; the thesis has up to 300", 15, 5, 1e4),
			learningRate,
			study.Effort("packets", "test packets at each SNR; the thesis has 4000", 300, 30),
		),
		Run: runLearnedLMMSE,
	}
}

func runLearnedLMMSE(r *study.Run) error {
	const plain, corrected, nearest, perfect = 0, 2, 4, 6
	s, teacher := readMIMO(r), &school{run: r}
	p, err := s.newPacket()
	if err != nil {
		return err
	}
	shape := learned.DLLMMSE.Perceptron(len(p.paths) * 2 * s.terms)
	network, err := teacher.train(lesson{"DL-LMMSE", learned.DLLMMSE, shape, 2 * r.Int("samples"), r.Int("epochs"), s.newSource})
	if err != nil {
		return err
	}
	c, err := mimoCurves(r, s, 3, func(s mimoSetup) (trial, error) { return s.newLearnedTrial(network) })
	if err != nil {
		return err
	}
	errs := c.at[2]
	r.Report(study.Finding{
		What: fmt.Sprintf("error over the packet at %g dB: gain over LMMSE", c.x[2]), Thesis: "clearly better", Test: study.AtLeast(0.5),
		Ours: study.DB(errs[plain+inPacket] / errs[corrected+inPacket]), Unit: "dB",
		Reason: "A short training learns nothing: raise samples or epochs.",
		Note: fmt.Sprintf("The baseline is weak between the pilots, where it does no better than static taps in mimo-lmmse. "+
			"One network serves each antenna and gives a correction. It was trained on %d packets at each SNR for %d epochs; the thesis has 30000 and up to 300.",
			r.Int("samples"), r.Int("epochs")),
	}, study.Finding{
		What: "the same in the pilot blocks", Thesis: "clearly better", Test: study.AtLeast(0.5),
		Ours: study.DB(errs[plain+inPilots] / errs[corrected+inPilots]), Unit: "dB", Reason: "LMMSE fits these blocks closely, and the labels give some of that up for the rest of the packet.",
	}, study.Finding{
		What: "error over the packet, above LMMSE without impairments", Thesis: "close to it", Test: study.AtMost(3),
		Ours: study.DB(errs[corrected+inPacket] / errs[perfect+inPacket]), Unit: "dB",
		Reason: fmt.Sprintf("Even the labels, which are the best coefficients there are, lie %.1f dB above it.", study.DB(errs[nearest+inPacket]/errs[perfect+inPacket])),
	})
	plotMIMO(r, "error", s, c, "LMMSE", "DL-LMMSE", "the labels")
	teacher.finish()
	return nil
}

// draw sends a packet, and returns its estimate and its label.
func (e *expansion) draw(rng *study.Rand) (estimate, best []complex128, err error) {
	e.packet.send(rng)
	if estimate, err = e.estimate(); err == nil {
		best, err = e.best()
	}
	return estimate, best, err
}

func (s mimoSetup) newSource() (source, error) {
	p, err := s.newPacket()
	e := &expansion{packet: p, terms: s.terms}
	return func(rng *study.Rand, i int, d *nn.Data) error {
		p.noise = study.FromDB(-10 * float64(2+i%2))
		estimate, best, err := e.draw(rng)
		if err == nil {
			learned.DLLMMSE.AddExample(d, estimate, best, p.noise)
		}
		return err
	}, err
}

func (s mimoSetup) newLearnedTrial(network *nn.Network) (trial, error) {
	p, err := s.newPacket()
	e, refiner := &expansion{packet: p, terms: s.terms}, learned.NewRefiner(learned.DLLMMSE, network)
	return func(rng *study.Rand, sums []float64) error {
		estimate, best, err := e.draw(rng)
		if err != nil {
			return err
		}
		e.score(sums, estimate)
		refiner.Refine(estimate, p.noise)
		e.score(sums[2:], estimate)
		e.score(sums[4:], best)
		return nil
	}, err
}
