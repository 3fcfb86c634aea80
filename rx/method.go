package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

// method is a published receiver in the place of one worker's own estimation. It
// takes as known what the theses do: the timing, DC, the carrier and clock offsets,
// the noise level and the header. Equalising and decoding stay with the worker.
type method struct {
	recipe
	decoder *payloadDecoder
	head    *methodHead
	blocks  *methodBlocks
	scratch []complex64

	networks learnedStages
}

// newMethod returns nil for the default receiver.
func newMethod(d *payloadDecoder) (*method, error) {
	e := d.config.Estimator
	if !e.isPublished() {
		return nil, recipe{name: defaultEstimator}.checkSettings(e, d.burst.size)
	}
	r, err := findRecipe(e.Name)
	if err != nil {
		return nil, err
	}
	if r, err = r.fitted(e, d.format); err != nil {
		return nil, err
	}
	m := &method{recipe: r, decoder: d}
	if err := m.loadModel(e.ModelPath); err != nil {
		return nil, err
	}
	m.head = newMethodHead(m)
	m.blocks, err = newMethodBlocks(m)
	return m, err
}

// decode follows payloadDecoder.synchronise.
func (m *method) decode(out *Frame) {
	d, b := m.decoder, m.decoder.burst
	b.retune(d.carrier.Drift)
	d.carrier.Drift, b.tracking = 0, false

	err := m.head.estimate()
	b.setChannel()
	b.bins.setNoise(&b.noise)
	d.equaliser.tune(d.head.Modulation)
	out.IQGainDB, out.IQPhaseDeg = b.mixer.Imbalance()
	if m.iq == noIQ || err != nil {
		out.IQGainDB, out.IQPhaseDeg = math.NaN(), math.NaN()
	}
	if err != nil {
		clear(b.spectra)
		clear(b.phases)
		d.evm = math.NaN()
		return
	}
	m.blocks.correct()
	d.attempt(out)
}

// read writes the frame's samples from start on, through the link's mixer.
func (m *method) read(dst []complex64, start int) {
	b := m.decoder.burst
	m.scratch = dsp.Resize(m.scratch, len(dst))
	b.mixer.Correct(dst, m.scratch, b.samples, start)
}

// noiseVariance stays above 0 on a noiseless recording, since it regularises.
func (m *method) noiseVariance() float64 {
	const leastShare = 1e-7
	b := m.decoder.burst
	return max(b.thermal, leastShare*b.bins.meanGain)
}

// addImage adds image times its mirror image to one spectrum.
func (m *method) addImage(spectrum []complex64, image complex64) {
	if image != 0 {
		m.scratch = dsp.Resize(m.scratch, len(spectrum))
		dsp.Mirror(m.scratch, spectrum)
		dsp.AddScaled(spectrum, m.scratch, image)
	}
}

// flatMixer removes the same DC offset as from does, but another image.
func flatMixer(from estimate.Mixer, image complex128) estimate.Mixer {
	mixer := estimate.Mixer{Taps: 1}
	mixer.Image[0] = complex64(image)
	mixer.SetDC(from.DC())
	return mixer
}
