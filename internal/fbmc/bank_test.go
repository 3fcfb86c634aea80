package fbmc

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func newBank(t testing.TB, subcarriers, overlap int, form Form) *Bank {
	t.Helper()
	b, err := NewBank(Shape{subcarriers, overlap}, form)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func randomSigns(random *rand.Rand, n int) []complex64 {
	signs := make([]complex64, n)
	for i := range signs {
		signs[i] = complex(float32(2*random.IntN(2)-1), 0)
	}
	return signs
}

// gaussian has unit variance in each part.
func gaussian(random *rand.Rand) complex64 {
	return complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// sinrDB compares real parts with unit symbols.
func sinrDB(got, sent []complex64) float64 {
	var sum float64
	for i := range sent {
		sum += math.Pow(float64(real(got[i]-sent[i])), 2)
	}
	return decibels(float64(len(sent)) / sum)
}

// basis is the defining formula, at sample at of the slot's pulse.
func basis(s Shape, k, at int) complex128 {
	n, p := float64(s.PulseSamples()), 1.0
	for i, c := range waveform.MartinCoefficients(s.Overlap)[1:] {
		p += 2 * math.Pow(-1, float64(i+1)) * c * math.Cos(2*math.Pi*float64((i+1)*at)/n)
	}
	phase := math.Pi/2*float64(k) + 2*math.Pi*(float64(k)+0.5)*float64(at)/float64(s.Subcarriers)
	return cmplx.Rect(p/math.Sqrt(n*float64(s.Overlap)), phase)
}

func TestBothFormsEqualTheFormula(t *testing.T) {
	const tolerance = 2e-5
	rapid.Check(t, func(r *rapid.T) {
		b := newBank(t, 4*rapid.IntRange(1, 6).Draw(r, "K/4"), 2*rapid.IntRange(2, 4).Draw(r, "overlap/2"), Form(rapid.IntRange(0, 1).Draw(r, "form")))
		slots, random := rapid.IntRange(1, 3).Draw(r, "slots"), rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 0))
		symbols, samples := randomSigns(random, slots*b.Subcarriers), make([]complex64, b.Samples(slots))
		b.Synthesise(samples, symbols)
		bins, back := make([]complex64, slots*b.Bins()), make([]complex64, len(symbols))
		b.Analyse(bins, samples)
		b.Despread(back, bins)

		want := make([]complex128, len(samples))
		for i, symbol := range symbols {
			var product complex128
			for at := range b.PulseSamples() {
				term, n := basis(b.Shape, i%b.Subcarriers, at), i/b.Subcarriers*b.Hop()+at
				want[n] += complex128(symbol) * term
				product += complex128(samples[n]) * cmplx.Conj(term)
			}
			if cmplx.Abs(product-complex128(back[i])) > tolerance {
				r.Fatalf("symbol %d is %v, not %v", i, back[i], product)
			}
		}
		for n := range want {
			if cmplx.Abs(want[n]-complex128(samples[n])) > tolerance {
				r.Fatalf("sample %d is %v, not %v", n, samples[n], want[n])
			}
		}
	})
}

func TestBackToBackSIR(t *testing.T) {
	const slots = 200
	for _, shape := range []Shape{{16, 4}, {64, 4}, {256, 4}, {64, 6}, {64, 8}} {
		for _, form := range []Form{Polyphase, Spreading} {
			b := newBank(t, shape.Subcarriers, shape.Overlap, form)
			sent, samples := randomSigns(rand.New(rand.NewPCG(1, 0)), slots*b.Subcarriers), make([]complex64, b.Samples(slots))
			bins, got := make([]complex64, slots*b.Bins()), make([]complex64, len(sent))
			b.Synthesise(samples, sent)
			b.Analyse(bins, samples)
			b.Despread(got, bins)
			sir := sinrDB(got, sent)
			if t.Logf("%v, form %d: %.1f dB", shape, form, sir); !(sir >= 60) {
				t.Errorf("%v, form %d: the SIR is under 60 dB", shape, form)
			}
		}
	}
}

func TestImpossibleShapesAreRefused(t *testing.T) {
	for _, shape := range []Shape{{0, 4}, {30, 4}, {64, 2}, {64, 5}, {64, 10}} {
		if _, err := NewBank(shape, Spreading); err == nil {
			t.Errorf("%v is accepted", shape)
		}
	}
}

func BenchmarkAnalyse(b *testing.B) {
	const slots = 16
	for name, form := range map[string]Form{"polyphase": Polyphase, "spreading": Spreading} {
		b.Run(name, func(b *testing.B) {
			bank := newBank(b, 64, 4, form)
			bins, samples := make([]complex64, slots*bank.Bins()), make([]complex64, bank.Samples(slots))
			for b.Loop() {
				bank.Analyse(bins, samples)
			}
			b.ReportMetric(float64(b.N*slots*bank.Hop())/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
