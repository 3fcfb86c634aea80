package rx

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const (
	// With this many bits a symbol to spare, the short path is tried first.
	safeMargin = 0.35
	maxRetries = 8
)

// payloadDecoder is one worker. Its effort follows need: a clean frame gets one
// phase a block and one decoding; phase noise brings tracking within blocks from
// soft decisions; and a failed CRC brings retries that learn from the decoder.
type payloadDecoder struct {
	*branch // of the strongest antenna
	// branches are those of this frame, out of allBranches.
	branches, allBranches []*branch

	config    Config
	behind    func() bool
	coder     *frame.Coder
	wave      waveform.Waveform
	equaliser *equaliser
	method    *method    // nil for the default receiver
	rebuilder *rebuilder // nil unless asked for

	evm              float64
	symbols, nearest []complex64
	variances        []float32
	// guess is the whole payload's spectra as last believed; guessed reads it.
	guess   []complex64
	guessed reference
}

func newPayloadDecoder(f *frame.Format, wave waveform.Config, config Config, behind func() bool) (*payloadDecoder, error) {
	d := &payloadDecoder{config: config, behind: behind, coder: f.NewCoder()}
	var err error
	if d.wave, err = waveform.New(wave); err != nil {
		return nil, err
	}
	pilotSpectrum := make([]complex64, f.Payload.Size())
	d.wave.Spread(pilotSpectrum, f.Payload.PilotSymbols)
	for range config.antennas() {
		d.allBranches = append(d.allBranches, newBranch(f, pilotSpectrum))
	}
	d.branch = d.allBranches[0]
	d.equaliser = newEqualiser(d.burst, d.wave)
	d.guessed = func(dst []complex64, first int) { copy(dst, d.guess[first*d.burst.size:]) }
	if config.Rebuild {
		if d.rebuilder, err = newRebuilder(f); err != nil {
			return nil, err
		}
	}
	d.method, err = newMethod(d)
	return d, err
}

// decode fills out from the samples of each of a's heads. If there are none, it
// reports the heads alone.
func (d *payloadDecoder) decode(out *Frame, a *arrival, samples [][]complex64) {
	d.branches, d.equaliser.bursts = d.allBranches[:len(a.heads)], d.equaliser.bursts[:0]
	for i, br := range d.branches {
		br.head, d.equaliser.bursts = &a.heads[i], append(d.equaliser.bursts, br.burst)
	}
	a.report(out, d.format, &d.config)
	if len(samples[0]) == 0 {
		return
	}
	without := d.config.Without
	for i, br := range d.branches {
		without.forgetMixers(br.head)
		br.synchronise(samples[i], without.tracks())
		without.forgetTracking(br)
	}
	if d.method != nil {
		d.method.decode(out)
	} else {
		d.decodeAsNeeded(out)
	}
	d.reportPayload(out)
}

func (d *payloadDecoder) decodeAsNeeded(out *Frame) {
	phaseMoves := d.config.Without.tracks() && slices.ContainsFunc(d.branches, (*branch).phaseMoves)
	d.equaliser.tune(d.head.Modulation)
	trackFirst := phaseMoves && d.equaliser.margin(d.head.Mode) < safeMargin
	if trackFirst {
		d.trackFromSoftDecisions()
	}
	d.attempt(out)
	if !out.CRCOK && phaseMoves && !trackFirst && !d.behind() {
		d.trackFromSoftDecisions()
		d.attempt(out)
	}
	if (d.config.Without != Without{}) {
		return
	}
	for retry := 0; retry < maxRetries && !out.CRCOK && !d.behind(); retry++ {
		if improved := d.learnFromDecoder(); !improved && retry > 0 {
			return
		}
		d.attempt(out)
	}
}

// attempt decodes the burst as it stands.
func (d *payloadDecoder) attempt(out *Frame) {
	b, h := d.burst, d.head
	soft, perSymbol := d.coder.SoftBits(h.Header), 2*h.Modulation.Levels()
	// The error vector is measured on the first blocks of each tile.
	sampled, errorEnergy, errorBlocks := max(1, b.tile/4), float32(0), 0
	if d.config.Detail {
		sampled = b.tile
	}
	for first, last := range b.tiles() {
		d.symbols = dsp.Resize(d.symbols, (last-first)*b.size)
		d.equaliser.symbols(d.symbols, first)
		h.Modulation.Demap(soft[first*b.size*perSymbol:last*b.size*perSymbol], d.symbols, d.equaliser.softWeight)
		blocks := min(sampled, last-first)
		errorEnergy, errorBlocks = errorEnergy+d.errorEnergy(d.symbols[:blocks*b.size]), errorBlocks+blocks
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
