package survey

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

func noise(seed uint64, n int, power float64) []complex64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(power/2), 0))
	}
	return x
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func levelsOf(x []complex64) Levels {
	var m Meter
	m.Add(x)
	return m.Levels()
}

func TestLevels(t *testing.T) {
	x := noise(1, 200_000, 0.01)
	for i, v := range x {
		x[i] = complex(real(v)+0.25, 2*imag(v))
	}
	x[7] = complex(float32(math.NaN()), 0)
	l := levelsOf(x)
	near(t, "power", l.Power, 0.025, 3e-4)
	near(t, "DC", cmplx.Abs(l.DC-0.25), 0, 1e-3)
	near(t, "gain", l.IQGainDB, 6.02, 0.1)
	near(t, "phase", l.IQPhaseDeg, 0, 0.5)
	if l.Wild != 1 || l.Clipped != 0 {
		t.Errorf("%+v", l)
	}
}

func TestClippingIsFoundAtAnyScaleButNotInATone(t *testing.T) {
	for _, limit := range []float32{1, 1.0 / 16, 3e4} {
		x := noise(2, 100_000, float64(limit*limit)/2) // a rail is clipped at 2 deviations
		for i, v := range x {
			x[i] = complex(min(max(real(v), -limit), limit), min(max(imag(v), -limit), limit))
		}
		near(t, "clipped share", float64(levelsOf(x).Clipped)/1e5, 1-math.Pow(math.Erf(2/math.Sqrt2), 2), 0.008)
	}
	tone := make([]complex64, 100_000)
	for i := range tone {
		tone[i] = dsp.Phasor(0.1234 * float64(i))
	}
	if clipped := levelsOf(tone).Clipped; clipped != 0 {
		t.Errorf("a tone has %d clipped samples", clipped)
	}
}

func TestWatcherWhateverTheChunks(t *testing.T) {
	const quiet, period, length, count = 2 * ClipSamples, 5000, 1920, 10
	x := noise(3, quiet+count*period, 1e-4)
	for i := range count {
		dsp.Add(x[quiet+i*period:][:length], x[quiet+i*period:], noise(uint64(i+4), length, 1e-2))
	}
	for _, chunkSamples := range []int{32 << 10, 4096, 787, 37} {
		dsp.WidelyLinear(x, x, 1, 0, 0.3*complex(float32(chunkSamples%2), 0)) // DC far above the bursts, or none
		var w Watcher
		for chunk := range slices.Chunk(x, chunkSamples) {
			w.Add(chunk)
		}
		b, clips := w.Bursts(), w.Excerpt()
		if b.Count != count || math.Abs(float64(b.TypicalSamples-length)) > 2*cellSamples || math.Abs(DB(b.Power/b.FloorPower)-20) > 0.5 {
			t.Fatalf("%+v", b)
		}
		if len(clips) != 2 || !slices.Equal(clips[1], x[:ClipSamples]) || !slices.Equal(clips[0], x[len(x)-len(clips[0]):]) {
			t.Fatalf("the %d clips are not the end and the start", len(clips))
		}
		if lead := len(clips[0]) - count*period; lead < -3*cellSamples || lead > leadSamples {
			t.Fatalf("the clip begins %d samples before the first burst", lead)
		}
	}
}

func TestWatcherAllocatesNothingOnceStarted(t *testing.T) {
	var w Watcher
	x := noise(5, 2*ClipSamples, 1)
	w.Add(x)
	if allocations := testing.AllocsPerRun(5, func() { w.Renew(); w.Add(x) }); allocations != 0 || w.Bursts().Count != 0 {
		t.Errorf("noise made %g allocations and %d bursts", allocations, w.Bursts().Count)
	}
}

func TestBands(t *testing.T) {
	const bins = 1000
	box := func(first, count int) Spectrum {
		s := Spectrum{Density: slices.Repeat([]float64{1}, bins), Samples: 1e7}
		for i := range count {
			s.Density[(first+i)%bins] = 100
		}
		s.Density[bins/2] = 1e6 // DC
		return s
	}
	occupied, _ := box(600, 200).Occupied()
	near(t, "occupied width", occupied.Width, 0.198, 0.003)
	near(t, "occupied centre", occupied.Centre, 0.2, 0.002)
	wrapped, _ := box(700, 400).Plateau(0.25)
	near(t, "wrapped width", wrapped.Width, 0.4, 0.002)
	near(t, "wrapped centre", wrapped.Centre, 0.4, 0.002)
	_, isOccupied := box(0, 0).Occupied()
	if _, hasPlateau := box(0, 0).Plateau(0.25); isOccupied || hasPlateau {
		t.Error("noise and DC make a band")
	}
}

func BenchmarkWatcher(b *testing.B) {
	var w Watcher
	x := noise(6, 32<<10, 1)
	for b.Loop() {
		w.Add(x)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/sample")
}
