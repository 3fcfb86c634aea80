package phasenoise

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// A Mixer turns u into Direct·u + Mirror·conj(u).
type Mixer struct{ Direct, Mirror complex128 }

// NewMixer has branch gains of 1 ± gainError, and a phase error between the
// branches (Zou 2008, chapter 3).
func NewMixer(gainError, phaseErrorRad float64) Mixer {
	sin, cos := math.Sincos(phaseErrorRad / 2)
	return Mixer{complex(cos, -gainError*sin), complex(gainError*cos, sin)}
}

// Image is the v with which the output is z + v·conj(z), where z is Direct·u.
func (m Mixer) Image() complex128 { return m.Mirror / cmplx.Conj(m.Direct) }

func (m Mixer) powerGain() float64 { return power(m.Direct) + power(m.Mirror) }

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// A Receiver is an oscillator, then a mixer, then white noise.
type Receiver struct {
	Oscillator
	Mixer
}

// CommonShare is the share of the phasor's power that lies in its mean over a block.
func (o Oscillator) CommonShare(size int) float64 {
	return mat.Sum(o.covariance(size)) / float64(size*size)
}

// Share is the share of the phasor's power that the best sum of a basis's columns
// follows (Zou 2008, eq. 2.34). The columns must be independent.
func (o Oscillator) Share(basis *mat.Dense) float64 {
	size, terms := basis.Dims()
	var qr mat.QR
	qr.Factorize(basis)
	var orthonormal mat.Dense
	qr.QTo(&orthonormal)
	covariance, share := o.covariance(size), 0.0
	for term := range terms {
		column := orthonormal.ColView(term)
		share += mat.Inner(column, covariance, column) / float64(size)
	}
	return min(share, 1)
}

func (o Oscillator) covariance(size int) *mat.Dense {
	m := mat.NewDense(size, size, nil)
	m.Apply(func(i, j int, _ float64) float64 { return o.Correlation(float64(i - j)) }, m)
	return m
}

// UncompensatedSNR counts all that the receiver does to the signal as noise
// (Zou 2008, eq. 2.27 and 3.47).
func (r Receiver) UncompensatedSNR(snr float64) float64 {
	meanPhasor := math.Exp(-r.Variance() / 2)
	return 1 / (1 + r.powerGain() - 2*real(r.Direct)*meanPhasor + 1/snr)
}

// EffectiveSNR is what remains once the mixer, and a share of the phasor, are known
// without error (Zou 2008, eq. 2.29 to 2.34 and 3.48 to 3.50).
func (r Receiver) EffectiveSNR(share, snr float64) float64 {
	return r.powerGain() * share / r.noiseAfter(share, snr)
}

func (r Receiver) noiseAfter(share, snr float64) float64 { return r.powerGain()*(1-share) + 1/snr }
