//go:build amd64 && !noasm

package fec

import "github.com/sdrd-radio/sdrd/internal/dsp"

//go:generate go run -C ../asmgen ./fec -out ../fec/kernels_amd64.s -stubs ../fec/kernels_amd64.go -pkg fec

// A chunk's costs stay in the first-level cache. Its steps are a whole number of passes of the
// cost kernels, which round up.
const (
	chunkGroups = 64
	chunkSteps  = chunkGroups * groupSteps
	overread    = 32 // bounds how far past its soft values a cost kernel reads
)

type vectorScratch struct {
	costs  [chunkSteps << maxOutputs]uint16
	padded [chunkSteps*maxOutputs + overread]int8
}

// advance runs one group for each row of survivors, and may overwrite metrics.
func (v *vectorScratch) advance(survivors []survivorRow, metrics *pathMetrics, soft []int8, outputs int) {
	if !dsp.Accelerated() {
		advancePortable(survivors, metrics, soft, outputs)
		return
	}
	for len(survivors) > 0 {
		groups := min(len(survivors), chunkGroups)
		steps := groups * groupSteps
		values := &soft[0]
		if len(soft) < steps*outputs+overread {
			copy(v.padded[:], soft)
			values = &v.padded[0]
		}
		rows, words := (*[states]uint8)(&survivors[0]), (*[states]uint16)(metrics)
		if outputs == 2 {
			branchCosts2(&v.costs[0], values, steps)
			advance2(rows, words, &v.costs[0], groups)
		} else {
			branchCosts3(&v.costs[0], values, steps)
			advance3(rows, words, &v.costs[0], groups)
		}
		survivors, soft = survivors[groups:], soft[steps*outputs:]
	}
}
