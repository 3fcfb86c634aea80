package blocker

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// A Model is what the estimators assume (Zou 2008, eq. 4.19 to 4.23):
//
//	main = (1 + Coupling |u|²) z + noise,  tuner = u + noise
//
// The main path is scaled so that z has unit mean power.
type Model struct{ Coupling, MainNoise, TunerNoise float64 }

// Model counts the cubic terms that the estimators leave out as more noise.
func (f FrontEnd) Model(snr float64) Model {
	return Model{
		Coupling:   f.Coupling(),
		MainNoise:  1/snr + f.bend()*f.bend()*f.distortion(f.WantedPower, 0),
		TunerNoise: f.Noise(snr) + f.Tuner.Third*f.Tuner.Third*f.BlockerPower*f.distortion(f.BlockerPower, f.WantedPower),
	}
}

// radialNoise is what not knowing u adds to a sample. It lies wholly along z,
// because the gain is real. tunerPower is |u|².
func (m Model) radialNoise(z complex128, tunerPower float64) float64 {
	return 2 * m.Coupling * m.Coupling * tunerPower * real(z*cmplx.Conj(z)) * m.TunerNoise
}

// DataBound is the least squared error of an unbiased estimate of one z.
func (m Model) DataBound(z complex128, tunerPower float64) float64 {
	gain := 1 + m.Coupling*tunerPower
	return (m.MainNoise + m.radialNoise(z, tunerPower)) / (gain * gain)
}

// TrainingBound returns the least squared errors of the coupling and, summed, of
// the taps, when z is a known signal through the taps, with silence before it.
// Each u is a nuisance of one sample only, so it is eliminated there.
func (m Model) TrainingBound(sent, taps []complex64, tunerPowers []float32) (coupling, channel float64, err error) {
	// A row for each real unknown, and a column for each part of a sample.
	slopes := mat.NewDense(1+2*len(taps), 2*len(sent), nil)
	for n := range sent {
		z, tunerPower, reach := 0i, float64(tunerPowers[n]), min(n+1, len(taps))
		for l := range reach {
			z += complex128(taps[l] * sent[n-l])
		}
		toReal := cmplx.Rect(1, -cmplx.Phase(z))
		along, across := math.Sqrt(m.MainNoise/2+m.radialNoise(z, tunerPower)), math.Sqrt(m.MainNoise/2)
		set := func(unknown int, slope complex128) {
			slopes.Set(unknown, 2*n, real(slope*toReal)/along)
			slopes.Set(unknown, 2*n+1, imag(slope*toReal)/across)
		}
		set(0, z*complex(tunerPower, 0))
		for l := range reach {
			slope := complex(1+m.Coupling*tunerPower, 0) * complex128(sent[n-l])
			set(1+2*l, slope)
			set(2+2*l, 1i*slope)
		}
	}
	var information, covariance mat.SymDense
	information.SymOuterK(1, slopes)
	var factor mat.Cholesky
	if !factor.Factorize(&information) || factor.InverseTo(&covariance) != nil {
		return 0, 0, errors.New("the training cannot tell the coupling from the taps: it needs more samples, or a blocker whose power varies")
	}
	coupling = covariance.At(0, 0)
	return coupling, mat.Trace(&covariance) - coupling, nil
}
