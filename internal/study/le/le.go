// Package le reproduces the experiments of Le 2021, on impairment compensation
// in multicarrier systems with a cyclic prefix.
package le

import "github.com/sdrd-radio/sdrd/internal/study"

// Studies lists them in the order of the thesis.
func Studies() []study.Study {
	return []study.Study{
		waveforms(),
		impairmentModels(),
		iterativeCancellation(),
		cfbmcInterference(),
		phaseNoiseBasis(),
		preambleDesign(),
		jointChannel(),
		twoStageCFBMC(),
		twoStageIQ(),
		twoStageMIMO(),
	}
}
