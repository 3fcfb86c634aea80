package learning

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/nn"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func learnedPhase() study.Study {
	return study.Study{
		Name:   "learned-phase",
		Title:  "ChDNN, PnDNN and DnCNN, trained and tested on GFDM under phase noise",
		Covers: []string{"MO12"},
		Source: "Mohammadian 2021, algorithm 6 and section 4.5.4",
		Code:   []string{"internal/estimate/learned", "internal/nn"},
		Params: packetParams(
			study.Real("snr-db", "SNR of the findings; the curves reach 10 dB below and 20 above", 20, 0, 50),
			study.Whole("pilot-step", "subcarriers from one pilot to the next", 8, 2, 16),
			study.Whole("knots", "knots in a payload block", 5, 2, 64),
			count("samples", "blocks for ChDNN and for PnDNN at each of 10, 20 and 30 dB; the thesis has 30000", 5000, 300, 1e5),
			count("epochs", "of ChDNN and PnDNN; the thesis has up to 500", 30, 30, 1e4),
			learningRate,
			count("dncnn-samples", "blocks for DnCNN at each SNR; the thesis has 30000", 1500, 60, 1e5),
			count("dncnn-epochs", "of DnCNN; the thesis has up to 500", 8, 2, 1e4),
			study.Whole("dncnn-depth", "its convolutions; the thesis has 20", 4, 2, 64),
			study.Whole("dncnn-width", "the filters of each; the thesis has 64", 16, 1, 256),
			study.Effort("packets", "test packets at each SNR; the thesis has 4000 blocks", 200, 15),
		),
		Run: runLearnedPhase,
	}
}

// phaseNetworks are trained one after the other, each on what those before it give.
type phaseNetworks struct {
	setup
	knots               int
	chDNN, pnDNN, dnCNN *nn.Network
}

func runLearnedPhase(r *study.Run) (err error) {
	n, s := &phaseNetworks{setup: readSetup(r, r.Int("pilot-step")), knots: r.Int("knots")}, &school{run: r}
	packets := func(blocks string) int { return (3*r.Int(blocks)-1)/payloadBlocks + 1 }
	image := learned.DnCNNShape(n.wave.Subcarriers, n.wave.Subsymbols, r.Int("dncnn-depth"), r.Int("dncnn-width"))
	if err := image.Check(); err != nil {
		return study.Refuse("DnCNN: %w", err)
	}
	if n.chDNN, err = s.train(lesson{"ChDNN", learned.ChDNN, learned.ChDNN.Perceptron(channelTaps), 3 * r.Int("samples"), r.Int("epochs"), n.newSource}); err != nil {
		return err
	}
	if n.pnDNN, err = s.train(lesson{"PnDNN", learned.PnDNN, learned.PnDNN.Perceptron(n.knots), packets("samples"), r.Int("epochs"), n.newSource}); err != nil {
		return err
	}
	if n.dnCNN, err = s.train(lesson{"DnCNN", learned.DnCNN, image, packets("dncnn-samples"), r.Int("dncnn-epochs"), n.newSource}); err != nil {
		return err
	}
	c, err := measure(study.Steps(n.snrDB-10, n.snrDB+20, 10), func(snrDB float64) ([]float64, error) {
		return average(r, r.Int("packets"), ofBER+len(learnedReceiverNames), func() (trial, error) { return n.newTest(snrDB) })
	})
	if err != nil {
		return err
	}
	reportLearnedPhase(r, n.snrDB, c.at[1], c.at[1][ofBER:])
	r.Plot("channel", overSNR("Error of the channel", "MSE", c.lines(0, channelNames...)))
	r.Plot("ber", overSNR("Uncoded 16-QAM", "BER", c.lines(ofBER, learnedReceiverNames...)))
	s.finish()
	return nil
}

