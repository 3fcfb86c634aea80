// Package zou reproduces the experiments of Zou 2008, on phase noise, IQ imbalance
// and the cross-modulation of blockers in a receiver.
package zou

import "github.com/sdrd-radio/sdrd/internal/study"

// Studies lists them in the order of the thesis.
func Studies() []study.Study {
	return []study.Study{
		oscillators(), jointPhase(), phaseBaselines(),
		iqChannel(), iqPayload(),
		blockerSNR(), blockerBounds(), blockerSingleCarrier(), blockerOFDM(),
	}
}
