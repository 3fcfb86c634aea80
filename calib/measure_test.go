package calib

import (
	"errors"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/testenv"
)

const (
	testRateHz = 2e6
	testPower  = 1.0 / 16
	testDelay  = 1234
)

var (
	testTxDC = complex(0.004, -0.003)
	testRxDC = cmplx.Rect(math.Sqrt(testPower/1000), math.Pi/4)
)

// imageOf is the textbook's, for a Q branch with a gain and a phase.
func imageOf(db, deg float64) complex128 {
	branch := cmplx.Rect(math.Pow(10, db/20), deg*math.Pi/180)
	return (1 - branch) / (1 + branch)
}

func value(pair [2]float64) complex128 { return complex(pair[0], pair[1]) }

func shortProbe(bandShare float64) []complex64 {
	x := Probe(testPower, bandShare)
	return x[:pauseSamples+16<<10]
}

func through(t *testing.T, config impair.Config, x []complex64, txDC complex128) Loop {
	t.Helper()
	chain, err := impair.New(config, impair.Stream{SampleRateHz: testRateHz, RefPower: testPower, Seed: 3})
	if err != nil {
		t.Fatal(err)
	}
	late := slices.Concat(make([]complex64, testDelay), x)
	for i := range late {
		late[i] += complex64(txDC)
	}
	return Loop{Sent: x, Heard: chain.Flush(chain.Process(nil, late))}
}

func faulty(change func(*impair.Config)) impair.Config {
	c := impair.Config{TxIQDB: 0.5, TxIQDeg: -2, RxIQDB: -0.8, RxIQDeg: 5, DCDB: new(-30.0), SNRDB: new(50.0), Taps: impair.Taps{0.6 + 0.8i}}
	change(&c)
	return c
}

func measure(t *testing.T, loop Loop) (*Calibration, Report) {
	t.Helper()
	c, report, err := Measure(t.Context(), Input{Conditions: Conditions{SampleRateHz: testRateHz}, Loop: loop})
	if err != nil {
		t.Fatal(err)
	}
	return c, report
}

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a whole fit is slow")
	}
	t.Parallel()
}

func TestSidesAreToldApart(t *testing.T) {
	for _, c := range []struct {
		name, by  string
		change    func(*impair.Config)
		dc        bool
		tolerance float64
	}{
		{"amplifier", "amplifier", func(c *impair.Config) { c.Amp, c.AmpBackoffDB = "rapp", new(8.0) }, true, 0.002},
		{"echo", "response", func(c *impair.Config) { c.Taps = impair.Taps{1, 0, 0.3i} }, false, 0.001},
		{"offset", "offset", func(c *impair.Config) { c.CFOHz = 7300 }, true, 0.001},
		{"phase noise", "drift", func(c *impair.Config) { c.LinewidthHz = 20 }, true, 0.003},
		{"noise", "noise", func(*impair.Config) {}, false, 0.015},
	} {
		t.Run(c.name, func(t *testing.T) {
			slow(t)
			config := faulty(c.change)
			cal, report := measure(t, through(t, config, shortProbe(0.5), testTxDC))
			t.Logf("%+v", report)
			if !strings.Contains(report.SeparatedBy, c.by) || report.DCSeparated != c.dc || math.Abs(report.OffsetHz-config.CFOHz) > 40 {
				t.Errorf("%+v", report)
			}
			near := func(what string, got [2]float64, want complex128, tolerance float64) {
				if cmplx.Abs(value(got)-want) > tolerance {
					t.Errorf("%s is %.4f, not %.4f", what, got, want)
				}
			}
			near("the transmitter's image", cal.Transmitter.Image, imageOf(0.5, -2), c.tolerance)
			near("the receiver's image", cal.Receiver.Image, imageOf(-0.8, 5), c.tolerance)
			if c.dc {
				near("the transmitter's DC", cal.Transmitter.DC, testTxDC, 5e-4)
				near("the receiver's DC", cal.Receiver.DC, testRxDC, 5e-4)
			}
			if (cal.Predistortion != nil) != (config.Amp != "") {
				t.Errorf("predistortion: %v", cal.Predistortion)
			}
			if config.CFOHz == 0 && (cal.Leakage == nil || cal.Leakage.DelaySamples != testDelay || report.CancellationDB < 30) {
				t.Errorf("leakage: %+v", cal.Leakage)
			}
		})
	}
}

func TestFlatLoopLeavesTheSidesUnassigned(t *testing.T) {
	t.Parallel()
	cal, report := measure(t, through(t, faulty(func(*impair.Config) {}), shortProbe(1)[pauseSamples:], 0))
	// The loop's gain turns the receiver's image against the transmitter's.
	gain := (0.6 + 0.8i) * (1 + cmplx.Rect(math.Pow(10, 0.5/20), -2*math.Pi/180)) * (1 + cmplx.Rect(math.Pow(10, -0.8/20), -5*math.Pi/180))
	want := 20 * math.Log10(cmplx.Abs(imageOf(0.5, -2)+imageOf(-0.8, 5)*cmplx.Conj(gain)/gain))
	if report.SeparatedBy != "" || report.DCSeparated || math.Abs(report.LoopImageDB-want) > 0.2 {
		t.Errorf("%+v, and the sum is %.1f dB", report, want)
	}
	if value(cal.Transmitter.Image) != 0 || value(cal.Receiver.Image) != 0 || cmplx.Abs(value(cal.Receiver.DC)-testRxDC) > 1e-4 {
		t.Errorf("%+v %+v", cal.Transmitter, cal.Receiver)
	}
}

