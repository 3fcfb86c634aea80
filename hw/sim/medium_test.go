package sim

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

func tone(n int, cyclesPerSample float64) []complex64 {
	x := slices.Repeat([]complex64{0.25}, n)
	dsp.Rotate(x, x, 0, 2*math.Pi*cyclesPerSample)
	return x
}

// powerAt is that of one frequency in x, over 1/16.
func powerAt(x []complex64, cyclesPerSample float64) float64 {
	return math.Pow(cmplx.Abs(complex128(dsp.DotConj(x, tone(len(x), cyclesPerSample))))*16/float64(len(x)), 2)
}

func toDB(power float64) float64 { return 10 * math.Log10(power) }

// leak returns what a node hears, once settled, while it sends own and its peer far.
func leak(t *testing.T, channel Channel, own, far []complex64) []complex64 {
	t.Helper()
	a, b := open(t, Config{Unpaced: true, Channel: channel})
	send(t, a, own)
	send(t, b, far)
	return receive(t, a, len(own)-1000, 777)[1000:]
}

func TestLeakageHasItsLevelAndDelay(t *testing.T) {
	channel := Channel{LeakDB: new(20.0), LeakDelaySamples: 7, LeakEchoes: impair.Echoes{{DelaySamples: 2.25}}}
	own := tone(12_000, 0.1)
	low, high := leak(t, channel, own, tone(12_000, -0.2)), leak(t, channel, tone(12_000, 0.11), make([]complex64, 12_000))
	ownPower, farPower := powerAt(low, 0.1), powerAt(low, -0.2)
	if math.Abs(toDB(ownPower/farPower)-20) > 0.05 || math.Abs(ownPower+farPower-1) > 0.01 {
		t.Errorf("powers of %g and %g", ownPower, farPower)
	}
	turn := dsp.DotConj(low, tone(10_000, 0.1)) / dsp.DotConj(high, tone(10_000, 0.11))
	if delay := cmplx.Phase(complex128(turn)) / (2 * math.Pi * 0.01); math.Abs(delay-9.25) > 0.02 {
		t.Errorf("a group delay of %.3f samples", delay)
	}
}

// Two tones have products at 2f1-f2 and 2f2-f1. The second is beyond the band,
// and an amplifier at the stream's own rate would fold it back to -0.3.
func TestLeakageDistortsWithoutAliasing(t *testing.T) {
	own := tone(12_000, 0.1)
	dsp.Add(own, own, tone(12_000, 0.4))
	y := leak(t, Channel{LeakDB: new(60.0), Amp: "cubic", AmpIIP3DB: new(20.0)}, own, make([]complex64, 12_000))
	if inside, folded := toDB(powerAt(y, -0.2)), toDB(powerAt(y, -0.3)); math.Abs(inside+40) > 0.2 || folded > -90 {
		t.Errorf("products at %.1f and %.1f dB", inside, folded)
	}
}

// The phase of a shared oscillator moves only during the echo's flight.
func TestSharedOscillatorCancelsItsOwnNoise(t *testing.T) {
	step := 2 * math.Pi * 5 / testRateHz // the variance for each sample, of one oscillator
	for oscillator, want := range map[string]float64{"shared": 3 * step, "separate": 2 * 100 * step} {
		channel := Channel{LeakDB: new(60.0), LinewidthHz: 10, LeakDelaySamples: 500, Oscillator: oscillator, LeakEchoes: impair.Echoes{{DelaySamples: 3}}}
		y, variance := leak(t, channel, tone(42_000, 0), make([]complex64, 42_000)), 0.0
		for i := range y[100:] {
			variance += math.Pow(cmplx.Phase(complex128(y[i+100]/y[i])), 2) / float64(len(y)-100)
		}
		if oscillator == "shared" {
			want *= 2 // both ends of the difference
		}
		if math.Abs(variance/want-1) > 0.25 {
			t.Errorf("%s: a variance of %g, want %g", oscillator, variance, want)
		}
	}
}

func TestEveryAntennaHearsEveryOther(t *testing.T) {
	const nodes, antennas, n = 3, 2, 10_000
	m, err := New(Config{SampleRateHz: testRateHz, Nodes: nodes, Antennas: antennas, Unpaced: true, Channel: Channel{CFOHz: 2000, LeakDB: new(0.0)}})
	if err != nil {
		t.Fatal(err)
	}
	frequency := func(node, antenna int) float64 { return 0.05 * float64(1+node*antennas+antenna) }
	for node := range nodes {
		if err := m.Device(node).Write(t.Context(), [][]complex64{tone(2*n, frequency(node, 0)), tone(2*n, frequency(node, 1))}); err != nil {
			t.Fatal(err)
		}
	}
	for node := range nodes {
		heard := [][]complex64{make([]complex64, n), make([]complex64, n)}
		if span, err := m.Device(node).Read(t.Context(), heard); err != nil || span.Samples != n {
			t.Fatal(span, err)
		}
		for i := range nodes * antennas * antennas {
			from, x := i/4, heard[i%2]
			if got := powerAt(x, frequency(from, i/2%2)+0.01*float64(node-from)); math.Abs(got-0.5) > 0.01 {
				t.Errorf("node %d hears path %d at a power of %g", node, i, got)
			}
		}
	}
}

func TestTheChannelChangesWhileItRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, err := New(Config{SampleRateHz: testRateHz})
		if err != nil {
			t.Fatal(err)
		}
		sent := make(chan error)
		go func() { sent <- m.Device(0).Write(t.Context(), [][]complex64{tone(50_000, 0.1)}) }()
		next, block := int64(0), make([]complex64, 10_000)
		for _, channel := range []Channel{{}, {CFOHz: 5000, SCOPPM: 1}, {LeakDB: new(0.0)}, {}} {
			if err := m.Device(0).SetChannel(channel); err != nil || m.Device(0).SetChannel(Channel{CFOHz: 1e9}) == nil {
				t.Errorf("%v, or a bad channel was taken", err)
			}
			for x := block; len(x) > 0; {
				span, err := m.Device(1).Read(t.Context(), [][]complex64{x})
				if err != nil || span.Start != next {
					t.Fatal(span, err)
				}
				x, next = x[span.Samples:], next+int64(span.Samples)
			}
			want := 1.0
			if channel.LeakDB != nil {
				want = 0.5
			}
			if got := powerAt(block[1000:], 0.1+channel.CFOHz/testRateHz); math.Abs(got-want) > 0.01 {
				t.Errorf("%+v: a power of %g", channel, got)
			}
		}
		if err := <-sent; err != nil {
			t.Error(err)
		}
	})
}
