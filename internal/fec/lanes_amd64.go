//go:build amd64 && !noasm

package fec

import "slices"

// With AVX-512, four segments of a frame advance together, one in each 128-bit lane. All but the
// first begin knowing nothing, within the segment before. Where that one ends, both must have the
// same metrics but for an offset, which proves that the result is that of one pass.
const (
	segments = 4
	// The kernel takes groups in pairs.
	pairSteps = 2 * groupSteps
	// overlapPairs nearly always suffices to forget the start, if the frame can be decoded at all.
	overlapPairs = 16
	// headGroups reach every state, so that the kernel needs no saturation.
	headGroups = 3
)

// advanceSegments takes most of a long frame of two outputs, and returns how many groups that was.
func (v *vectorScratch) advanceSegments(survivors []survivorRow, soft []int8, metrics *pathMetrics) int {
	const outputs = 2
	pairs := ((len(soft)-overrun)/(outputs*pairSteps) - overlapPairs) / segments
	if pairs < overlapPairs {
		return 0
	}
	lanes := [segments]pathMetrics{*metrics}
	var starts [segments]pathMetrics
	for done := 0; done < overlapPairs+pairs; done += overlapPairs {
		chunk := min(overlapPairs, overlapPairs+pairs-done)
		segmentCosts(&v.costs[0], &soft[done*pairSteps*outputs], pairs*pairSteps*outputs, chunk*pairSteps)
		advanceLanes(&survivors[2*done][0], 2*pairs*states, &lanes[0][0], &v.costs[0], chunk)
		if done == 0 {
			starts = lanes
		}
	}
	// A segment that has not forgotten its start is run again from the right one.
	for i := 1; i < segments; i++ {
		if relative(lanes[i-1]) != relative(starts[i]) {
			lanes[i] = lanes[i-1]
			first := i*pairs + overlapPairs
			v.advanceGroups(survivors[2*first:][:2*pairs], soft[first*pairSteps*outputs:], outputs, 0, &lanes[i])
		}
	}
	*metrics = lanes[segments-1]
	return 2 * (segments*pairs + overlapPairs)
}

func relative(metrics pathMetrics) pathMetrics {
	best := slices.Min(metrics[:])
	for i := range metrics {
		metrics[i] -= best
	}
	return metrics
}
