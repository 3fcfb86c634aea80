//go:build amd64 && !noasm

package fec

import "github.com/sdrd-radio/sdrd/internal/dsp"

//go:generate go run -C ../asmgen ./fec -out ../fec/kernels_amd64.s -stubs ../fec/kernels_amd64.go -pkg fec

const (
	chunkGroups = 64 // few enough for their costs to stay in the first-level cache
	chunkSteps  = chunkGroups * groupSteps
	overrun     = 32 // bounds the elements that a cost kernel reads and writes past its steps
)

type vectorScratch struct {
	costs  []uint16 // allocated apart, which aligns it
	padded [chunkSteps*maxOutputs + overrun]int8
}

// advance is advancePortable, a chunk at a time.
func (v *vectorScratch) advance(survivors []survivorRow, soft []int8, outputs int) {
	if !dsp.Accelerated() {
		advancePortable(survivors, soft, outputs)
		return
	}
	if v.costs == nil {
		v.costs = make([]uint16, chunkSteps<<maxOutputs+overrun)
	}
	metrics := [states]uint16(startMetrics)
	idle := len(survivors)*groupSteps - len(soft)/outputs
	for step := range idle {
		// Like the start metrics, an idle step's costs rule out all but the first.
		*(*[8]uint16)(v.costs[step<<outputs:]) = [8]uint16(startMetrics[:])
	}
	for len(survivors) > 0 {
		groups := min(len(survivors), chunkGroups)
		steps := groups*groupSteps - idle
		values := &soft[0]
		if len(soft) < steps*outputs+overrun {
			copy(v.padded[:], soft)
			values = &v.padded[0]
		}
		rows := (*[states]uint8)(&survivors[0])
		if outputs == 2 {
			branchCosts2(&v.costs[idle<<2], values, steps)
			advance2(rows, &metrics, &v.costs[0], groups)
		} else {
			branchCosts3(&v.costs[idle<<3], values, steps)
			advance3(rows, &metrics, &v.costs[0], groups)
		}
		survivors, soft, idle = survivors[groups:], soft[steps*outputs:], 0
	}
}

func traceBack(dst []byte, survivors []survivorRow, shift uint) {
	if !dsp.Accelerated() {
		traceBackPortable(dst, survivors, shift)
		return
	}
	last := len(survivors)/runGroups - 1
	traceBackRuns((*[8]byte)(dst[last*runBytes:]), (*[states]uint8)(&survivors[last*runGroups]), last+1, shift)
}
