package rx

import "github.com/sdrd-radio/sdrd/internal/estimate"

// Without turns corrections off for the payload, to show what each is worth. The
// header is still read, and the measurements made, with all of them. Turning any
// off also turns off the retries, which would estimate it again.
type Without struct {
	IQ    bool // the imbalance of both mixers
	DC    bool
	CFO   bool // the carrier's movement within a block
	Clock bool
	// PhaseNoise leaves all of the phase that a steady frequency does not explain.
	PhaseNoise bool
	Retries    bool
}

// tracks says whether the phase may be followed within blocks.
func (w Without) tracks() bool { return !w.CFO && !w.PhaseNoise }

// forgetMixers makes a link ignore what w turns off.
func (w Without) forgetMixers(h *head) {
	if !w.IQ && !w.DC {
		return
	}
	dc := h.mixer.DC()
	if w.DC {
		dc = h.level.offset
	}
	if w.IQ {
		h.mixer, h.txImage = estimate.Mixer{Taps: 1}, 0
	}
	h.mixer.SetDC(dc)
}

// forgetTracking undoes what w turns off, once a branch is synchronised.
func (w Without) forgetTracking(br *branch) {
	b := br.burst
	if w.PhaseNoise {
		first := br.head.phases[len(br.head.phases)-1]
		for i := range b.phases {
			b.phases[i] = first.phaseRad + br.carrier.Drift*(b.centre(i)-first.time)
		}
	}
	if w.Clock {
		for i := range b.starts {
			b.starts[i], b.delays[i] = br.nominalStart(i), 0
		}
	}
	if w.CFO {
		b.retune(-b.frequency)
		br.carrier.Drift += br.headFrequency
	}
	if w.Clock || w.CFO {
		b.transformAll()
	}
}
