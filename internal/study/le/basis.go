package le

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func phaseNoiseBasis() study.Study {
	return study.Study{
		Name:   "phase-noise-basis",
		Title:  "Removing phase noise from CFBMC with pilots and a basis",
		Covers: []string{"LE5"},
		Source: "Le 2021, eq. 4.18-4.21 and figure 4.6",
		Code:   []string{"internal/estimate/published/basis_removal.go"},
		Params: []study.Param{
			constantParam, loopParam,
			study.Whole("terms", "functions in the basis", 8, 1, 32),
			study.Effort("frames", "frames of 10 blocks at each SNR", 70, 12),
		},
		Run: runPhaseNoiseBasis,
	}
}

func runPhaseNoiseBasis(r *study.Run) error {
	const subcarriers, overlap, size, targetBER = 128, 8, 1024, 1e-4
	s := setup{
		wave: martin(subcarriers, overlap), prefixSamples: chapter4PrefixSamples, pilotStep: 16, lastPilot: subcarriers, dataBlocks: 10, uncoded: true,
		channel: profile{delays: published.SampleSpaced(0, 4), taps: []complex128{0.390 + 0.105i, 0.605 + 0.142i, 0.440 + 0.0368i, 0.071 + 0.501i}},
	}
	free, locked := oscillators(r)
	terms := r.Int("terms")
	var bases eigenBases
	receivers := []receiver{
		{name: "no phase noise"},
		{name: fmt.Sprint("locked, ", terms, " eigenvectors"), oscillator: locked, basis: bases.of(size, terms, locked)},
		{name: fmt.Sprint("free-running, ", terms, " eigenvectors"), oscillator: free, basis: bases.of(size, terms, free)},
		{name: "free-running, weighted cosines", oscillator: free, basis: published.CosineBasis(size, terms), improved: true},
		{name: "free-running, common phase only", oscillator: free, basis: published.CosineBasis(size, 1)},
		{name: "free-running, not compensated", oscillator: free},
	}
	if bases.err != nil {
		return bases.err
	}
	for i := range receivers {
		receivers[i].channel = knownChannel
	}
	c, err := measure(r, s, r.Int("frames"), study.Steps(16, 40, 3), receivers...)
	if err != nil {
		return err
	}
	r.Plot("ber", chart("Uncoded 16-QAM in a known channel", bitErrorRate, c...))
	loss := func(i int) study.Finding {
		return gap(c[i].name+": gap to no phase noise at BER 1e-4", 0.4, c[i], c[0], bitErrorRate, targetBER, "")
	}
	r.Report(noted(loss(2), "The pilots start at subcarrier 0; the thesis gives only their spacing."), noted(loss(1), loopNote),
		ownFigure(loss(3), "Not in the thesis: each pilot is weighted by its noise, and only the phase of the fit is kept."),
		study.Finding{What: c[4].name + ": BER at 40 dB", Ours: c[4].last(bitErrorRate)},
		study.Finding{What: c[5].name + ": BER at 40 dB", Ours: c[5].last(bitErrorRate)})
	return nil
}
