package frontend

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// maxLanes bounds the ratios that a polyphase is quicker for.
const maxLanes = 8

// polyphase resamples by a ratio of small whole numbers. Outputs that share a
// phase are a fixed number of inputs apart, so with the input dealt into that
// many lanes they are a sum of plain FIR filters, which vectorise across outputs.
type polyphase struct {
	length   int           // of the whole filter
	branches [][][]float32 // by phase and lane, in dsp.FIRReal's order
	lanes    [][]complex64
	sum      []complex64
	term     []complex64
}

// newPolyphase splits an exact bank that gives bank.phases outputs per lanes inputs.
func newPolyphase(bank *filterBank, lanes int) *polyphase {
	laneSamples := (bank.length+resampleChunk)/lanes + 1
	p := &polyphase{length: bank.length, sum: make([]complex64, laneSamples), term: make([]complex64, laneSamples)}
	for range lanes {
		p.lanes = append(p.lanes, make([]complex64, laneSamples))
	}
	for phase := range bank.phases {
		branches := make([][]float32, lanes)
		for k, tap := range slices.Backward(bank.phase(phase)) {
			branches[k%lanes] = append(branches[k%lanes], real(tap))
		}
		p.branches = append(p.branches, branches)
	}
	return p
}

// filter appends every output whose filter lies within x, the first at the given
// phase. It returns where the next output's filter starts in x, and its phase.
func (p *polyphase) filter(dst, x []complex64, phase int) (out []complex64, first, nextPhase int) {
	lanes, phases := len(p.lanes), len(p.branches)
	// Time is counted in phases, and an output is lanes of them after the last.
	end := (len(x) - p.length + 1) * phases
	if end <= phase {
		return dst, 0, phase
	}
	outputs := (end - phase + lanes - 1) / lanes
	out = slices.Grow(dst, outputs)[:len(dst)+outputs]
	y := out[len(dst):]
	p.deal(x)
	for i := range min(phases, outputs) {
		time := phase + i*lanes
		for j, v := range p.filterPhase(time/phases, time%phases, (outputs-i+phases-1)/phases) {
			y[i+j*phases] = v
		}
	}
	time := phase + outputs*lanes
	return out, time / phases, time % phases
}

func (p *polyphase) deal(x []complex64) {
	lanes := len(p.lanes)
	for l, lane := range p.lanes {
		for i, j := l, 0; i < len(x); i, j = i+lanes, j+1 {
			lane[j] = x[i]
		}
	}
}

// filterPhase returns the outputs of one phase, whose first filter starts at input first.
func (p *polyphase) filterPhase(first, phase, outputs int) []complex64 {
	sum, term := p.sum[:outputs], p.term[:outputs]
	for k, taps := range p.branches[phase] {
		x := p.lanes[(first+k)%len(p.lanes)][(first+k)/len(p.lanes):]
		if k == 0 {
			dsp.FIRReal(sum, x, taps)
			continue
		}
		dsp.FIRReal(term, x, taps)
		dsp.Add(sum, sum, term)
	}
	return sum
}
