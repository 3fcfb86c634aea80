//go:build amd64 && !noasm

package fec

import "github.com/sdrd-radio/sdrd/internal/dsp"

// The vector code holds each column of beliefs twice in a row, so that any rotation is a plain load.
// A layer writes a column back in the rotation in which it read it.
const (
	vectorBytes = 32
	columnBytes = 192 // two of the largest block, and the spare lanes of its last vector
)

// blockPlan holds a block's offsets into the beliefs.
type blockPlan struct {
	check, read, write uint16
	last               uint16 // 1 ends a layer, 2 the matrix
}

// vectorPlan describes beliefs that begin an iteration in given rotations.
type vectorPlan struct {
	blocks  []blockPlan
	columns [blockColumns]uint16 // where each lies in its natural order
}

// vectorPlans has a plan for fresh beliefs, and one for those that an iteration leaves.
type vectorPlans struct{ first, later vectorPlan }

func newVectorPlans(m *matrix) vectorPlans {
	var rotations [blockColumns]int
	offset := func(rotations *[blockColumns]int, b block) uint16 {
		return uint16(b.column*columnBytes + (b.shift-rotations[b.column]+m.size)%m.size)
	}
	next := func() (p vectorPlan) {
		start := rotations
		for column := range p.columns {
			p.columns[column] = offset(&start, block{column: column})
		}
		for _, layer := range m.layers {
			for _, b := range layer {
				p.blocks = append(p.blocks, blockPlan{
					check: offset(&start, b), read: offset(&rotations, b), write: uint16(b.column * columnBytes),
				})
				rotations[b.column] = b.shift
			}
			p.blocks[len(p.blocks)-1].last = 1
		}
		p.blocks[len(p.blocks)-1].last = 2
		return p
	}
	return vectorPlans{next(), next()}
}

type ldpcScratch struct {
	beliefs, messages []int8 // allocated apart, which aligns them
}

// ldpcKernels is indexed like blockSizes.
var ldpcKernels = [...]struct {
	load      func(beliefs, word *int8, limit int8)
	satisfied func(beliefs *int8, plan *uint16) bool
	iterate   func(beliefs, messages *int8, plan *uint16, corrections *[16]uint8, limit int8)
	store     func(word, beliefs *int8, columns *[blockColumns]uint16)
}{
	{loadWord27, satisfied27, iterate27, storeWord27},
	{loadWord54, satisfied54, iterate54, storeWord54},
	{loadWord81, satisfied81, iterate81, storeWord81},
}

// correct is correctPortable, but may overwrite wordSlack values behind the word.
func (v *ldpcScratch) correct(word []int8, m *matrix) (valid bool) {
	if !dsp.Accelerated() {
		return correctPortable(word, m)
	}
	_ = word[m.wordBits()+wordSlack-1]
	vectors := ceilDiv(m.size, vectorBytes)
	v.beliefs = resize(v.beliefs, blockColumns*columnBytes)
	v.messages = resize(v.messages, maxBlocks*vectors*vectorBytes)
	kernels, plan, beliefs := &ldpcKernels[vectors-1], &m.plans.first, &v.beliefs[0]
	kernels.load(beliefs, &word[0], inputLimit)
	valid = kernels.satisfied(beliefs, &plan.blocks[0].check)
	if !valid {
		clear(v.messages)
	}
	for i := 0; i < maxIterations && !valid; i++ {
		kernels.iterate(beliefs, &v.messages[0], &plan.blocks[0].check, &corrections, messageLimit)
		plan = &m.plans.later
		valid = kernels.satisfied(beliefs, &plan.blocks[0].check)
	}
	kernels.store(&word[0], beliefs, &plan.columns)
	return valid
}
