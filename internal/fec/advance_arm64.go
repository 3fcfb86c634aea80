//go:build !noasm

package fec

import "github.com/sdrd-radio/sdrd/internal/dsp"

// neonTables are the kernel's constants, a register in each row.
var neonTables = func() (t [12][16]uint8) {
	costIndex, signs, slotOrder, labels := t[:4], t[4:7], &t[7], t[8:]
	for j := range states / 2 {
		word := codewords[2*j]
		copy(costIndex[j/8][j%8*2:], []uint8{2 * word, 2*word + 1})
		labels[j/8][j%8*2] = slots[j]
	}
	for i := range signs {
		for word := range 1 << maxOutputs {
			signs[i][word] = uint8((1 - word>>i&1*2) << groupSteps)
		}
	}
	copy(slotOrder[:], slots[:])
	return t
}()

// chunkGroups bounds a call of the kernel, which cannot be preempted.
const chunkGroups = 256

// advance is advancePortable in NEON.
func (*vectorScratch) advance(survivors []survivorRow, soft []int8, outputs int, metrics *pathMetrics) {
	if !dsp.Accelerated() {
		advancePortable(survivors, soft, outputs, metrics)
		return
	}
	var byState [states]uint16
	for state, slot := range slots {
		byState[state] = metrics[slot]
	}
	for len(survivors) > 0 {
		rows, groups := (*[states]uint8)(&survivors[0]), min(len(survivors), chunkGroups)
		firstSteps := len(soft)/outputs - (len(survivors)-1)*groupSteps
		if outputs == 2 {
			advance2NEON(rows, &byState, &soft[0], &neonTables, groups, firstSteps)
		} else {
			advance3NEON(rows, &byState, &soft[0], &neonTables, groups, firstSteps)
		}
		survivors, soft = survivors[groups:], soft[(firstSteps+(groups-1)*groupSteps)*outputs:]
	}
	for state, slot := range slots {
		metrics[slot] = byState[state]
	}
}
