package impair

import (
	"gonum.org/v1/gonum/cmplxs"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// echoSum convolves by adding each piece of input's echoes to the output, so a
// piece keeps its own response when the next one has another.
type echoSum struct {
	lead     int // taps that come before the first path
	early    int // outputs before the start of the stream, still to be dropped
	overhang int
	sum      []complex64
	taken    int
}

func newEchoSum(taps, lead int) echoSum {
	return echoSum{lead: lead, early: lead, overhang: taps - 1, sum: make([]complex64, taps-1+max(BlockSamples, lead))}
}

// begin makes room for a block of input.
func (e *echoSum) begin() {
	copy(e.sum, e.sum[e.taken:e.taken+e.overhang])
	clear(e.sum[e.overhang:])
}

// add passes x, which lies at this offset in the block, through a response.
func (e *echoSum) add(offset int, x, response []complex64) {
	for delay, tap := range response {
		if tap != 0 {
			dsp.AddScaled(e.sum[offset+delay:][:len(x)], x, tap)
		}
	}
}

// end returns the output that a block of n samples has completed.
func (e *echoSum) end(n int) []complex64 {
	drop := min(e.early, n)
	e.early -= drop
	e.taken = n
	return e.sum[drop:n]
}

func (e *echoSum) drain() []complex64 {
	e.begin()
	return e.end(e.lead)
}

// echoes is multipath that never changes.
type echoes struct {
	echoSum
	response []complex64
}

func fixedEchoes(response []complex64, lead int) *echoes {
	return &echoes{newEchoSum(len(response), lead), response}
}

func newEchoes(taps Taps) *echoes {
	norm := cmplxs.Norm(taps, 2)
	response := make([]complex64, len(taps))
	for i, tap := range taps {
		response[i] = complex64(complex(real(tap)/norm, imag(tap)/norm))
	}
	return fixedEchoes(response, 0)
}

func (e *echoes) process(x []complex64) []complex64 {
	e.begin()
	e.add(0, x, e.response)
	return e.end(len(x))
}
