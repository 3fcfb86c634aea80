package learning

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/nn"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func learnedReceiver() study.Study {
	return study.Study{
		Name:   "learned-receiver",
		Title:  "Train ChDNN and PnDNN for sdrd's own frame, for --estimator learned",
		Covers: []string{"MO12"},
		Source: "Mohammadian 2021, algorithm 6",
		Code:   []string{"internal/estimate/learned", "rx/method_learned.go"},
		Params: []study.Param{
			study.Whole("profile", "0 for ofdm, 1 for gfdm, 2 for cfbmc or 3 for wifi", 0, 0, 3),
			study.Whole("frame-subcarriers", "subcarriers in a block; 0 for the profile's", 0, 0, 1024),
			study.Whole("frame-subsymbols", "subsymbols in a block; 0 for the profile's", 0, 0, 15),
			study.Whole("frame-prefix", "samples of prefix; -1 for the profile's", -1, -1, 256),
			study.Whole("frame-edge", "use the subcarriers from minus this to this, but not 0; 0 for the profile's", 0, 0, 511),
			study.Whole("frame-pilot-step", "put a pilot on one in this many active subcarriers; 0 for the profile's", 0, 0, 512),
			study.Whole("frame-knots", "knots in a payload block; 0 for a quarter of its pilots, from 2 to 10", 0, 0, 64),
			study.Real("rate-hz", "samples per second", 20e6, 1e3, 1e10),
			study.Real("linewidth-hz", "of the test; training has from 0 to twice this", 5e3, 0, 1e6),
			count("training-frames", "frames to train on", 6000, 600, 1e6),
			count("epochs", "of each network", 20, 8, 1e4),
			learningRate,
			count("frames", "test frames at each SNR", 200, 20, 1e4),
		},
		Run: runLearnedReceiver,
	}
}

func readAir(r *study.Run) (air frame.Spec, f *frame.Format, err error) {
	air = frame.Spec{
		Profile:     []string{"ofdm", "gfdm", "cfbmc", frame.WiFi}[r.Int("profile")],
		Subcarriers: r.Int("frame-subcarriers"), Subsymbols: r.Int("frame-subsymbols"),
	}
	if prefix := r.Int("frame-prefix"); prefix >= 0 {
		air.Prefix = &prefix
	}
	for k, edge := 1, r.Int("frame-edge"); k <= edge; k++ {
		air.Active = append(air.Active, -k, k)
	}
	slices.Sort(air.Active)
	if f, err = frame.New(air); err != nil || r.Int("frame-pilot-step") == 0 {
		return air, f, err
	}
	for group := range slices.Chunk(f.Payload.Active, r.Int("frame-pilot-step")) {
		air.Pilots = append(air.Pilots, group[len(group)/2])
	}
	f, err = frame.New(air)
	return air, f, err
}

// frameNetworks are a receiver's, trained one after the other.
type frameNetworks struct {
	format    *frame.Format
	knots     int
	diffusion float64
	chDNN     *nn.Network
}

func runLearnedReceiver(r *study.Run) error {
	air, f, err := readAir(r)
	if err != nil {
		return study.Refuse("%w", err)
	}
	n := &frameNetworks{format: f, knots: r.Int("frame-knots"), diffusion: 2 * math.Pi * r.Float("linewidth-hz") / r.Float("rate-hz")}
	pilots := len(f.Payload.Pilots) * f.Payload.Subsymbols
	if n.knots == 0 {
		n.knots = max(2, min(fewKnots, pilots/4))
	}
	if n.knots < 2 || n.knots > min(pilots, f.Payload.Size()/2) {
		return study.Refuse("a block with %d pilots cannot have %d knots: change frame-knots or frame-pilot-step", pilots, n.knots)
	}
	s, frames, epochs := &school{run: r, model: learned.Model{Frame: learned.Numerology(f)}}, r.Int("training-frames"), r.Int("epochs")
	if n.chDNN, err = s.train(lesson{"ChDNN", learned.ChDNNResidual, learned.ChDNNResidual.Perceptron(learned.ReceiverTaps(f)), frames, epochs, n.newSource}); err != nil {
		return err
	}
	if _, err = s.train(lesson{"PnDNN", learned.PnDNN, learned.PnDNN.Perceptron(n.knots), frames, epochs, n.newSource}); err != nil {
		return err
	}
	evm, err := receiveOnAir(r, air, n.knots, s.model)
	if err != nil {
		return err
	}
	reportReceiver(r, s.model.Frame, evm)
	s.finish()
	return nil
}

func reportReceiver(r *study.Run, numerology []learned.Setting, evm curves) {
	var settings []string
	for _, s := range numerology {
		settings = append(settings, s.Key+" = "+s.Value)
	}
	for i, snrDB := range evm.x {
		r.Report(study.Finding{
			What: fmt.Sprintf("EVM at %g dB: gain over closed-form", snrDB), Thesis: "learning is better", Test: study.AtLeast(0),
			Ours: evm.at[i][1] - evm.at[i][0], Unit: "dB", Reason: "Train on more frames, or for more epochs.",
		})
	}
	middle := evm.at[1]
	r.Report(study.Finding{
		What: fmt.Sprintf("EVM at %g dB: gain over closed-form-regularised", evm.x[1]), Ours: middle[2] - middle[0], Unit: "dB",
		Note: fmt.Sprintf("Trained on %d frames for %d epochs. The model is for %s.", r.Int("training-frames"), r.Int("epochs"), strings.Join(settings, "; ")),
	}, study.Finding{
		What: fmt.Sprintf("EVM at %g dB: gain over the default receiver", evm.x[1]), Ours: middle[3] - middle[0], Unit: "dB",
		Note: "That follows the phase within blocks only if a frame needs it to decode, so its EVM is not its best.",
	})
	chart := overSNR("QPSK through the transmitter and the receiver", "median EVM (dB)", evm.lines(0, comparedEstimators...))
	chart.LogY = false
	r.Plot("evm", chart)
}

