//go:build amd64 && !noasm

package fec

import "github.com/sdrd-radio/sdrd/internal/dsp"

//go:generate go run -C ../asmgen ./fec -out ../fec/kernels_amd64.s -stubs ../fec/kernels_amd64.go -pkg fec
//go:generate go run -C ../asmgen ./neon fec

const (
	chunkGroups = 64 // few enough for their costs to stay in the first-level cache
	chunkSteps  = chunkGroups * groupSteps
	overrun     = 32 // bounds the elements that a cost kernel reads and writes past its steps
)

type vectorScratch struct {
	costs  []uint16 // allocated apart, which aligns it
	padded [chunkSteps*maxOutputs + overrun]int8
}

// advance is advancePortable in the widest vectors that suit.
func (v *vectorScratch) advance(survivors []survivorRow, soft []int8, outputs int, metrics *pathMetrics) {
	if !dsp.Accelerated() {
		advancePortable(survivors, soft, outputs, metrics)
		return
	}
	if v.costs == nil {
		v.costs = make([]uint16, max(chunkSteps<<maxOutputs+overrun, segments*overlapPairs*pairSteps<<2))
	}
	idle := len(survivors)*groupSteps - len(soft)/outputs
	if outputs == 2 && len(survivors) > chunkGroups && dsp.Accelerated512() {
		v.advanceGroups(survivors[:headGroups], soft, outputs, idle, metrics)
		survivors, soft, idle = survivors[headGroups:], soft[(headGroups*groupSteps-idle)*outputs:], 0
		groups := v.advanceSegments(survivors, soft, metrics)
		survivors, soft = survivors[groups:], soft[groups*groupSteps*outputs:]
	}
	v.advanceGroups(survivors, soft, outputs, idle, metrics)
}

// advanceGroups moves metrics on with AVX2, a chunk at a time.
func (v *vectorScratch) advanceGroups(survivors []survivorRow, soft []int8, outputs, idle int, metrics *pathMetrics) {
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
			advance2(rows, (*[states]uint16)(metrics), &v.costs[0], groups)
		} else {
			branchCosts3(&v.costs[idle<<3], values, steps)
			advance3(rows, (*[states]uint16)(metrics), &v.costs[0], groups)
		}
		survivors, soft, idle = survivors[groups:], soft[steps*outputs:], 0
	}
}

func follow(dst []byte, survivors []survivorRow, cursors []cursor, runs int, skip uint) {
	if !dsp.Accelerated() || runs == 0 {
		followPortable(dst, survivors, cursors, runs, skip)
		return
	}
	followRuns(&dst[0], &survivors[0][0], &cursors[0].runs, len(cursors), runs, skip)
}

// decideVectors does decideHard for as many bytes as it returns.
func decideVectors(dst []byte, soft []int8) int {
	vectors := len(soft) / vectorBytes
	if !dsp.Accelerated() || vectors == 0 {
		return 0
	}
	packSigns(&dst[:vectors*vectorBytes/8][0], &soft[0], vectors)
	return vectors * vectorBytes / 8
}

// regroupVectors does r.apply for as many periods as it returns.
func regroupVectors(dst, src []int8, r *regrouping) int {
	periods := min((len(dst)-len(r.order))/r.to, (len(src)-len(r.order))/r.from)
	if !dsp.Accelerated() || periods <= 0 {
		return 0
	}
	shufflePeriods(&dst[0], &src[0], &r.order, r.to, r.from, periods)
	return periods
}

// encodeVectors encodes as many bytes as it returns, into two outputs.
func (t *encodeTable) encodeVectors(dst []int8, data []byte, state byte) int {
	bytes := min(len(data), len(dst)/16)
	if !dsp.Accelerated() || bytes == 0 {
		return 0
	}
	encodePairs(&dst[0], &data[0], &t.ofByte[0][0], &t.ofState[0][0], int(state%states), bytes)
	return bytes
}
