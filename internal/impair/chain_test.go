package impair

import (
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const testRateHz = 20e6

func newChain(t testing.TB, c Config, seed uint64) *Chain {
	t.Helper()
	chain, err := New(c, Stream{SampleRateHz: testRateHz, RefPower: 1, Seed: seed})
	if err != nil {
		t.Fatal(err)
	}
	return chain
}

func apply(t testing.TB, c Config, seed uint64, x []complex64) []complex64 {
	t.Helper()
	chain := newChain(t, c, seed)
	return chain.Flush(chain.Process(make([]complex64, 0, len(x)), x))
}

func ones(n int) []complex64 { return slices.Repeat([]complex64{1}, n) }

func tone(n int, cyclesPerSample float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1, 2*math.Pi*cyclesPerSample*float64(i)))
	}
	return x
}

// multitone has unit power within ±0.41 of the sample rate, and smooth ends.
func multitone(n int) []complex64 {
	const tones = 25
	r := rand.New(rand.NewPCG(1, 2))
	x := make([]complex64, n)
	for range tones {
		v, turn := cmplx.Rect(1/math.Sqrt(tones), 2*math.Pi*r.Float64()), cmplx.Rect(1, 2*math.Pi*0.82*(r.Float64()-0.5))
		for i := range x {
			edge := min(float64(min(i+1, n-i))/200, 1)
			x[i] += complex64(v * complex(edge*edge*(3-2*edge), 0))
			v *= turn
		}
	}
	return x
}

// correlation returns the mean of a conj(b) over the shorter of them.
func correlation(a, b []complex64) complex128 {
	n := min(len(a), len(b))
	var sum complex128
	for i := range n {
		sum += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
	}
	return sum / complex(float64(n), 0)
}

func meanPower(x []complex64) float64 { return real(correlation(x, x)) }

func toDB(ratio float64) float64 { return 10 * math.Log10(ratio) }

// levelDB returns the power of x at one frequency.
func levelDB(x []complex64, cyclesPerSample float64) float64 {
	return 2 * toDB(cmplx.Abs(correlation(x, tone(len(x), cyclesPerSample))))
}

func errorDB(got, want []complex64) float64 {
	difference := slices.Clone(got)
	for i := range difference {
		difference[i] -= want[i]
	}
	return toDB(meanPower(difference) / meanPower(want))
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: %.5g, want %.5g ± %.2g", what, got, want, tolerance)
	}
}

// examples use every stage between them.
var examples = map[string]Config{
	"link": {
		SNRDB: new(25.0), Taps: Taps{1, 0.2i, 0, 0.1}, CFOHz: 4e4, SCOPPM: 20, LinewidthHz: 100,
		TxIQDB: 0.1, TxIQDeg: 1, RxIQDB: 1, RxIQDeg: 5,
	},
	"noise":    {SNRDB: new(10.0)},
	"clock":    {SCOPPM: -40},
	"rapp":     {Amp: "rapp", AmpBackoffDB: new(6.0)},
	"adc":      {DCDB: new(-20.0), ADCBits: 8},
	"pll":      {LinewidthHz: 5e3, PLLHz: 5e4, PLLOrder: 2},
	"mask":     {Mask: Mask{{1e3, -80}, {1e6, -120}}},
	"rayleigh": {Rayleigh: 8, DecaySamples: 2},
	"static":   {Fading: "ped-b", Static: true, SCOPPM: 3000},
	"doppler":  {Fading: "eva", DopplerHz: 300},
}

func TestOutputDoesNotDependOnChunks(t *testing.T) {
	signal := slices.Concat(multitone(1500), make([]complex64, 100), multitone(1500))
	rapid.Check(t, func(rt *rapid.T) {
		c := examples[rapid.SampledFrom(slices.Sorted(maps.Keys(examples))).Draw(rt, "example")]
		seed, x := rapid.Uint64().Draw(rt, "seed"), signal[:rapid.IntRange(0, len(signal)).Draw(rt, "length")]
		want := apply(t, c, seed, x)
		if wantLen := int(math.Floor(float64(len(x)-1)*(1+c.SCOPPM/1e6))) + 1; len(want) != max(wantLen, 0) {
			rt.Fatalf("%d samples out, want %d", len(want), wantLen)
		}
		chain := newChain(t, c, seed)
		var got []complex64
		for len(x) > 0 {
			n := rapid.IntRange(1, len(x)).Draw(rt, "chunk")
			got, x = chain.Process(got, x[:n]), x[n:]
		}
		if !slices.Equal(chain.Flush(got), want) {
			rt.Fatal("the outputs differ")
		}
	})
}

func TestZeroConfigChangesNothing(t *testing.T) {
	if x := multitone(1000); !slices.Equal(apply(t, Config{}, 1, x), x) {
		t.Error("the samples changed")
	}
}

func TestRandomStagesAreIndependent(t *testing.T) {
	x := multitone(5000)
	noiseAlone := apply(t, Config{SNRDB: new(0.0)}, 1, make([]complex64, len(x)))
	want := apply(t, Config{Rayleigh: 3, LinewidthHz: 1e4}, 1, x)
	for i := range want {
		want[i] += noiseAlone[i]
	}
	if db := errorDB(apply(t, Config{Rayleigh: 3, LinewidthHz: 1e4, SNRDB: new(0.0)}, 1, x), want); db > -120 {
		t.Errorf("switching stages on changed the others by %.0f dB", db)
	}
	other := apply(t, Config{SNRDB: new(0.0)}, 2, make([]complex64, len(x)))
	near(t, "correlation between seeds", cmplx.Abs(correlation(noiseAlone, other)), 0, 0.05)
}

func TestABadSampleDoesNotLinger(t *testing.T) {
	for name, c := range examples {
		x := multitone(2000)
		x[500] = complex64(cmplx.NaN())
		if p := meanPower(apply(t, c, 1, x)[700:]); !(p > 0 && p < 100) {
			t.Errorf("%s: the power after a NaN is %g", name, p)
		}
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	x, y := multitone(4096), make([]complex64, 0, 8192)
	for name, c := range examples {
		chain := newChain(t, c, 1)
		if n := testing.AllocsPerRun(5, func() { chain.Process(y, x) }); n != 0 {
			t.Errorf("%s: %g allocations a block", name, n)
		}
	}
}

func BenchmarkChain(b *testing.B) {
	x, y := multitone(4096), make([]complex64, 0, 8192)
	for _, name := range slices.Sorted(maps.Keys(examples)) {
		b.Run(name, func(b *testing.B) {
			chain := newChain(b, examples[name], 1)
			for b.Loop() {
				chain.Process(y, x)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/sample")
		})
	}
}
