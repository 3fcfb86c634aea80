package blocker

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/crossmod"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func square(z complex128) float64 { return real(z * cmplx.Conj(z)) }

func scale(z complex128, by float64) complex128 { return z * complex(by, 0) }

func closeTo(t *testing.T, toleranceDB float64, pairs map[string][2]float64) {
	t.Helper()
	for what, pair := range pairs {
		if !(math.Abs(study.DB(pair[0]/pair[1])) <= toleranceDB) {
			t.Errorf("%s: the formula gives %g, and simulation %g", what, pair[0], pair[1])
		}
	}
}

// The wanted signal is strong here, so that every term counts.
func TestFormulasMatchSimulation(t *testing.T) {
	const snr, samples = 1000, 200000
	rng := study.NewRand(1, "signals", 0)
	for moments, draw := range map[Moments]func(float64) complex128{
		Gaussian: study.NewRand(1, "Gaussian", 0).Gaussian,
		Uniform: func(p float64) complex128 {
			return scale(complex(rng.Float64()-0.5, rng.Float64()-0.5), math.Sqrt(6*p))
		},
	} {
		f := FrontEnd{crossmod.Cubic{Linear: 2, Third: -0.1}, crossmod.Cubic{Linear: 0.5, Third: -0.02}, 0.6, 1, moments}
		noise := study.NewRand(1, "noise", 0)
		var sent, heard, match, untreated, modulated, left, tunerNoise float64
		for range samples {
			z, b := draw(f.WantedPower), draw(f.BlockerPower)
			y := scale(z, f.Main.Gain(square(z), square(b))) + noise.Gaussian(f.Noise(snr))
			linear, u := scale(z, f.Main.Linear), scale(b, f.Tuner.Linear)
			expected := scale(linear, 1+f.Coupling()*square(u))
			sent, heard, match = sent+square(linear), heard+square(y), match+real(y*cmplx.Conj(linear))
			untreated, modulated, left = untreated+square(y-linear), modulated+square(expected), left+square(y-expected)
			tunerNoise += square(scale(b, f.Tuner.Gain(square(b), square(z)))+noise.Gaussian(f.Noise(snr))-u) / samples
		}
		closeTo(t, 0.2, map[string][2]float64{
			"untreated":     {f.UntreatedSNR(snr), sent / untreated},
			"equalised":     {f.EqualisedSNR(snr), match * match / (sent*heard - match*match)},
			"compensated":   {f.CompensatedSNR(snr), modulated / left},
			"main noise":    {f.Model(snr).MainNoise, left / sent},
			"tuner's noise": {f.Model(snr).TunerNoise, tunerNoise},
		})
	}
}

// The noises are small, since that of the tuner biases least squares by its square.
func TestEstimatesMeetTheBounds(t *testing.T) {
	const size, trials = 48, 1500
	for _, tunerNoise := range []float64{0, 4e-6} {
		m, rng := Model{Coupling: -0.25, MainNoise: 1e-6, TunerNoise: tunerNoise}, study.NewRand(1, "noise", 0)
		sent, heard, taps := make([]complex64, size), make([]complex64, size), []complex64{0.95i, 0.3}
		powers, measured := make([]float32, size), make([]float32, size)
		var coupling, channel, data [2]float64
		for range trials {
			rng.QAM(sent, qam.QPSK)
			previous := complex64(0)
			for n, x := range sent {
				z, u := complex128(taps[0]*x+taps[1]*previous), cmplx.Rect(0.7+0.6*rng.Float64(), 1)
				y := scale(z, 1+m.Coupling*square(u)) + rng.Gaussian(m.MainNoise)
				previous, heard[n], powers[n], measured[n] = x, complex64(y), float32(square(u)), float32(square(u+rng.Gaussian(tunerNoise)))
				data[0] += m.DataBound(z, square(u))
				data[1] += square(scale(y, 1/(1+m.Coupling*float64(measured[n]))) - z)
			}
			leastCoupling, leastChannel, err := m.TrainingBound(sent, taps, powers)
			fit, trainErr := crossmod.Train(crossmod.Training{Sent: sent, Received: heard, Powers: [][]float32{measured}, Taps: 2, Lowest: -0.5, Highest: 0.1})
			if err != nil || trainErr != nil {
				t.Fatal(err, trainErr)
			}
			miss := fit.Couplings[0] - m.Coupling
			coupling[0], coupling[1] = coupling[0]+leastCoupling, coupling[1]+miss*miss
			channel[0], channel[1] = channel[0]+leastChannel, channel[1]+square(fit.Channel[0]-complex128(taps[0]))+square(fit.Channel[1]-complex128(taps[1]))
		}
		closeTo(t, 0.5, map[string][2]float64{"coupling": coupling, "channel": channel, "data": data})
		if _, _, err := m.TrainingBound(sent, taps, make([]float32, size)); err == nil {
			t.Error("a silent tuner has a bound")
		}
	}
}
