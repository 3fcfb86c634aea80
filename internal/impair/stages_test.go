package impair

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestNormalValuesFollowTheBellCurve(t *testing.T) {
	const bins, width = 40, 0.25
	draws := make([]float32, 4_000_000)
	newRandom(1, noiseStream).fillNormal(draws)
	var counts [bins]float64
	for _, v := range draws {
		counts[min(max(int(float64(v)/width+bins/2), 0), bins-1)]++
	}
	for i, got := range counts {
		from := float64(i-bins/2) * width
		want := float64(len(draws)) * (distuv.UnitNormal.CDF(from+width) - distuv.UnitNormal.CDF(from))
		near(t, fmt.Sprint("values from ", from), got, want, 4*math.Sqrt(want)+2)
	}
}

func TestNoiseIsWhiteAndCircular(t *testing.T) {
	y := apply(t, Config{SNRDB: new(10.0)}, 1, make([]complex64, 200_000))
	near(t, "power", meanPower(y), 0.1, 0.001)
	for lag := 1; lag < 4; lag++ {
		near(t, "correlation", cmplx.Abs(correlation(y[lag:], y)), 0, 0.001)
	}
	var square complex64
	for _, v := range y {
		square += v * v
	}
	near(t, "mean square", cmplx.Abs(complex128(square))/float64(len(y)), 0, 0.001)
}

func TestImageRejection(t *testing.T) {
	for _, c := range []Config{{TxIQDB: 1, TxIQDeg: 5}, {RxIQDB: 1, RxIQDeg: 5}} {
		y := apply(t, c, 1, tone(1000, 0.1))
		near(t, "rejection", levelDB(y, 0.1)-levelDB(y, -0.1), 22.83, 0.01)
		near(t, "power", meanPower(y), 1, 1e-5)
	}
}

func TestClockOffsetScalesFrequency(t *testing.T) {
	for _, ppm := range []float64{-1e4, -40, 1e-20, 0.5, 20, 1e4} {
		for _, f := range []float64{0, 0.1, -0.3, 0.41, 0.43} {
			n := 4000
			if math.Abs(ppm) == 40 {
				n = 30_000 // slips a whole sample
			}
			y := apply(t, Config{SCOPPM: ppm}, 1, tone(n, f))
			want := tone(len(y), f/(1+ppm/1e6))
			if db := errorDB(y[20:len(y)-20], want[20:len(y)-20]); !(db < -60) {
				t.Errorf("%g ppm at %g: the error is %.1f dB", ppm, f, db)
			}
		}
	}
}

func TestCubicMeetsItsIntercept(t *testing.T) {
	x := tone(1000, 0.1)
	for i, v := range tone(1000, 0.11) {
		x[i] += v
	}
	y := apply(t, Config{Amp: "cubic", AmpIIP3DB: new(25.0)}, 1, x)
	near(t, "third-order product of two 0 dB tones", levelDB(y, 0.12), -50, 0.01)
}

func TestAmplifiersSaturateAtTheBackoff(t *testing.T) {
	x := []complex64{0, 1e-3i, 0.5i, 1i, 2i, 2.9i, 3.1i, 10i, 1e15i}
	for _, c := range []Config{{Amp: "cubic"}, {Amp: "rapp"}, {Amp: "rapp", AmpSmoothness: 1}, {Amp: "rapp", AmpSmoothness: 100}} {
		c.AmpBackoffDB = new(toDB(4))
		y := apply(t, c, 1, x)
		for i := 1; i < len(y); i++ {
			if real(y[i]) != 0 || !(imag(y[i]) >= imag(y[i-1])) {
				t.Errorf("%s: %v after %v", c.Amp, y[i], y[i-1])
			}
		}
		near(t, c.Amp+" small-signal gain", float64(imag(y[1]))*1e3, 1, 1e-5)
		near(t, c.Amp+" saturation", float64(imag(y[8])), 2, 1e-5)
		if p := c.AmpSmoothness; c.Amp == "rapp" {
			if p == 0 {
				p = 2
			}
			near(t, "rapp at its knee", float64(imag(y[4])), 2/math.Pow(2, 0.5/p), 1e-5)
		}
	}
}

func TestADCRoundsClipsAndCounts(t *testing.T) {
	chain := newChain(t, Config{ADCBits: 3, ADCBackoffDB: new(0.0)}, 1)
	got := chain.Flush(chain.Process(nil, []complex64{0.1 - 0.2i, 0.8 - 1.1i, 0.9 - 1.2i, 7 + 0.4i}))
	want := []complex64{-0.25i, 0.75 - 1i, 0.75 - 1i, 0.75 + 0.5i}
	if !slices.Equal(got, want) || chain.Clipped() != 3 {
		t.Errorf("%v with %d clipped, want %v with 3", got, chain.Clipped(), want)
	}
}

func TestSurveyIgnoresSilence(t *testing.T) {
	var s Survey
	add := func(v complex64, n int) {
		if err := s.Add(slices.Repeat([]complex64{v}, n)); err != nil {
			t.Fatal(err)
		}
	}
	add(0, 100)
	near(t, "power of silence", s.Power(), 0, 0)
	add(1e-6, 1000) // silent only beside what follows
	add(1i, 10)
	add(3, 10)
	near(t, "power", s.Power(), 5, 1e-6)
	for _, bad := range []complex128{cmplx.NaN(), cmplx.Inf(), 1e30} {
		if err := s.Add([]complex64{complex64(bad)}); err == nil || !strings.Contains(err.Error(), "sample 1120") {
			t.Errorf("%v: got %v", bad, err)
		}
	}
}
