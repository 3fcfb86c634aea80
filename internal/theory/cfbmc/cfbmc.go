// Package cfbmc gives the powers of the wanted signal and of the interference in
// circular FBMC-OQAM under phase noise that nothing tracks (Le 2021, eq. 4.10 to
// 4.16). The channel is known, and the symbols are independent and of unit power.
package cfbmc

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// An Oscillator has a phase that gains the variance Diffusion in a sample.
type Oscillator struct {
	Diffusion float64
	// LoopRate is the share of its phase that a first-order loop takes back in a
	// sample. With 0 it runs free, from a phase of 0 at sample 0.
	LoopRate float64
}

// Covariance is that of the phases at two samples, in rad².
func (o Oscillator) Covariance(a, b int) float64 {
	if o.LoopRate == 0 {
		return o.Diffusion * float64(min(a, b))
	}
	return o.Diffusion / -math.Expm1(-2*o.LoopRate) * math.Exp(-o.LoopRate*math.Abs(float64(a-b)))
}

// Powers are the mean powers in a demodulated symbol.
type Powers struct {
	Wanted float64
	// ISI comes from the subcarrier's other slots, and AdjacentICI from one neighbour.
	ISI, AdjacentICI float64
}

// SIR counts the interference from all subcarriers. The modulator is orthogonal
// over the reals and a phase keeps the power, so that is all that is not wanted.
func (p Powers) SIR() float64 { return p.Wanted / (1 - p.Wanted) }

// Block returns the powers in each slot of a block that begins at a sample. The
// pulse is that of slot 0, has unit energy, and is as long as the block.
func Block(pulse []float64, subcarriers int, o Oscillator, startSample int) []Powers {
	size := len(pulse)
	if subcarriers < 2 || subcarriers%2 != 0 || size%subcarriers != 0 {
		panic("cfbmc: a block needs an even number of subcarriers that divides its length")
	}
	pulses, squares := slotPulses(pulse, subcarriers/2)
	powers, k := make([]Powers, len(pulses)), newKernels(size, subcarriers, o, startSample)
	for a := range size {
		k.setRow(a, pulses)
		for m, g := range pulses {
			powers[m].Wanted += squares[m][a] * floats.Dot(k.wanted[:a+1], squares[m][:a+1])
			powers[m].ISI += g[a] * floats.Dot(k.own[m%2][:a+1], g[:a+1])
			powers[m].AdjacentICI += g[a] * floats.Dot(k.adjacent[m%2][:a+1], g[:a+1])
		}
	}
	for m := range powers {
		powers[m].ISI -= powers[m].Wanted
	}
	return powers
}

func slotPulses(pulse []float64, stepSamples int) (pulses, squares [][]float64) {
	for cut := len(pulse); cut > 0; cut -= stepSamples {
		g := append(append([]float64(nil), pulse[cut:]...), pulse[:cut]...)
		pulses, squares = append(pulses, g), append(squares, floats.MulTo(make([]float64, len(g)), g, g))
	}
	return pulses, squares
}

// kernels holds a row of the thesis's double sums over samples, with the sum over
// the interfering slots done first. Pairs are indexed by the parity of a slot.
type kernels struct {
	oscillator               Oscillator
	start                    int
	variance, cosine, wanted []float64
	overlap, own, adjacent   [2][]float64
}

func newKernels(size, subcarriers int, o Oscillator, start int) *kernels {
	row := func() []float64 { return make([]float64, size) }
	pair := func() [2][]float64 { return [2][]float64{row(), row()} }
	k := &kernels{oscillator: o, start: start, variance: row(), wanted: row(), overlap: pair(), own: pair(), adjacent: pair()}
	for n := range size {
		k.variance[n] = o.Covariance(start+n, start+n)
	}
	for n := range 2 * size {
		k.cosine = append(k.cosine, math.Cos(2*math.Pi*float64(n)/float64(subcarriers)))
	}
	return k
}

// setRow fills row a as far as the diagonal. Those before it count for their mirror images too.
func (k *kernels) setRow(a int, pulses [][]float64) {
	clear(k.overlap[0])
	clear(k.overlap[1])
	for m, g := range pulses {
		floats.AddScaled(k.overlap[m%2][:a+1], g[a], g[:a+1])
	}
	for b := range a + 1 {
		mean, covariance := (k.variance[a]+k.variance[b])/2, k.oscillator.Covariance(k.start+a, k.start+b)
		difference, sum := math.Exp(covariance-mean), math.Exp(-covariance-mean)
		if b == a {
			difference, sum = difference/2, sum/2
		}
		k.wanted[b] = difference + sum
		difference *= k.overlap[0][b] + k.overlap[1][b]
		sum *= k.overlap[0][b] - k.overlap[1][b]
		k.own[0][b], k.own[1][b] = difference+sum, difference-sum
		difference, sum = difference*k.cosine[a-b], sum*k.cosine[a+b]
		k.adjacent[0][b], k.adjacent[1][b] = difference-sum, difference+sum
	}
}
