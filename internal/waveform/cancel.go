package waveform

import (
	"cmp"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// passesPerSweep makes the vector form as strong as a serial sweep, in which
// each subcarrier already sees the new decisions of the one before.
const passesPerSweep = 2

// canceller removes the matched filter's self-interference by deciding,
// subtracting what those decisions leak, and deciding again.
type canceller struct {
	grid     *grid
	passes   int
	coupling []float32 // AᴴA - I in the Zak domain, over 2 for the mean and N for the transforms
	decide   func(dst, symbols []complex64)

	matched, decisions, previous, work []complex64
}

func newCanceller(g *grid, eigenvalues []float32, sweeps int) *canceller {
	c := &canceller{
		grid:      g,
		passes:    passesPerSweep * cmp.Or(sweeps, defaultSweeps),
		coupling:  make([]float32, g.n),
		matched:   make([]complex64, g.n),
		decisions: make([]complex64, g.n),
		previous:  make([]complex64, g.n),
		work:      make([]complex64, g.n),
	}
	for i, eigenvalue := range eigenvalues {
		c.coupling[i] = (eigenvalue - 1) / float32(2*g.n)
	}
	return c
}

// cancel cleans one block of matched-filter output in place. It subtracts the
// mean of the last two decisions: neighbours that are decided at the same time
// would otherwise keep flipping each other.
func (c *canceller) cancel(symbols []complex64) {
	copy(c.matched, symbols)
	agreed := false
	for pass := range c.passes {
		c.decisions, c.previous = c.previous, c.decisions
		c.decide(c.decisions, symbols)
		if pass == 0 {
			copy(c.previous, c.decisions)
		}
		dsp.Sub(c.work, c.decisions, c.previous)
		agrees := dsp.Energy(c.work) == 0
		if agreed && agrees {
			return // every further pass would repeat the last one
		}
		agreed = agrees
		dsp.Add(c.work, c.decisions, c.previous)
		c.grid.symbolsToZak(c.work, c.work)
		dsp.MulReal(c.work, c.work, c.coupling)
		c.grid.zakToSymbols(c.work, c.work)
		dsp.Sub(symbols, c.matched, c.work)
	}
}