// channelEstimator is one Gauss-Newton step, and ChDNN once there is one.
func (n *phaseNetworks) channelEstimator(p *packet) published.ChannelEstimator {
	if n.chDNN == nil {
		return p.gaussNewton(manyKnots, 1)
	}
	refiner := learned.NewRefiner(learned.ChDNN, n.chDNN)
	return refined{p.gaussNewton(manyKnots, 1), func(taps []complex128) { refiner.Refine(taps, 0) }}
}

// newSource gives the examples for the first network that is still missing.
func (n *phaseNetworks) newSource() (source, error) {
	p, err := n.newPacket(n.knots)
	if err != nil {
		return nil, err
	}
	estimator, block, phase := n.channelEstimator(p), p.newBlock(), learned.NewCompensator(n.size(), n.knots, n.pnDNN)
	return func(rng *study.Rand, i int, d *nn.Data) error {
		p.noise = study.FromDB(-10 * float64(1+i%3))
		err := p.sound(rng, estimator, block)
		if err == nil && n.chDNN == nil {
			learned.ChDNN.AddExample(d, p.found.Taps, times(p.taps, p.common), 0)
			return nil
		}
		for b := 0; b < payloadBlocks && err == nil; b++ {
			p.send(rng)
			if p.brief(block, p.noise); n.pnDNN == nil {
				err = phase.AddExample(d, block, p.heard, p.ideal(p.common))
			} else {
				p.detect(phase, block)
				learned.AddImages(d, p.symbols, p.sent)
			}
		}
		return err
	}, nil
}

// The columns of a test: the channel's errors, and then the bit error rates.
const (
	plainLS = iota
	iterativeLS
	iterativeNLS
	iterativeLMMSE
	knownPhaseLS
	knownPhaseLMMSE
	pruned
	byChDNN
	ofBER
)

const (
	genie = iota
	printedIteration
	repairedIteration
	plainClosedForm
	prunedAndRegularised
	withChDNN
	withPnDNN
	withDnCNN
)

var (
	channelNames = []string{
		"least squares", "iterative least squares", "Gauss-Newton", "iterative LMMSE",
		"least squares, phase known", "LMMSE, phase known", "one step, empty taps pruned", "one step, ChDNN",
	}
	learnedReceiverNames = []string{
		"channel and phase known", "iterative, as printed", "iterative, repaired", "closed form",
		"pruned taps, regularised closed form", "ChDNN", "ChDNN, PnDNN", "ChDNN, PnDNN, DnCNN",
	}
)

func (n *phaseNetworks) newTest(snrDB float64) (trial, error) {
	p, err := n.at(snrDB).newPacket(n.knots)
	if err != nil {
		return nil, err
	}
	estimators := []published.ChannelEstimator{
		plainLS: published.Linear{}, iterativeLS: &published.Alternation{Knots: published.NewKnots(n.size(), manyKnots), Rounds: manyRounds},
		iterativeNLS: p.gaussNewton(manyKnots, manyRounds), iterativeLMMSE: p.lmmse(manyRounds),
		knownPhaseLS: &knownPhase{packet: p}, knownPhaseLMMSE: &knownPhase{packet: p, prior: true},
		pruned: refined{p.gaussNewton(manyKnots, 1), prune}, byChDNN: n.channelEstimator(p),
	}
	blocks := [ofBER]*published.Block{iterativeNLS: p.newBlock(), pruned: p.newBlock(), byChDNN: p.newBlock()}
	detect := n.newDetectors(p, blocks)
	return func(rng *study.Rand, sums []float64) error {
		if err := p.begin(rng); err != nil {
			return err
		}
		for i, e := range estimators {
			if err := p.estimate(e); err != nil {
				return err
			}
			if sums[i] += p.channelError(); blocks[i] != nil {
				p.setChannel(blocks[i], tapDelays, p.found.Taps)
			}
		}
		for range payloadBlocks {
			p.send(rng)
			detect(sums[ofBER:])
		}
		return nil
	}, nil
}

