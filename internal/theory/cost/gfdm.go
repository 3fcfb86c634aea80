package cost

import "math"

// GFDM is the size of a block (Farhang 2015, tables 5.1 and 5.2). Each count is
// for one sample, and leaves out the equaliser.
type GFDM struct{ Subcarriers, Subsymbols int }

// overlap is the number of subcarriers that the earlier methods let a pulse span.
const overlap = 2

func (g GFDM) size() (k, m float64) { return float64(g.Subcarriers), float64(g.Subsymbols) }

// OFDM is a transmitter or receiver with as many subcarriers.
func (g GFDM) OFDM() float64 {
	k, _ := g.size()
	return transform(k) / k
}

// Fast is the transmitter, the matched filter or zero forcing. A real tap counts half.
func (g GFDM) Fast() float64 { return g.OFDM() + float64(g.Subsymbols)/2 }

// FastMMSE works out its taps anew for each block.
func (g GFDM) FastMMSE() float64 { return g.OFDM() + 2*float64(g.Subsymbols) + 1.5 }

// SpectralTransmitter is the earlier transmitter, which shapes each subcarrier in frequency.
func (g GFDM) SpectralTransmitter() float64 {
	k, m := g.size()
	return math.Log2(k) + 2*math.Log2(m) + overlap
}

// SIC is the matched filter with sweeps of successive cancellation.
func (g GFDM) SIC(sweeps int) float64 {
	k, m := g.size()
	return math.Log2(k*m) + math.Log2(m) + overlap + float64(sweeps)*(2*math.Log2(m)+1)
}

// DenseTransmitter multiplies by the modulation matrix.
func (g GFDM) DenseTransmitter() float64 { return float64(g.Subcarriers * g.Subsymbols) }

// DenseZF multiplies by two stored matrices.
func (g GFDM) DenseZF() float64 { return 2 * g.DenseTransmitter() }

// DenseMMSE also inverts one.
func (g GFDM) DenseMMSE() float64 {
	n := g.DenseTransmitter()
	return n*n/3 + g.DenseZF()
}
