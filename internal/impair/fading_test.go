package impair

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// impulses returns bursts of one sample, each in its own period.
func impulses(count, period, at int) []complex64 {
	one := make([]complex64, period)
	one[at] = 1
	return slices.Repeat(one, count)
}

// delayProfile returns the mean power at each place in the period.
func delayProfile(y []complex64, period int) []float64 {
	mean := make([]float64, period)
	for i, v := range y {
		mean[i%period] += float64(power(v)) * float64(period) / float64(len(y))
	}
	return mean
}

func TestRayleighIsRedrawnAfterAGap(t *testing.T) {
	x := slices.Concat(ones(300), make([]complex64, 31), ones(300), make([]complex64, 32), ones(300))
	y := apply(t, Config{Rayleigh: 4}, 1, x)
	same := func(i, j int) bool { return power(y[i]-y[j]) < 1e-12 }
	if !same(10, 290) || !same(10, 400) || same(10, 700) || !same(700, 960) {
		t.Errorf("gains %v %v %v: only a gap of 32 should change them", y[10], y[400], y[700])
	}
	if y = apply(t, Config{Rayleigh: 4, Static: true}, 1, x); !same(10, 700) {
		t.Error("static fading changed")
	}
}

func TestAnEchoKeepsItsBurstsResponse(t *testing.T) {
	c := Config{Rayleigh: 100, DecaySamples: 1e3}
	alone, apart := apply(t, c, 1, impulses(1, 100, 0)), apply(t, c, 1, impulses(2, 100, 0))
	for i, v := range apply(t, c, 1, impulses(2, 50, 0))[50:] {
		if want := alone[50+i] + apart[100+i]; power(v-want) > 1e-12 {
			t.Fatalf("sample %d is %v, want %v", 50+i, v, want)
		}
	}
}

func TestProfilesHaveThePublishedDelaySpread(t *testing.T) {
	for name, wantNS := range map[string]float64{
		"epa": 43, "eva": 357, "etu": 991, "ped-a": 46, "ped-b": 633, "veh-a": 370, "veh-b": 4001,
		"sui-1": 111, "sui-2": 202, "sui-3": 264, "sui-4": 1257, "sui-5": 2842, "sui-6": 5240,
	} {
		p := findProfile(name)
		var weights []float64
		for _, db := range p.powerDB {
			weights = append(weights, fromDB(db))
		}
		near(t, name, stat.PopStdDev(p.delayNS, weights), wantNS, 1)
	}
}

// Paths rounded to whole samples, or a delayed output, would fail this.
func TestProfilesHaveTheirFrequencyCorrelation(t *testing.T) {
	const period, at, bursts, f = 128, 20, 3000, 0.35
	for _, name := range []string{"epa", "veh-a"} {
		y := apply(t, Config{Fading: name}, 1, impulses(bursts, period, at))
		probe, flat := tone(period, f), ones(period)
		var got, want, total complex128
		for h := range slices.Chunk(y, period) {
			got += correlation(h, probe) * cmplx.Conj(correlation(h, flat)) * period * period / bursts
		}
		p := findProfile(name)
		for i, ns := range p.delayNS {
			want += cmplx.Rect(fromDB(p.powerDB[i]), -2*math.Pi*f*(at+ns*testRateHz/1e9))
			total += complex(fromDB(p.powerDB[i]), 0)
		}
		near(t, name, cmplx.Abs(got-want/total), 0, 0.05)
	}
}

func TestDopplerHasTheJakesCorrelation(t *testing.T) {
	const dopplerHz = testRateHz / 1000
	y := apply(t, Config{Rayleigh: 1, DopplerHz: dopplerHz}, 1, ones(400_000))
	for _, lag := range []int{0, 100, 383, 610, 1000, 2000} {
		want := math.J0(2 * math.Pi * dopplerHz * float64(lag) / testRateHz)
		near(t, fmt.Sprint("error at lag ", lag), cmplx.Abs(correlation(y[lag:], y)-complex(want, 0)), 0, 0.04)
	}
	var faded, jump float64
	for i, v := range y[1:] {
		if power(v) < 0.1 {
			faded++
		}
		jump = max(jump, cmplx.Abs(complex128(v-y[i])))
	}
	near(t, "time 10 dB down", faded/float64(len(y)), 1-math.Exp(-0.1), 0.015)
	near(t, "largest step", jump, 0, 4*2*math.Pi*dopplerHz/testRateHz)
}

func TestSUIHasALineOfSightAndARoundedSpectrum(t *testing.T) {
	// At this rate the paths merge, and the profile's own 0.5 Hz is the limit.
	chain, err := New(Config{Fading: "sui-1"}, Stream{SampleRateHz: 50, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	y := chain.Process(nil, ones(100_000))[sincTaps:]
	first := 1 / (1 + fromDB(-15) + fromDB(-20))
	near(t, "power", meanPower(y), 1, 0.03)
	near(t, "steady power", fromDB(levelDB(y, 0)), first*4/5, 0.03)
	// The spectrum's mean square shift is 0.1785 of the largest's square.
	wantHz2 := 0.1785 * first * (0.4*0.4/5 + 0.3*0.3*fromDB(-15) + 0.5*0.5*fromDB(-20))
	const hzPerRad = 50 / (2 * math.Pi)
	gotHz2 := fromDB(errorDB(y[1:], y[:len(y)-1])) * meanPower(y) * hzPerRad * hzPerRad
	near(t, "mean square shift", gotHz2/wantHz2, 1, 0.1)
}
