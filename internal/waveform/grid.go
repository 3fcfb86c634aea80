package waveform

import "github.com/sdrd-radio/sdrd/internal/dsp"

// grid sees a block as M rows of K. Pulse shaping is then a circular
// convolution down each column (Farhang 2015, eq. 5.4), which a DFT down the
// columns, the Zak transform, turns into one product per sample.
type grid struct {
	k, m, n             int
	rows, columns, full *dsp.FFT
	unitary             complex64 // gain that makes full unitary
}

func newGrid(k, m int) grid {
	return grid{k, m, k * m, dsp.NewFFT(k), dsp.NewFFT(m), dsp.NewFFT(k * m), unitaryGain(k * m)}
}

func (g *grid) Shape() (subcarriers, subsymbols int) { return g.k, g.m }

// The four transforms below are unscaled; those that return are the adjoints.

func (g *grid) samplesToZak(dst, samples []complex64) { g.columns.ForwardColumns(dst, samples, g.k) }

func (g *grid) zakToSamples(dst, zak []complex64) { g.columns.InverseColumns(dst, zak, g.k) }

func (g *grid) symbolsToZak(dst, symbols []complex64) {
	g.rows.Inverse(dst, symbols)
	g.samplesToZak(dst, dst)
}

func (g *grid) zakToSymbols(dst, zak []complex64) {
	g.zakToSamples(dst, zak)
	g.rows.Forward(dst, dst)
}

// filter returns the table that applies pulse in the Zak domain. It includes
// the 1/M of the inverse column transform.
func (g *grid) filter(pulse []complex64) []complex64 {
	table := make([]complex64, g.n)
	g.samplesToZak(table, pulse)
	dsp.Scale(table, table, complex(1/float32(g.m), 0))
	return tiled(table)
}

// weigh sets dst to gain x table, with the cheaper kernel where it can.
func weigh(dst, x, table []complex64, gain complex64) {
	if gain == 1 {
		dsp.Mul(dst, x, table[:len(dst)])
		return
	}
	dsp.MulScaled(dst, x, table[:len(dst)], gain)
}

func conjugated(x []complex64) []complex64 {
	dst := make([]complex64, len(x))
	dsp.WidelyLinear(dst, x, 0, 1, 0)
	return dst
}