func TestFractionalAndNegativeDelay(t *testing.T) {
	slow(t)
	const fraction, centre, cut = 0.3, 12, pauseSamples + 2000
	config := impair.Config{SNRDB: new(40.0)}
	for i := range 2*centre + 1 {
		at := math.Pi * (float64(i-centre) - fraction)
		config.Taps = append(config.Taps, complex(math.Sin(at)/at*(1+math.Cos(at/(centre+1)))/2, 0))
	}
	loop := through(t, config, shortProbe(0.5), 0)
	loop.Heard = loop.Heard[cut:]
	if cal, _ := measure(t, loop); math.Abs(cal.DelaySamples-(testDelay+centre+fraction-cut)) > 0.01 {
		t.Errorf("the delay is %g", cal.DelaySamples)
	}
}

func TestSlightClippingIsWarnedOf(t *testing.T) {
	slow(t)
	_, report := measure(t, through(t, impair.Config{SNRDB: new(50.0), ADCBits: 12, ADCBackoffDB: new(8.0)}, shortProbe(1), 0))
	if len(report.Warnings) == 0 || !strings.Contains(report.Warnings[0], "receiver clipped") {
		t.Errorf("%+v", report)
	}
}

func TestBadLoops(t *testing.T) {
	x, random := shortProbe(0.25), rand.New(rand.NewPCG(5, 6))
	noise, spoilt := make([]complex64, len(x)), slices.Clone(x)
	for i := range noise {
		noise[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()))
	}
	spoilt[20000] = complex(float32(math.NaN()), 0)
	reversed := slices.Clone(x)
	slices.Reverse(reversed)
	for name, c := range map[string]struct {
		Loop
		want string
	}{
		"noise":        {Loop{x, noise}, "no alignment"},
		"unrelated":    {Loop{x, reversed}, "no alignment"},
		"silent sent":  {Loop{make([]complex64, len(x)), x}, "no alignment: what was sent is silent"},
		"only DC":      {Loop{x, slices.Repeat([]complex64{1}, len(x))}, "no alignment: what was received is silent"},
		"empty":        {Loop{}, "no alignment"},
		"short":        {Loop{noise[:500], noise[:500]}, "too few"},
		"NaN":          {Loop{x, spoilt}, "NaN"},
		"clipped":      {through(t, impair.Config{ADCBits: 12, ADCBackoffDB: new(3.0)}, x, 0), "the receiver clipped"},
		"mostly noise": {through(t, impair.Config{SNRDB: new(0.0)}, x, 0), "explains too little"},
	} {
		_, _, err := Measure(t.Context(), Input{Conditions: Conditions{SampleRateHz: testRateHz}, Loop: c.Loop})
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(c.want, "alignment") && !errors.Is(err, ErrNoAlignment) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func readAll(t *testing.T, path string) []complex64 {
	t.Helper()
	r, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	x := make([]complex64, r.Info().Samples)
	for at := 0; at < len(x); {
		n, err := r.Read([][]complex64{x[at:]})
		if at += n; err != nil && !errors.Is(err, io.EOF) {
			t.Fatal(err)
		}
	}
	return x
}

// The stored terms are scored by the textbook's sum. Unlike the report, it does not
// fit the oscillators' phase again on the test samples.
func TestMeasuredAmplifier(t *testing.T) {
	slow(t)
	pair := func(name string) Loop {
		return Loop{readAll(t, testenv.Shared(t, "captures", "pa-opendpd", name+"-input.cf32")), readAll(t, testenv.Shared(t, "captures", "pa-opendpd", name+"-output.cf32"))}
	}
	test := pair("test")
	cal, report, err := Measure(t.Context(), Input{Conditions{SampleRateHz: 800e6}, pair("train"), pair("val"), test})
	if err != nil {
		t.Fatal(err)
	}
	var wrong, all float64
	for n := 64; n < len(test.Heard)-64; n++ {
		var p complex128
		for _, term := range cal.Amplifier.Terms {
			x := complex128(test.Sent[n-int(cal.Amplifier.DelaySamples)-term.Lag])
			v := x + value(cal.Transmitter.Image)*cmplx.Conj(x) + value(cal.Transmitter.DC)
			p += value(term.Coefficient) * v * complex(math.Pow(min(cmplx.Abs(v)/cal.Amplifier.Peak, 1), float64(term.Power)), 0)
		}
		y := complex128(test.Heard[n])
		wrong, all = wrong+abs2(p+value(cal.Receiver.Image)*cmplx.Conj(p)+value(cal.Receiver.DC)-y), all+abs2(y)
	}
	nmseDB := decibels(wrong / all)
	t.Logf("%.2f dB with %d terms; %+v", nmseDB, len(cal.Amplifier.Terms), report)
	if nmseDB > -35 || math.Abs(nmseDB-report.AmplifierNMSEDB) > 0.4 || report.PhaseBlockSamples != 0 {
		t.Errorf("the terms give %.2f dB; %+v", nmseDB, report)
	}
}