// newDetectors returns what adds the last block's share to each receiver's BER.
func (n *phaseNetworks) newDetectors(p *packet, blocks [ofBER]*published.Block) func(rates []float64) {
	lines := published.NewKnots(n.size(), n.knots)
	plain, smooth, denoiser := published.NewClosedForm(lines), published.NewClosedForm(lines), learned.NewDenoiser(n.dnCNN)
	smooth.Regularise(p.diffusion)
	receivers := []struct {
		phase published.Compensator
		block *published.Block
	}{
		genie: {p.known(), p.air}, printedIteration: {published.CommonPhase{}, blocks[iterativeNLS]},
		repairedIteration: {&published.JointData{Knots: lines, Rounds: manyRounds, Decide: qam.QAM16.Slice}, blocks[iterativeNLS]},
		plainClosedForm:   {plain, blocks[iterativeNLS]}, prunedAndRegularised: {smooth, blocks[pruned]},
		withChDNN: {plain, blocks[byChDNN]}, withPnDNN: {learned.NewCompensator(n.size(), n.knots, n.pnDNN), blocks[byChDNN]},
	}
	return func(rates []float64) {
		for i, receiver := range receivers {
			p.detect(receiver.phase, p.brief(receiver.block, p.noise))
			rates[i] += p.ber() / payloadBlocks
		}
		denoiser.Denoise(p.symbols)
		rates[withDnCNN] += p.ber() / payloadBlocks
	}
}

func reportLearnedPhase(r *study.Run, snrDB float64, errs, rates []float64) {
	const ownError = "The network must also learn to pass the live taps unchanged, and a short training leaves an error there."
	gain := func(over int) float64 { return study.DB(errs[over] / errs[byChDNN]) }
	cut := func(from, to int) float64 { return 100 * (1 - rates[to]/rates[from]) }
	dense := fmt.Sprintf("Trained on %d blocks at each SNR for %d epochs; the thesis has 30000 and up to 500.", r.Int("samples"), r.Int("epochs"))
	image := fmt.Sprintf("DnCNN has %d layers of %d filters, trained on %d blocks at each SNR for %d epochs; the thesis has 20 of 64, 30000 and up to 500.",
		r.Int("dncnn-depth"), r.Int("dncnn-width"), r.Int("dncnn-samples"), r.Int("dncnn-epochs"))
	r.Report(study.Finding{
		What: fmt.Sprintf("channel error at %g dB: ChDNN's gain over Gauss-Newton", snrDB), Thesis: "6 dB", Test: study.Within(6, 1.5),
		Ours: gain(iterativeNLS), Unit: "dB", Note: dense, Reason: ownError,
	}, study.Finding{
		What: "its gain over least squares with the phase known", Thesis: "better below 30 dB", Test: study.AtLeast(0), Ours: gain(knownPhaseLS), Unit: "dB",
		Reason: ownError,
	}, study.Finding{
		What: "its gain over pruning the empty taps", Ours: gain(pruned), Unit: "dB",
		Note: "The thesis's baselines fit 26 taps, of which 6 are live. Pruning is told which, as the network is by its training.",
	}, study.Finding{
		What: fmt.Sprintf("BER at %g dB: cut by all three networks, from the closed form", snrDB), Thesis: "45%", Test: study.Within(45, 10),
		Ours: cut(plainClosedForm, withDnCNN), Unit: "%", Note: image,
		Reason: fmt.Sprintf("Knowing the channel and the phase exactly cuts it by %.0f%%.", cut(plainClosedForm, genie)),
	}, study.Finding{
		What: "the same, from pruned taps and the regularised closed form", Ours: cut(prunedAndRegularised, withDnCNN), Unit: "%",
		Note: "That baseline needs no training, but is told the noise level and the linewidth.",
	}, study.Finding{
		What: "BER cut by PnDNN, after ChDNN", Ours: cut(withChDNN, withPnDNN), Unit: "%",
	}, study.Finding{
		What: "BER cut by DnCNN, after both", Ours: cut(withPnDNN, withDnCNN), Unit: "%",
		Note: "Neighbouring symbols are independent, so there is no picture to restore, and a smaller squared error need not mean fewer wrong decisions.",
	})
}
