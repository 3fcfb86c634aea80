package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const (
	// With this many bits a symbol to spare, the short path is tried first.
	safeMargin = 0.35
	// Phase movement within blocks is worth following once it adds this share to
	// the noise.
	worthTracking = 0.1
	maxRetries    = 8
)

// payloadDecoder is one worker. Its effort follows need: a clean frame gets one
// phase a block and one decoding; phase noise brings tracking within blocks from
// soft decisions; and a failed CRC brings retries that learn from the decoder.
type payloadDecoder struct {
	format    *frame.Format
	config    Config
	behind    func() bool
	coder     *frame.Coder
	wave      waveform.Waveform
	burst     *burst
	pilots    *pilots
	equaliser *equaliser
	method    *method    // nil for the default receiver
	rebuilder *rebuilder // nil unless asked for

	head    *head
	clock   estimate.Clock
	walk    estimate.Walk
	carrier estimate.WalkFit
	evm     float64

	measured         []blockPhase
	times, phases    []float64
	symbols, nearest []complex64
	variances        []float32
	// doubt sums the soft decisions' variances, in units of the noise's.
	doubt            float64
	softly, reencode reference
}

func newPayloadDecoder(f *frame.Format, wave waveform.Config, config Config, behind func() bool) (*payloadDecoder, error) {
	d := &payloadDecoder{format: f, config: config, behind: behind, coder: f.NewCoder()}
	var err error
	if d.wave, err = waveform.New(wave); err != nil {
		return nil, err
	}
	d.burst = newBurst(&f.Payload, f.Payload.Prefix)
	spectrum := make([]complex64, f.Payload.Size())
	d.wave.Spread(spectrum, f.Payload.PilotSymbols)
	d.pilots = newPilots(d.burst, spectrum)
	d.equaliser = newEqualiser(d.burst, d.wave)
	d.softly = d.softDecisions
	d.reencode = func(dst []complex64, first int) {
		d.coder.Symbols(dst, first)
		d.wave.Spread(dst, dst)
	}
	if config.Rebuild {
		if d.rebuilder, err = newRebuilder(f); err != nil {
			return nil, err
		}
	}
	d.method, err = newMethod(d)
	return d, err
}

// decode fills out. With no samples, it reports the head alone.
func (d *payloadDecoder) decode(out *Frame, h *head, samples []complex64) {
	d.head = h
	d.reportHead(out)
	if len(samples) == 0 {
		return
	}
	headFrequency := h.frequency
	d.synchronise(samples)
	if d.method != nil {
		d.method.decode(out)
	} else {
		d.decodeAsNeeded(out)
	}
	d.reportPayload(out)
	if d.rebuilder != nil && !math.IsNaN(out.EVMDB) {
		d.rebuilder.rebuild(out, d, headFrequency)
	}
}

func (d *payloadDecoder) decodeAsNeeded(out *Frame) {
	d.equaliser.tune(d.head.Modulation)
	if d.phaseMoves() && d.equaliser.margin(d.head.Mode) < safeMargin {
		d.trackFromSoftDecisions()
	}
	d.attempt(out)
	if !out.CRCOK && !d.burst.tracking && d.phaseMoves() && !d.behind() {
		d.trackFromSoftDecisions()
		d.attempt(out)
	}
	for retry := 0; retry < maxRetries && !out.CRCOK && !d.behind(); retry++ {
		if improved := d.learnFromDecoder(); !improved && retry > 0 {
			return
		}
		d.attempt(out)
	}
}

// phaseMoves says whether the phase within blocks is worth following.
func (d *payloadDecoder) phaseMoves() bool {
	b := d.burst
	scattered := estimate.Interference(d.carrier.Diffusion, d.carrier.Drift, b.size) * b.bins.meanGain
	return scattered > worthTracking*b.noise.Floor
}

// attempt decodes the burst as it stands.
func (d *payloadDecoder) attempt(out *Frame) {
	// The error vector is measured on this many tiles, spread over the frame.
	const evmTiles = 2
	b, h := d.burst, d.head
	soft, perSymbol := d.coder.SoftBits(h.Header), 2*h.Modulation.Levels()
	evmEvery := max(1, len(b.starts)/b.tile/evmTiles)
	var errorEnergy float32
	var errorBlocks int
	for first, last := range b.tiles() {
		d.symbols = dsp.Resize(d.symbols, (last-first)*b.size)
		d.equaliser.symbols(d.symbols, first)
		h.Modulation.Demap(soft[first*b.size*perSymbol:last*b.size*perSymbol], d.symbols, d.equaliser.softWeight)
		if first/b.tile%evmEvery == evmEvery/2 {
			errorEnergy += d.errorEnergy(d.symbols)
			errorBlocks += last - first
		}
	}
	d.evm = float64(errorEnergy) / float64(errorBlocks*len(b.grid.Data)*b.grid.Subsymbols)
	payload, crc, ok := d.coder.Decode(h.Header)
	out.Payload, out.CRC, out.CRCOK = append(out.Payload[:0], payload...), crc, ok
}

// errorEnergy is that of the data symbols' distances from the constellation.
func (d *payloadDecoder) errorEnergy(symbols []complex64) float32 {
	d.nearest = dsp.Resize(d.nearest, len(symbols))
	d.head.Modulation.Slice(d.nearest, symbols)
	dsp.Sub(d.nearest, d.nearest, symbols)
	d.burst.weigh(d.nearest, d.burst.grid.DataMask)
	return dsp.Energy(d.nearest)
}
