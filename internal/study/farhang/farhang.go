// Package farhang reproduces the experiments of Farhang 2015, on the OFDMA uplink,
// FBMC with many antennas, and the circular waveforms.
package farhang

import "github.com/sdrd-radio/sdrd/internal/study"

// Studies lists them in the order of the thesis.
func Studies() []study.Study {
	return []study.Study{
		uplinkBaselines(),
		uplinkInterleaved(),
		uplinkWindow(),
		uplinkCost(),
		fbmcArray(),
		pilotDecontamination(),
		gfdmCost(),
		circularWaveforms(),
		offsetSensitivity(),
	}
}
