package frame

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Grid says where the data and the pilots of a block lie. Subcarriers are
// signed and in ascending order.
type Grid struct {
	Subcarriers, Subsymbols, Prefix int
	Active, Data, Pilots            []int

	// DataBins are the indices of Data within a subsymbol.
	DataBins []int
	// DataMask is 1 for each of a block's symbols that carries data, else 0.
	DataMask []float32
	// PilotSymbols is a block of nothing but pilots, at positive polarity.
	PilotSymbols []complex64
	// Pairing is for frames from two antennas, on the bins of a block.
	Pairing Pairing

	firstPolarity int
}

// newGrid lays out a block. tone gives the subsymbols of a pilot subcarrier.
func newGrid(subcarriers, prefix int, active, pilots []int, tone []complex64, firstPolarity int) Grid {
	g := Grid{
		Subcarriers: subcarriers, Subsymbols: len(tone), Prefix: prefix,
		Active: active, Pilots: pilots, firstPolarity: firstPolarity,
	}
	g.DataMask = make([]float32, g.Size())
	g.PilotSymbols = make([]complex64, g.Size())
	for _, k := range active {
		pilot, isPilot := slices.BinarySearch(pilots, k)
		if !isPilot {
			g.Data, g.DataBins = append(g.Data, k), append(g.DataBins, Bin(k, subcarriers))
		}
		for m, value := range tone {
			if at := m*subcarriers + Bin(k, subcarriers); isPilot {
				g.PilotSymbols[at] = value * complex(polarity(pilot+1), 0)
			} else {
				g.DataMask[at] = 1
			}
		}
	}
	return g
}

// Size is the number of symbols in a block, and of samples without the prefix.
func (g *Grid) Size() int { return g.Subcarriers * g.Subsymbols }

// Stride is the number of samples from one block to the next.
func (g *Grid) Stride() int { return g.Size() + g.Prefix }

// Polarity is the sign of all pilots in a block.
func (g *Grid) Polarity(block int) float32 { return polarity(g.firstPolarity + block) }

// SetPilots overwrites all that is not data in consecutive blocks of symbols.
func (g *Grid) SetPilots(symbols []complex64, firstBlock int) {
	for n, block := g.Size(), firstBlock; len(symbols) > 0; symbols, block = symbols[n:], block+1 {
		dsp.MulReal(symbols[:n], symbols[:n], g.DataMask)
		dsp.AddScaled(symbols[:n], g.PilotSymbols, complex(g.Polarity(block), 0))
	}
}

// Bin is the index of signed frequency k in a transform of the given size.
func Bin(k, size int) int {
	if k < 0 {
		return k + size
	}
	return k
}
