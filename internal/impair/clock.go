package impair

import (
	"math"
	"sync"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// clockPhases is how many filters divide a sample. Straight lines between them
// are exact to -70 dB.
const clockPhases = 64

// A clockFilter reads the signal a little after a sample: base at the start of
// its phase, and base plus slope at the end.
type clockFilter struct{ base, slope []float32 }

var clockFilters = sync.OnceValue(func() []clockFilter {
	filters := make([]clockFilter, clockPhases)
	for p := range filters {
		base, slope := delayTaps(1-float64(p)/clockPhases), delayTaps(1-float64(p+1)/clockPhases)
		for k := range slope {
			slope[k] -= base[k]
		}
		filters[p] = clockFilter{base, slope}
	}
	return filters
})

// clockOffset resamples: y[n] = x(n / (1 + ppm 1e-6)). The clocks slide so
// slowly that long runs of output share a filter, and so use the vector FIR.
type clockOffset struct {
	slide    float64 // in phases per output: y[n] lies n slide phases after x[n]
	produced int64
	first    int64 // index of input[0]
	input    []complex64

	out, slope []complex64
	along      []float32
}

func newClockOffset(ppm float64) *clockOffset {
	return &clockOffset{
		slide: -clockPhases * ppm / (1e6 + ppm),
		first: 1 - sincLead,
		input: make([]complex64, sincLead-1),
	}
}

func (c *clockOffset) process(x []complex64) []complex64 {
	c.input = append(c.input, x...)
	c.out = dsp.Resize(c.out, 2*len(c.input))[:0]
	for {
		phase := float64(c.produced) * c.slide
		whole := math.Floor(phase)
		sample := math.Floor(whole / clockPhases)
		from := int(c.produced + int64(sample) - (sincLead - 1) - c.first)
		ready := len(c.input) - from - (sincTaps - 1)
		if ready <= 0 {
			c.input = c.input[:copy(c.input, c.input[from:])]
			c.first += int64(from)
			return c.out
		}
		filter := clockFilters()[int(whole-sample*clockPhases)]
		c.emit(c.runLength(phase-whole, ready), c.input[from:], filter, phase-whole)
	}
}

// runLength returns how many outputs, up to limit, stay within the present phase.
func (c *clockOffset) runLength(along float64, limit int) int {
	room := along
	if c.slide > 0 {
		room = 1 - along
	}
	if steps := room / math.Abs(c.slide); steps < float64(limit) {
		return int(steps) + 1
	}
	return limit
}

func (c *clockOffset) emit(n int, x []complex64, filter clockFilter, along float64) {
	c.slope, c.along = dsp.Resize(c.slope, n), dsp.Resize(c.along, n)
	ramp(c.along, along, c.slide)
	c.out = c.out[:len(c.out)+n]
	y := c.out[len(c.out)-n:]
	dsp.FIRReal(y, x, filter.base)
	dsp.FIRReal(c.slope, x, filter.slope)
	dsp.MulRealAdd(y, c.slope, c.along)
	c.produced += int64(n)
}

// drain returns the outputs up to the instant of the last input.
func (c *clockOffset) drain() []complex64 {
	last := float64(c.first + int64(len(c.input)) - 1)
	owed := int64(math.Floor(last/(1+c.slide/clockPhases))) + 1 - c.produced
	out := c.process(make([]complex64, sincTaps))
	return out[:max(owed, 0)]
}

func ramp(dst []float32, start, step float64) {
	knots := [2]float32{float32(start), float32(start + step*float64(len(dst)))}
	dsp.Interpolate(dst, knots[:], len(dst))
}