// frameSource imitates what the receiver sees of a frame once it has found it.
type frameSource struct {
	*frameNetworks
	*grid
	oscillator oscillator
	head       *grid // one period of the training field
	delays     []float64
	estimator  published.GaussNewton
	training   published.Training
	found      published.Estimate
}

func (n *frameNetworks) newSource() (source, error) {
	f, config := n.format, n.format.Waveform
	if config.Kind == waveform.GFDM {
		config.Receiver = waveform.MMSE
	}
	var pilots, data []int
	for i, pilot := range f.Payload.PilotSymbols {
		if pilot != 0 {
			pilots = append(pilots, i)
		} else if f.Payload.DataMask[i] != 0 {
			data = append(data, i)
		}
	}
	s := &frameSource{frameNetworks: n, delays: published.SampleSpaced(-learned.SpareTaps, learned.ReceiverTaps(f))}
	s.estimator = published.GaussNewton{Knots: published.NewKnots(frame.TrainingRepeats*f.Preamble.Size(), learned.TrainingKnots), Rounds: 1}
	var err error
	if s.grid, err = newGrid(config, pilots, data); err != nil {
		return nil, err
	}
	if s.head, err = newGrid(waveform.Config{Subcarriers: f.Preamble.Size()}, nil, nil); err != nil {
		return nil, err
	}
	if n.chDNN == nil {
		return s.addChannel, nil
	}
	return s.newPhaseSource(), nil
}

// draw picks paths anywhere within the prefix, an SNR from 10 to 40 dB, and a linewidth.
func (s *frameSource) draw(rng *study.Rand) {
	prefix := float64(s.format.Payload.Prefix)
	paths, spread := 1+rng.IntN(6), prefix/2*rng.Float64()
	first := (prefix - spread) * rng.Float64()
	delays, taps, energy := make([]float64, paths), make([]complex128, paths), 0.0
	for i := range paths {
		along := float64(i) / float64(paths)
		delays[i], taps[i] = first+spread*along, rng.Gaussian(math.Exp(-3*along))
		energy += abs2(taps[i])
	}
	taps = times(taps, complex(1/math.Sqrt(energy), 0))
	s.setChannel(s.air, delays, taps)
	s.head.setChannel(s.head.air, delays, taps)
	s.oscillator.diffusion, s.oscillator.noise = 2*s.diffusion*rng.Float64(), study.FromDB(-10-30*rng.Float64())
}

// sound sets found, and returns what it would be in neither noise nor phase noise,
// and the variance of one tap.
func (s *frameSource) sound(rng *study.Rand) (truth []complex128, tapNoise float64, err error) {
	s.draw(rng)
	spectra := s.format.Preamble.Training
	sounding := published.Sounding{
		Spectrum: spectra[rng.IntN(len(spectra))], Repeats: frame.TrainingRepeats, Delays: s.delays,
		Powers: slices.Repeat([]float64{1 / float64(len(s.delays))}, len(s.delays)), NoiseVariance: s.oscillator.noise,
	}
	if err := s.training.Set(sounding); err != nil {
		return nil, 0, err
	}
	s.head.air.Remodulate(s.head.heard, sounding.Spectrum)
	field := slices.Repeat(s.head.heard, frame.TrainingRepeats)
	if err := (published.Linear{}).Estimate(&s.found, &s.training, field); err != nil {
		return nil, 0, err
	}
	s.oscillator.impair(rng, field, 0)
	truth = times(s.found.Taps, mean(s.oscillator.phasor))
	return truth, s.oscillator.noise / float64(len(field)), s.estimator.Estimate(&s.found, &s.training, field)
}

func (s *frameSource) addChannel(rng *study.Rand, _ int, d *nn.Data) error {
	truth, tapNoise, err := s.sound(rng)
	if err == nil {
		learned.ChDNNResidual.AddExample(d, s.found.Taps, truth, tapNoise)
	}
	return err
}

func (s *frameSource) newPhaseSource() source {
	refiner, phase, block := learned.NewRefiner(learned.ChDNNResidual, s.chDNN), learned.NewCompensator(len(s.sent), s.knots, nil), s.newBlock()
	payload, o := &s.format.Payload, &s.oscillator
	return func(rng *study.Rand, _ int, d *nn.Data) error {
		_, tapNoise, err := s.sound(rng)
		if err != nil {
			return err
		}
		refiner.Refine(s.found.Taps, tapNoise)
		s.setChannel(block, s.delays, s.found.Taps)
		s.wave.Tune(float32(o.noise), nil)
		for b, common := 0, mean(o.phasor); b < payloadBlocks; b++ {
			rng.QAM(s.sent, qam.QAM16)
			dsp.MulReal(s.sent, s.sent, payload.DataMask)
			dsp.Add(s.sent, s.sent, payload.PilotSymbols)
			s.air.Remodulate(s.heard, s.sent)
			o.impair(rng, s.heard, payload.Prefix)
			// The receiver too gives up on a block whose pilots leave the knots open.
			_ = phase.AddExample(d, s.brief(block, o.noise), s.heard, o.ideal(common))
		}
		return nil
	}
}
