package ufmc

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func response(taps []float64, cycles float64) (sum complex128) {
	for i, tap := range taps {
		sum += cmplx.Rect(tap, -2*math.Pi*cycles*float64(i))
	}
	return sum
}

func TestFilterHasEqualSidelobes(t *testing.T) {
	for taps, sidelobeDB := range map[int]float64{33: 40, 16: 60, 9: 25} {
		window, lobes := chebyshev(taps, sidelobeDB), 0
		level := func(i int) float64 { return 20 * math.Log10(cmplx.Abs(response(window, float64(i)/4000))) }
		for i := 1; i <= 2000; i++ {
			if level(i) > level(i-1) && level(i) > level(i+1) {
				if lobes++; math.Abs(level(i)+sidelobeDB) > 0.02 {
					t.Errorf("%d taps: a sidelobe at %.2f dB, want -%g", taps, level(i), sidelobeDB)
				}
			}
		}
		if lobes != (taps-1)/2 || math.Abs(level(0)) > 1e-9 {
			t.Errorf("%d taps: %d sidelobes, and a peak of %g dB", taps, lobes, level(0))
		}
	}
}

func TestOneSymbolIsAFilteredToneAndComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k := rapid.IntRange(24, 64).Draw(t, "subcarriers")
		c := Config{k, rapid.IntRange(0, k-12).Draw(t, "first"), 12, rapid.IntRange(1, 5).Draw(t, "width"), rapid.IntRange(1, k/4).Draw(t, "taps"), 40}
		m, err := New(c)
		if err != nil {
			t.Fatal(err)
		}
		index, n := rapid.IntRange(0, c.Used-1).Draw(t, "subcarrier"), m.BlockSamples()
		symbols, samples, got := make([]complex64, 2*k), make([]complex64, 2*n), make([]complex64, 2*k)
		symbols[k+c.First+index] = 1i
		m.Modulate(samples, symbols)

		lowest := index / c.SubbandWidth * c.SubbandWidth
		centre, want := float64(c.First)+float64(lowest+min(lowest+c.SubbandWidth, c.Used)-1)/2, make([]complex128, 2*n)
		window, width, power := chebyshev(c.FilterTaps, c.SidelobeDB), min(c.SubbandWidth, c.Used-lowest), 0.0
		for i := range width {
			power += math.Pow(cmplx.Abs(response(window, (float64(c.First+lowest+i)-centre)/float64(k))), 2) / float64(width)
		}
		for i, tap := range window {
			for at := range k {
				want[n+i+at] += 1i * cmplx.Rect(tap/math.Sqrt(power*float64(k)), 2*math.Pi*(centre*float64(i)+float64((c.First+index)*at))/float64(k))
			}
		}
		for i := range want {
			if !(cmplx.Abs(complex128(samples[i])-want[i]) < 1e-5) {
				t.Fatalf("sample %d is %v, want %v", i, samples[i], want[i])
			}
		}
		m.Demodulate(got, samples)
		for i := range got {
			if !(cmplx.Abs(complex128(got[i]-symbols[i])) < 1e-5) {
				t.Fatalf("symbol %d is %v, want %v", i, got[i], symbols[i])
			}
		}
	})
}

func TestBadConfigsAreRefused(t *testing.T) {
	for want, c := range map[string]Config{
		"among its": {64, 60, 12, 4, 9, 40},
		"empty":     {64, 0, 12, 0, 9, 40},
		"66 taps":   {64, 0, 12, 4, 66, 40},
		"sidelobes": {64, 0, 12, 4, 9, math.NaN()},
		"wider":     {64, 0, 48, 48, 33, 40},
	} {
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}
