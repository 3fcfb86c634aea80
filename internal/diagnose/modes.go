package diagnose

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/rx"
)

// The SNR at which nine long frames in ten decode in white noise is about the
// sum of a figure for the modulation and one for the code.
var (
	modulationSNRDB = map[string]float64{"bpsk": 1.2, "qpsk": 4, "qam16": 9.6, "qam64": 14.8, "qam256": 19.8}
	codeSNRDB       = map[string]float64{
		"conv-1/3": -2, "conv-1/2": 0, "conv-2/3": 2.3, "conv-3/4": 3, "none": 9,
		"ldpc-1/2": -1.5, "ldpc-2/3": 1, "ldpc-3/4": 2, "ldpc-5/6": 3.5,
	}
)

type mode struct {
	mod, fec string
	mbps     int // wifi only
}

// The modes worth advising, the sturdiest first.
var (
	nativeLadder = []mode{
		{mod: "bpsk", fec: "conv-1/3"}, {mod: "bpsk", fec: "conv-1/2"}, {mod: "qpsk", fec: "conv-1/2"}, {mod: "qpsk", fec: "conv-3/4"},
		{mod: "qam16", fec: "conv-1/2"}, {mod: "qam16", fec: "conv-3/4"}, {mod: "qam64", fec: "conv-2/3"},
		{mod: "qam64", fec: "conv-3/4"}, {mod: "qam256", fec: "conv-3/4"},
	}
	wifiLadder = []mode{
		{"bpsk", "conv-1/2", 6}, {"qpsk", "conv-1/2", 12}, {"qpsk", "conv-3/4", 18}, {"qam16", "conv-1/2", 24},
		{"qam16", "conv-3/4", 36}, {"qam64", "conv-2/3", 48}, {"qam64", "conv-3/4", 54},
	}
)

func (m mode) neededSNRDB() float64 { return modulationSNRDB[m.mod] + codeSNRDB[m.fec] }

func (m mode) String() string {
	if m.mbps != 0 {
		return fmt.Sprintf("%d Mb/s", m.mbps)
	}
	return m.mod + " " + m.fec
}

func (m mode) flags() string {
	if m.mbps != 0 {
		return fmt.Sprintf("--mbps %d", m.mbps)
	}
	return "--mod " + m.mod + " --fec " + m.fec
}

// fastestMode returns the fastest that needs no more than an SNR.
func fastestMode(air rx.Air, snrDB float64) (fastest mode, found bool) {
	ladder := nativeLadder
	if isWiFi(air) {
		ladder = wifiLadder
	}
	for _, m := range ladder {
		if m.neededSNRDB() <= snrDB {
			fastest, found = m, true
		}
	}
	return fastest, found
}

// failingMode is the commonest among the frames that failed.
func (t *trial) failingMode() (commonest mode) {
	counts := map[mode]int{}
	for _, f := range t.frames {
		if m := (mode{f.Mod, f.FEC, f.Mbps}); !f.CRCOK {
			if counts[m]++; counts[m] > counts[commonest] {
				commonest = m
			}
		}
	}
	return commonest
}

func (t *trial) snrDB() float64 { return t.median(func(f *rx.Frame) float64 { return f.SNRDB }) }

func (t *trial) evmDB() float64 { return t.median(func(f *rx.Frame) float64 { return f.EVMDB }) }

// snrMarginDB is infinite if no noise could be measured.
func (t *trial) snrMarginDB() float64 {
	if snrDB := t.snrDB(); !math.IsNaN(snrDB) {
		return snrDB - t.failingMode().neededSNRDB()
	}
	return math.Inf(1)
}
