package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// Zou has 8 knots on a training symbol; the gain ends after 2 rounds.
	trainingKnots  = learned.TrainingKnots
	trainingRounds = 3
	// spareTaps on each side of the prefix take the tails of fractional delays.
	spareTaps = learned.SpareTaps
	// Up to this signal-to-noise ratio majorisation does more harm than good.
	minMajorisationSNR = 100
)

// methodHead is a method's work on the preamble: the mixer and the channel.
type methodHead struct {
	*method
	estimator published.ChannelEstimator
	halfBand  published.HalfBand
	taper     []float32

	sounding published.Sounding
	training published.Training
	found    published.Estimate
	samples  []complex64
}

func newMethodHead(m *method) *methodHead {
	size := m.decoder.format.Preamble.Size()
	h := &methodHead{method: m, taper: make([]float32, size)}
	for n := range h.taper {
		h.taper[n] = float32(1-math.Cos(2*math.Pi*float64(n)/float64(size))) / 2
	}
	knots := published.NewKnots(frame.TrainingRepeats*size, trainingKnots)
	switch {
	case m.iq == jointIQ:
		h.estimator = &published.JointIQ{Knots: knots, Rounds: trainingRounds}
	case m.channel == gaussNewton:
		h.estimator = &published.GaussNewton{Knots: knots, Rounds: trainingRounds}
	case m.channel == learnedTaps:
		h.estimator = &refinedChannel{m, published.GaussNewton{Knots: knots, Rounds: 1}}
	case m.channel == alternation:
		h.estimator = &published.Alternation{Knots: knots, Rounds: trainingRounds}
	case m.channel == majorisation:
		h.estimator = &published.Majorisation{Rounds: m.rounds}
	default:
		h.estimator = published.Linear{}
	}
	return h
}

// estimate replaces the link's paths, and its mixer if the method has an IQ stage.
func (h *methodHead) estimate() error {
	d, b := h.decoder, h.decoder.burst
	if err := h.estimateMixer(); err != nil {
		return err
	}
	h.describeTraining()
	if err := h.training.Set(h.sounding); err != nil {
		return err
	}
	h.samples = dsp.Resize(h.samples, frame.TrainingRepeats*len(h.sounding.Spectrum))
	h.read(h.samples, d.head.windowStart)
	estimator := h.estimator
	if h.channel == majorisation && d.config.Estimator.Rounds == 0 && d.head.snr <= minMajorisationSNR {
		estimator = published.Linear{}
	}
	if err := estimator.Estimate(&h.found, &h.training, h.samples); err != nil {
		return err
	}
	if h.iq == jointIQ {
		b.mixer = flatMixer(b.mixer, h.found.Image)
	}
	// The link's channel belongs to a later moment than the training field, its
	// phase counts from the first sample, and its mixer does not restore the gain.
	later := d.head.channelTime - float64(d.head.windowStart+len(h.samples)/2)
	gain := complex(float32(1-abs2(h.found.Image)), 0) * dsp.Phasor(-b.frequency*float64(d.head.windowStart))
	b.paths = b.paths[:0]
	for i, tap := range h.found.Taps {
		b.paths = append(b.paths, estimate.Path{Delay: h.sounding.Delays[i] + d.clockOffset()*later, Gain: gain * complex64(tap)})
	}
	return nil
}

// describeTraining gives Le's estimators the delays and powers that they assume
// known, from the default receiver. The others fit a tap for each sample of the
// prefix, under a flat prior because the guard bands leave some of them unsounded.
func (h *methodHead) describeTraining() {
	d, b, s := h.decoder, h.decoder.burst, &h.sounding
	preamble := &d.format.Preamble
	s.Spectrum = append(s.Spectrum[:0], preamble.Training[preamble.Variant(d.head.Source)]...)
	h.addImage(s.Spectrum, b.txImage)
	s.Repeats, s.Frequency, s.NoiseVariance = frame.TrainingRepeats, b.frequency, h.noiseVariance()
	s.Delays, s.Powers = s.Delays[:0], s.Powers[:0]
	if (h.channel == mmse || h.channel == majorisation) && len(b.paths) > 0 {
		for _, p := range b.paths {
			s.Delays, s.Powers = append(s.Delays, p.Delay), append(s.Powers, estimate.Abs2(p.Gain))
		}
		return
	}
	taps := b.grid.Prefix + 1 + 2*spareTaps
	for i := range taps {
		s.Delays, s.Powers = append(s.Delays, float64(i-spareTaps)), append(s.Powers, b.bins.meanGain/float64(taps))
	}
}

func (h *methodHead) estimateMixer() (err error) {
	if h.iq == defaultIQ {
		return nil
	}
	d, b := h.decoder, h.decoder.burst
	b.mixer, b.txImage = flatMixer(b.mixer, 0), 0
	start, mixer := d.head.windowStart-d.format.Preamble.TrainingStart(), published.Mixer(1)
	switch h.iq {
	case halfBandIQ:
		// Half a period in, the echoes of the silence before have ended.
		mixer, err = h.readHalfBand(start + len(h.taper)/2)
	case momentsIQ:
		h.samples = dsp.Resize(h.samples, b.starts[len(b.starts)-1]+b.size-start)
		h.read(h.samples, start)
		mixer, err = published.Moments(h.samples)
	}
	b.mixer = flatMixer(b.mixer, mixer.Image())
	return err
}

// readHalfBand tapers the samples, since a carrier offset puts the image's tones
// between the bins, from where they would leak into the signal's.
func (h *methodHead) readHalfBand(start int) (published.Mixer, error) {
	d, frequency := h.decoder, h.decoder.burst.frequency
	h.samples = dsp.Resize(h.samples, len(h.taper))
	h.read(h.samples, start)
	dsp.MulReal(h.samples, h.samples, h.taper)
	h.halfBand.Frequency = frequency
	h.halfBand.Bins = imageFreeBins(h.halfBand.Bins[:0], d.format.Preamble.Sync[0].Spectrum, frequency)
	return h.halfBand.Estimate(h.samples)
}

// imageFreeBins appends the bins in use that no mirror image comes near, under a
// carrier offset in radians per sample.
func imageFreeBins(bins []int, spectrum []complex64, frequency float64) []int {
	const guardBins = 3
	size := len(spectrum)
	shift := int(math.Round(frequency * float64(size) / math.Pi))
	for k, value := range spectrum {
		free := value != 0
		for near := -guardBins; free && near <= guardBins; near++ {
			free = spectrum[((near-k-shift)%size+size)%size] == 0
		}
		if free {
			bins = append(bins, k)
		}
	}
	return bins
}
