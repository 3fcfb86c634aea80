package duplex

import (
	"math"
	"math/cmplx"
)

// A Cubic is a power that depends on a transmit power p, as c[0] p + c[1] p² + c[2] p³.
type Cubic [3]float64

// At evaluates it. Rounding cannot make the result negative.
func (c Cubic) At(p float64) float64 { return max(0, p*(c[0]+p*(c[1]+p*c[2]))) }

func (c *Cubic) add(other Cubic, weight float64) {
	for i := range c {
		c[i] += weight * other[i]
	}
}

func meanAt(symbols []Cubic, p float64) (mean float64) {
	for _, c := range symbols {
		mean += c.At(p)
	}
	return mean / float64(len(symbols))
}

// An Amplifier gives A1 x + A3 x |x|². The zero value is a wire. The closed forms
// take its input as Gaussian.
type Amplifier struct{ A1, A3 complex128 }

func (a Amplifier) smallSignalGain() complex128 {
	if a == (Amplifier{}) {
		return 1
	}
	return a.A1
}

func (a Amplifier) apply(x complex128) complex128 {
	return x * (a.smallSignalGain() + scaled(a.A3, squared(x)))
}

// gain is that of the part of the output which follows an input of this variance.
func (a Amplifier) gain(variance float64) complex128 {
	return a.smallSignalGain() + scaled(a.A3, 2*variance)
}

// covariance returns the output's, by powers of p, from that of two input samples
// and their variances at p = 1 (Mohammadian 2021, appendix B).
func (a Amplifier) covariance(input complex128, variance1, variance2 float64) [3]complex128 {
	a1 := a.smallSignalGain()
	cross := 2 * a.A3 * cmplx.Conj(a1)
	return [3]complex128{
		scaled(input, squared(a1)),
		input * (scaled(cross, variance1) + scaled(cmplx.Conj(cross), variance2)),
		scaled(input, squared(a.A3)*(4*variance1*variance2+2*squared(input))),
	}
}

// A Transmitter is an amplifier, then a mixer and its oscillator.
type Transmitter struct {
	Amplifier
	// TxImage is the power of the mixer's image over that of the signal.
	TxImage float64
	// TxWidth is the oscillator's Lorentzian half-width, in cycles per sample.
	TxWidth float64
}

// A Path leads from a modulator to a demodulator.
type Path struct {
	Transmitter
	// Taps holds the mean power at each delay in samples. They fade independently.
	Taps []float64
	// RxImage and RxWidth are the receiver's, as for a Transmitter.
	RxImage, RxWidth float64
	// CFO is the carrier offset in subcarrier spacings.
	CFO float64
	// Shared gives the receiver the transmitter's oscillator, so RxWidth and CFO do not apply.
	Shared bool
}

// kernels holds the covariance of a tap with itself, for the signal and for its
// conjugate, at each lag from -N to N-1 modulo 2N.
type kernels struct{ direct, image []complex128 }

func (k kernels) at(lag int) (direct, image complex128) {
	if lag < 0 {
		lag += len(k.direct)
	}
	return k.direct[lag], k.image[lag]
}

// eachTap visits the taps that have any power (Mohammadian 2021, eq. 2.14, 2.16, 3.28 and 3.29).
func (d *Modem) eachTap(p Path, visit func(delay int, k kernels)) {
	k := kernels{make([]complex128, 2*d.n), make([]complex128, 2*d.n)}
	for delay, power := range p.Taps {
		if power == 0 {
			continue
		}
		for lag := 1 - d.n; lag < d.n; lag++ {
			span := math.Abs(float64(lag))
			decay, turn := (p.TxWidth+p.RxWidth)*span, p.CFO*float64(lag)/float64(d.k)
			if p.Shared {
				decay, turn = 2*p.TxWidth*min(span, float64(delay)), 0
			}
			c, i := cmplx.Rect(power*math.Exp(-2*math.Pi*decay), 2*math.Pi*turn), (lag+2*d.n)%(2*d.n)
			k.direct[i] = c + scaled(cmplx.Conj(c), p.TxImage*p.RxImage)
			k.image[i] = scaled(c, p.TxImage) + scaled(cmplx.Conj(c), p.RxImage)
		}
		visit(delay, k)
	}
}
