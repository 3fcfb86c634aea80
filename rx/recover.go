package rx

import "github.com/sdrd-radio/sdrd/internal/dsp"

const (
	maxSoftRounds = 6
	// A round that leaves more than this share of the error is the last.
	stalledShare = 0.9
	// A doubtful symbol says less about the phase, so the same pull means a longer
	// step, up to the inverse of this.
	minCertainty = 0.3
)

// trackFromSoftDecisions smooths the phase across the frame, with each symbol's
// posterior mean in the place of what was sent.
func (d *payloadDecoder) trackFromSoftDecisions() {
	for _, br := range d.branches {
		if !br.burst.tracking {
			br.beginTracking()
		}
	}
	d.equaliser.tune(d.head.Modulation)
	for round := range maxSoftRounds {
		doubt, information := d.guessSoftly(), d.equaliser.information()
		var left float64
		for _, br := range d.branches {
			share := br.burst.bins.information() / information
			left += share * br.improveTrack(d.guessed, share*doubt, max(1-share*doubt, minCertainty))
		}
		d.equaliser.tune(d.head.Modulation)
		if round > 0 && !(left < stalledShare) {
			return
		}
	}
}

// guessSoftly fills guess from the posterior means. It returns their mean
// variance, in units of the noise's.
func (d *payloadDecoder) guessSoftly() (doubt float64) {
	b, e := d.burst, d.equaliser
	d.guess = dsp.Resize(d.guess, len(b.starts)*b.size)
	for first, last := range b.tiles() {
		guess := d.guess[first*b.size : last*b.size]
		d.variances = dsp.Resize(d.variances, len(guess))
		e.symbols(guess, first)
		d.head.Modulation.Posterior(guess, d.variances, guess, e.precision)
		for i := range last - first {
			doubt += float64(dsp.DotReal(e.precision, d.variances[i*b.size:]))
		}
		b.grid.SetPilots(guess, first)
		d.wave.Spread(guess, guess)
	}
	return doubt / float64(len(b.starts)*len(b.bins.used))
}

// learnFromDecoder fits the links to the decoder's output, most of which is right
// even when the CRC fails. It says whether the error fell.
func (d *payloadDecoder) learnFromDecoder() (improved bool) {
	d.coder.Believe(d.head.Header)
	d.guess = dsp.Resize(d.guess, len(d.burst.starts)*d.burst.size)
	d.coder.Symbols(d.guess, 0)
	d.wave.Spread(d.guess, d.guess)
	for _, br := range d.branches {
		improved = br.refit(d.guessed) || improved
	}
	d.equaliser.tune(d.head.Modulation)
	return improved
}
