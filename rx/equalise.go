package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// equaliser turns spectra into symbols, and knows how far to trust each. It is
// MMSE on each bin, so that a notch does not flood the wider subcarriers of GFDM
// and CFBMC with noise, and is then freed of its bias.
type equaliser struct {
	combiner
	burst      *burst // the strongest antenna's
	wave       waveform.Waveform
	modulation qam.Modulation
	decide     func(dst, symbols []complex64)

	// For each symbol of a block. Where there is no data, precision is 0.
	unbias, precision, softWeight []float32
}

func newEqualiser(b *burst, wave waveform.Waveform) *equaliser {
	e := &equaliser{
		burst: b, wave: wave,
		unbias: make([]float32, b.size), precision: make([]float32, b.size), softWeight: make([]float32, b.size),
	}
	e.decide = func(dst, symbols []complex64) {
		// The pilots are sliced as the constellation that they belong to.
		qam.QPSK.Slice(b.scratch, symbols)
		e.modulation.Slice(dst, symbols)
		b.weigh(dst, b.grid.DataMask)
		for i, pilot := range b.grid.PilotSymbols {
			if pilot != 0 {
				dst[i] = b.scratch[i]
			}
		}
	}
	return e
}

// tune follows a change of the link or of the delays.
func (e *equaliser) tune(modulation qam.Modulation) {
	b := e.burst
	e.modulation = modulation
	e.combiner.tune()
	e.wave.Tune(float32(float64(len(b.bins.used))/e.information()), e.decide)

	leakage, subcarriers := e.wave.Leakage(), b.grid.Subcarriers
	if len(leakage.Offsets) == 1 && b.size == subcarriers {
		e.tuneBins(leakage)
		return
	}
	for _, k := range b.grid.Active {
		at := frame.Bin(k, subcarriers)
		unbias, variance := e.subcarrierError(leakage, at*b.grid.Subsymbols)
		for ; at < b.size; at += subcarriers {
			e.unbias[at], e.precision[at] = unbias, b.grid.DataMask[at]/variance
		}
	}
	e.weighSoftBits()
}

const minPassed = 1e-6

// tuneBins is the short way where each symbol is one bin.
func (e *equaliser) tuneBins(leakage waveform.Leakage) {
	dsp.Affine(e.unbias, e.passed, 1, minPassed)
	dsp.Reciprocal(e.unbias, e.unbias)
	dsp.MulFloats(e.precision, e.held, e.unbias)
	dsp.Affine(e.precision, e.precision, leakage.Weights[0], minPassed*minPassed+leakage.SelfInterference)
	dsp.Reciprocal(e.precision, e.precision)
	dsp.MulFloats(e.precision, e.precision, e.burst.grid.DataMask)
	dsp.MulFloats(e.unbias, e.unbias, e.burst.bins.inUse)
	e.weighSoftBits()
}

func (e *equaliser) subcarrierError(leakage waveform.Leakage, centre int) (unbias, variance float32) {
	var total, bias, square, noise float32
	for i, offset := range leakage.Offsets {
		bin := frame.Bin(centre+offset, len(e.passed))
		if bin >= len(e.passed) {
			bin -= len(e.passed)
		}
		// Working with what is held back keeps the precision of a strong signal.
		weight, passed, held := leakage.Weights[i], e.passed[bin], e.held[bin]
		total += weight
		bias += weight * held
		square += weight * held * held
		noise += weight * held * passed
	}
	variance = max(square-bias*bias/total, 0) + noise
	bias = max(1-bias/total, minPassed)
	return 1 / bias, max(variance, minPassed*minPassed)/(bias*bias) + leakage.SelfInterference
}

func (e *equaliser) weighSoftBits() {
	clear(e.softWeight)
	dsp.AddScaledReal(e.softWeight, e.precision, softScale(e.modulation, e.meanLog2(1e-9, 1)))
}

// softScale scales log-likelihood ratios for the decoder. A strong signal is
// scaled down, or its soft bits would all saturate and become hard ones.
func softScale(modulation qam.Modulation, meanLog2Precision float64) float32 {
	const weakestBitLimit = 8
	// The squared distance between neighbouring points.
	spacing := 6 / float64(int(1)<<modulation.Bits()-1)
	if modulation == qam.BPSK {
		spacing = 4
	}
	weakestBit := spacing * math.Exp2(meanLog2Precision)
	return float32(fec.SoftScale * min(1, weakestBitLimit/weakestBit))
}

// meanLog2 averages log₂(offset + scale·precision) over the data subcarriers.
func (e *equaliser) meanLog2(offset, scale float64) float64 {
	grid, product, exponent := e.burst.grid, 1.0, 0
	for i, bin := range grid.DataBins {
		product *= offset + scale*float64(e.precision[bin])
		if i%16 == 15 {
			fraction, more := math.Frexp(product)
			product, exponent = fraction, exponent+more
		}
	}
	return (math.Log2(product) + float64(exponent)) / float64(len(grid.Data))
}

// symbols writes those of consecutive blocks.
func (e *equaliser) symbols(dst []complex64, first int) {
	b := e.burst
	e.spectra(dst, first)
	if b.txImage != 0 {
		for i := range len(dst) / b.size {
			dsp.Mirror(b.scratch, b.block(dst, i))
			dsp.AddScaled(b.block(dst, i), b.scratch, -b.txImage)
		}
	}
	e.wave.Despread(dst, dst)
	b.weigh(dst, e.unbias)
}

// margin says by how many bits a symbol the subcarriers should carry more than
// the mode asks of them, counting the usual gap between a code and capacity.
func (e *equaliser) margin(mode frame.Mode) float64 {
	gap := 3.5
	if mode.Code == fec.None {
		gap = 14
	} else if mode.Code.IsLDPC() {
		gap = 2.2
	}
	return e.meanLog2(1, 1/gap) - mode.BitsPerSymbol()
}
