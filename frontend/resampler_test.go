package frontend

import (
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var ratePairs = [][2]float64{
	{1e6, 64e6}, {64e6, 1e6}, {25e6, 20e6}, {20e6, 25e6}, {40e6, 20e6}, {2e6, 8e6}, {30.72e6, 20e6},
	{20e6, 20e6 * (1 + 40e-6)}, {20e6 * (1 + 40e-6), 20e6}, {math.Pi * 1e6, 1e6}, {1e6, math.E * 1e6}, {63.7e6 + 0.1, 1e6},
}

func mustResampler(t rapid.TB, fromHz, toHz float64) *Resampler {
	r, err := NewResampler(fromHz, toHz)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func tone(samples int, cyclesPerSample float64) []complex64 {
	x := make([]complex64, samples)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1, 2*math.Pi*cyclesPerSample*float64(i)))
	}
	return x
}

// toneErrorDB returns the largest distance, away from the ends, between a
// resampled tone and the same tone times gain at the new rate.
func toneErrorDB(r *Resampler, fromHz, toHz, toneHz float64, gain complex64) float64 {
	y := r.Flush(r.Process(nil, tone(int(132*fromHz/min(fromHz, toHz)), toneHz/fromHz)))
	want := tone(len(y), toneHz/toHz)
	worst := 0.0
	for i := len(y) / 6; i < len(y)*5/6; i++ {
		worst = max(worst, cmplx.Abs(complex128(y[i]-gain*want[i])))
	}
	return 20 * math.Log10(worst)
}

// One bound on the complex error covers gain, delay and images.
func TestResamplerMatchesTones(t *testing.T) {
	for _, rates := range ratePairs {
		from, to := rates[0], rates[1]
		r, lower := mustResampler(t, from, to), min(from, to)
		passDB, stopDB := math.Inf(-1), math.Inf(-1)
		for i := -22; i <= 22; i += 2 {
			passDB = max(passDB, toneErrorDB(r, from, to, 0.02*float64(i)*lower, 1))
		}
		for hz := 0.56 * lower; hz <= from/2; hz *= 1.04 {
			stopDB = max(stopDB, toneErrorDB(r, from, to, hz, 0))
		}
		t.Logf("%.9g to %.9g Hz: error %.1f dB, aliases %.1f dB", from, to, passDB, stopDB)
		if clean := passDB < -65 && stopDB < -70; !clean {
			t.Errorf("%.9g to %.9g Hz is out of bounds", from, to)
		}
	}
}

func TestResamplerDoesNotDrift(t *testing.T) {
	const from, to, period, periods = 1e6 + 1.0/3, 0.77e6, 1000, 500
	r, x := mustResampler(t, from, to), tone(period, 0.3)
	var y []complex64
	outputs := 0
	for range periods {
		y = r.Process(y[:0], x)
		outputs += len(y)
	}
	want := cmplx.Rect(1, 2*math.Pi*0.3*float64(outputs-1)*from/to)
	if got := y[len(y)-1]; cmplx.Abs(complex128(got)-want) > 1e-3 {
		t.Errorf("output %d is %v, want %v", outputs-1, got, want)
	}
}

func TestResamplerIgnoresChunking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from := float64(rapid.IntRange(1, 64).Draw(t, "from")) * 1e6
		to := rapid.OneOf(rapid.Float64Range(1e6, 64e6), rapid.SampledFrom([]float64{1e6, 20e6, from, min(from*1.5, 64e6), max(from*0.8, 1e6)})).Draw(t, "to")
		x := tone(rapid.IntRange(0, int(6000*min(1, from/to))).Draw(t, "samples"), 0.003)
		r := mustResampler(t, from, to)
		whole := r.Flush(r.Process(nil, x))

		length := new(big.Rat).SetFloat64(to)
		length.Mul(length, big.NewRat(int64(len(x)), int64(from)))
		if length.Cmp(big.NewRat(int64(len(whole)), 1)) > 0 || length.Cmp(big.NewRat(int64(len(whole)-1), 1)) <= 0 {
			t.Fatalf("%d samples out, want %s rounded up", len(whole), length.FloatString(3))
		}

		r.Process(nil, x[:len(x)/3])
		r.Reset()
		var pieces []complex64
		for chunk := range slices.Chunk(x, rapid.SampledFrom([]int{1, 7, 787, 4097}).Draw(t, "chunk")) {
			pieces = r.Process(pieces, chunk)
		}
		if !slices.Equal(r.Flush(pieces), whole) {
			t.Fatal("the output depends on the chunks")
		}
	})
}

func TestResamplerRefusesImpossibleRates(t *testing.T) {
	for _, rates := range [][2]float64{{0, 1}, {1, -1}, {math.NaN(), 1}, {math.Inf(1), math.Inf(1)}, {64.1, 1}, {20, 20e6}} {
		if _, err := NewResampler(rates[0], rates[1]); err == nil {
			t.Errorf("%v was accepted", rates)
		}
	}
}

func TestResamplerDoesNotAllocate(t *testing.T) {
	r, x, y := mustResampler(t, 25e6, 20e6), tone(10000, 0.1), make([]complex64, 0, 10000)
	if n := testing.AllocsPerRun(3, func() { r.Flush(r.Process(y, x)) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkResampler(b *testing.B) {
	for _, rates := range [][2]float64{{25e6, 20e6}, {40e6, 20e6}, {2e6, 8e6}, {64e6, 1e6}, {20e6, 20.0008e6}} {
		b.Run(fmt.Sprintf("%gto%g", rates[0]/1e6, rates[1]/1e6), func(b *testing.B) {
			r, x := mustResampler(b, rates[0], rates[1]), tone(16384, 0.001)
			y := r.Process(nil, x)
			for b.Loop() {
				y = r.Process(y[:0], x)
			}
			b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "MS/s-in")
		})
	}
}
