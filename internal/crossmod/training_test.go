package crossmod

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// The parameters of Zou 2008, table 4.1.
var (
	mainPath  = Cubic{56.23, -7497.33}
	tunerPath = Cubic{0.5623, -0.00749733}
)

const (
	wantedPower, blockerPower = 1e-12, 5e-4
	coupling                  = 3 * -421.7
	tones, symbols            = 64, 8
)

func gaussian(r *rand.Rand) complex128 {
	return complex(r.NormFloat64(), r.NormFloat64()) * math.Sqrt2 / 2
}
func uniform(r *rand.Rand) complex128 {
	return complex(r.Float64()-0.5, r.Float64()-0.5) * complex(math.Sqrt(6), 0)
}
func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
func decibels(x float64) float64   { return 10 * math.Log10(x) }

type experiment struct {
	draw     func(*rand.Rand) complex128
	blockers int
	snrDB    float64
}

// receive passes x, of mean power 1, through both paths.
func (e experiment) receive(r *rand.Rand, x []complex64) (y []complex64, powers [][]float32) {
	sigma := complex(mainPath.Linear*math.Sqrt(wantedPower/math.Pow(10, e.snrDB/10)), 0)
	powers = make([][]float32, e.blockers)
	for _, v := range x {
		z, total := complex128(v)*complex(math.Sqrt(wantedPower), 0), 0.0
		for k := range powers {
			b := e.draw(r) * complex(math.Sqrt(blockerPower/float64(e.blockers)), 0)
			total += squared(b)
			powers[k] = append(powers[k], float32(squared(b*complex(tunerPath.Gain(squared(b), squared(z)), 0)+sigma*gaussian(r))))
		}
		y = append(y, complex64(z*complex(mainPath.Gain(squared(z), total), 0)+sigma*gaussian(r)))
	}
	return y, powers
}

func ofdm(r *rand.Rand, blocks int) []complex64 {
	x := make([]complex64, blocks*tones)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1/math.Sqrt(tones), math.Pi/4+math.Pi/2*float64(r.IntN(4))))
	}
	dsp.NewFFT(tones).Inverse(x, x)
	return x
}

// run returns signal over error, untreated, divided and regularised, and the couplings' relative error, in dB.
func (e experiment) run(t *testing.T, frames int) (resultDB [4]float64) {
	r, fft, level := rand.New(rand.NewPCG(1, 2)), dsp.NewFFT(tones), mainPath.Linear*math.Sqrt(wantedPower)
	var sums [4]float64
	for range frames {
		training, x := ofdm(r, 1), ofdm(r, symbols)
		heard, powers := e.receive(r, training)
		fit, err := Train(Training{Sent: training, Received: heard, Powers: powers, Taps: 4, Cyclic: true, Lowest: -3000, Highest: 600})
		if err != nil {
			t.Fatal(err)
		}
		sums[3] += squared(complex(fit.Couplings[0]/coupling-1, 0))
		inverse := make([]complex64, tones)
		for l, h := range fit.Channel {
			inverse[l] = complex64(h)
		}
		fft.Forward(inverse, inverse)
		y, powers := e.receive(r, x)
		gains, weights, z := make([]float32, len(x)), make([]float32, len(x)), make([]complex64, len(x))
		Gains(gains, fit.Couplings, powers)
		for i, ridge := range []float64{0, fit.NoisePower / fit.SignalPower} {
			Weights(weights, gains, ridge)
			dsp.MulReal(z, y, weights)
			fft.Forward(z, z)
			for n := range z {
				z[n] /= inverse[n%tones] * tones
			}
			fft.Inverse(z, z)
			dsp.Sub(z, z, x)
			sums[1+i] += float64(dsp.Energy(z)) / float64(len(x))
		}
		for n := range x {
			sums[0] += squared(complex128(y[n])/complex(level, 0)-complex128(x[n])) / float64(len(x))
		}
	}
	for i, sum := range sums {
		resultDB[i] = decibels(float64(frames) / sum)
	}
	return resultDB
}

// The figures are those of an independent simulation in double precision. For
// two blockers they are the closed forms, less the 0.3 dB that training costs.
func TestTrainingAtTheThesisParameters(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		experiment
		wantDB [4]float64
	}{
		"uniform at 10 dB":  {experiment{uniform, 1, 10}, [4]float64{nan, nan, nan, 14}},
		"uniform at 20 dB":  {experiment{uniform, 1, 20}, [4]float64{11.8, 17.4, 17.4, 24}},
		"uniform at 30 dB":  {experiment{uniform, 1, 30}, [4]float64{12.4, 27.4, 27.4, 34}},
		"Gaussian at 30 dB": {experiment{gaussian, 1, 30}, [4]float64{10.9, nan, 22.6, nan}},
		"two at 30 dB":      {experiment{uniform, 2, 30}, [4]float64{13.1, 27.6, 27.6, nan}},
	} {
		got := c.run(t, 300)
		t.Logf("%s: %.1f", name, got)
		for i, want := range c.wantDB {
			if toleranceDB := []float64{0.2, 0.3, 0.7, 1.5}[i]; math.Abs(got[i]-want) > toleranceDB || math.IsNaN(got[i]) {
				t.Errorf("%s: %.1f, want %.1f", name, got, c.wantDB)
			}
		}
		if name == "Gaussian at 30 dB" && got[1] > got[0] {
			t.Errorf("division gave %.1f dB, and should be worse than nothing", got[1])
		}
	}
}

func TestTrainingFindsAChannelWithEchoes(t *testing.T) {
	r, taps := rand.New(rand.NewPCG(3, 4)), []complex64{0.3i, 0.8, -0.4 + 0.2i, 0.1}
	sent, arrived := ofdm(r, 1), make([]complex64, tones)
	dsp.FIR(arrived, append(make([]complex64, len(taps)-1), sent...), taps)
	heard, powers := experiment{gaussian, 2, 60}.receive(r, arrived)
	training := Training{Sent: sent, Received: heard, Powers: powers, Taps: len(taps), Lowest: -3000, Highest: 600}
	fit, err := Train(training)
	if err != nil {
		t.Fatal(err)
	}
	level := mainPath.Linear * math.Sqrt(wantedPower)
	for l, h := range fit.Channel {
		if cmplx.Abs(h/complex(level, 0)-complex128(taps[l])) > 0.005 || math.Abs(fit.Couplings[l%2]/coupling-1) > 0.01 {
			t.Fatalf("%+v", fit)
		}
	}
	if noiseDB := decibels(fit.NoisePower / (level * level)); math.Abs(noiseDB+60) > 2 {
		t.Errorf("noise at %.1f dB", noiseDB)
	}
	for name, spoil := range map[string]func(*Training){
		"silent":   func(t *Training) { t.Sent = make([]complex64, tones) },
		"short":    func(t *Training) { t.Received = t.Received[1:] },
		"taps":     func(t *Training) { t.Taps = tones },
		"no range": func(t *Training) { t.Highest = t.Lowest },
	} {
		bad := training
		spoil(&bad)
		if _, err := Train(bad); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
