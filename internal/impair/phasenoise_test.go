package impair

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
)

func phases(y []complex64) []float64 {
	rad := make([]float64, len(y))
	for i, v := range y {
		rad[i] = cmplx.Phase(complex128(v))
	}
	return rad
}

// meanSquareTurn returns the variance of the change of phase over a lag.
func meanSquareTurn(y []complex64, lag int) float64 {
	sum := 0.0
	for i, v := range y[lag:] {
		rad := cmplx.Phase(complex128(v / y[i]))
		sum += rad * rad
	}
	return sum / float64(len(y)-lag)
}

func TestFreeRunningPhaseIsAWienerProcess(t *testing.T) {
	y := apply(t, Config{LinewidthHz: 5e3}, 1, ones(400_000))
	step := 2 * math.Pi * 5e3 / testRateHz
	near(t, "variance over 1 sample", meanSquareTurn(y, 1)/step, 1, 0.01)
	near(t, "variance over 100", meanSquareTurn(y, 100)/step, 100, 6)
	near(t, "coherence over 300", real(correlation(y[300:], y)), math.Exp(-150*step), 0.02)
	near(t, "power", meanPower(y), 1, 1e-5)
}

func TestPLLsFollowTheirClosedForms(t *testing.T) {
	const loopHz = 5e4
	for order, want := range map[int]func(seconds float64) float64{
		1: func(s float64) float64 { return 0.05 * math.Exp(-2*math.Pi*loopHz*s) },
		2: func(s float64) float64 {
			a := math.Sqrt2 * math.Pi * loopHz * s
			return 0.03536 * math.Exp(-a) * (math.Cos(a) - math.Sin(a))
		},
	} {
		c := Config{LinewidthHz: 5e3, PLLHz: loopHz, PLLOrder: order}
		rad := phases(apply(t, c, 1, ones(1_000_000)))
		for _, lag := range []int{0, 30, 70, 140} {
			n := len(rad) - lag
			near(t, fmt.Sprintf("order %d, lag %d", order, lag), floats.Dot(rad[lag:], rad[:n])/float64(n), want(float64(lag)/testRateHz), 0.03*want(0))
		}
		first := make([]float64, 3000)
		for seed := range first {
			first[seed] = phases(apply(t, c, uint64(seed), ones(1)))[0]
		}
		near(t, "variance of the first sample", floats.Dot(first, first)/float64(len(first)), want(0), 0.08*want(0))
	}
}

// densityDB is Welch's estimate of the two-sided spectrum, averaged over bins.
func densityDB(x []float64, size, fromBin, toBin int) float64 {
	fft, taper := fourier.NewFFT(size), window.NewValues(window.Hann, size)
	piece, sum, count := make([]float64, size), 0.0, 0.0
	for ; len(x) >= size; x = x[size/2:] {
		floats.MulTo(piece, x[:size], taper)
		for _, v := range fft.Coefficients(nil, piece)[fromBin:toBin] {
			sum += real(v)*real(v) + imag(v)*imag(v)
			count++
		}
	}
	return toDB(sum / count / floats.Dot(taper, taper) / testRateHz)
}

func TestMaskSetsTheSpectrum(t *testing.T) {
	// A plateau, 30 dB a decade across the first hand-over, a rise, and a floor.
	mask := Mask{{2e3, -75}, {2e4, -75}, {2e5, -105}, {2e6, -95}, {4e6, -120}}
	rad := phases(apply(t, Config{Mask: mask}, 1, ones(1<<20)))
	for _, at := range []struct{ hz, wantDB, toleranceDB float64 }{
		{1e3, -75, 2}, {7e3, -75, 1}, {6e4, -89.3, 0.6}, {1.2e5, -98.3, 0.6}, {632e3, -100, 0.5}, {8e6, -120, 0.5},
	} {
		size, halfWidth := 1<<int(math.Log2(40*testRateHz/at.hz)), 3
		if at.hz < 1e4 { // flat here, so take a wider band
			size, halfWidth = size/4, 5
		}
		bin := int(math.Round(at.hz / testRateHz * float64(size)))
		got := densityDB(rad[:min(len(rad), 100*size)], size, bin-halfWidth, bin+halfWidth+1)
		near(t, fmt.Sprint("dBc/Hz at ", at.hz), got, at.wantDB, at.toleranceDB)
	}
}

func TestMaskReachesFarBelowTheSampleRate(t *testing.T) {
	// Flat to 1 Hz and then falling 20 dB a decade, this holds 4 times 0.01 rad².
	mask := Mask{{1, -20}, {1e7, -160}}
	var variance float64
	const seeds = 60
	for seed := range uint64(seeds) {
		rad := phases(apply(t, Config{Mask: mask}, seed, ones(1)))[0]
		variance += rad * rad / seeds
	}
	near(t, "variance", variance, 0.04, 0.02)
}
