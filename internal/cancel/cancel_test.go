package cancel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// The canceller as a whole is tested through package frontend.

func TestStoreIsASparseArray(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, want := store{blank: -1}, map[int64]complex64{}
		start, length := rapid.Int64Range(-9000, 9000), rapid.IntRange(0, 5000)
		s.write(0, slices.Repeat([]complex64{7}, 3*pageSamples))
		s.forget(3 * pageSamples) // leaves used pages to be taken again
		for round := range 3 {
			at, x := start.Draw(t, "start"), make([]complex64, length.Draw(t, "length"))
			for i := range x {
				x[i] = complex(float32(i), float32(round))
				want[at+int64(i)] = x[i]
			}
			s.write(at, x)
		}
		at, got := start.Draw(t, "read"), make([]complex64, 6000)
		s.read(got, at)
		for i, v := range got {
			if w, written := want[at+int64(i)]; written && v != w || !written && v != s.blank {
				t.Fatalf("sample %d is %v", at+int64(i), v)
			}
		}
	})
}

// A calibration file means what the package comment says.
func TestPredictionFollowsTheFormula(t *testing.T) {
	signal := func(at float64) complex128 { return cmplx.Rect(1, 0.7*at) + cmplx.Rect(0.5, -1.3*at) }
	var h history
	for i := range 2000 {
		h.reference.write(int64(i), []complex64{complex64(signal(float64(i)))})
	}
	m := Model{DelaySamples: 20, Scale: 0.8, Ceiling: 1, TxImage: Complex{0.1, -0.2}, Terms: []Term{
		{1, 0, false, -3, Complex{1, 2}}, {1, 3, true, 5, Complex{0, 1}}, {-3, 0, false, 0, Complex{0.5, 0}}, {0, 2, true, 90, Complex{-1, 0}},
	}}
	var w span
	w.load(&h, 300, 1100, 0)
	w.predict(&h, &m)
	for i, got := range w.predicted {
		var want complex128
		for _, term := range m.Terms {
			at := float64(300 + i - 20 - term.Lag)
			if term.Half {
				at -= 0.5
			}
			v := 0.8 * (signal(at) + (0.1-0.2i)*cmplx.Conj(signal(at)))
			r := cmplx.Abs(v)
			want += term.Coefficient.value() * cmplx.Rect(math.Pow(r, math.Abs(float64(term.Harmonic)))*math.Pow(min(r, 1), float64(term.Envelope)), float64(term.Harmonic)*cmplx.Phase(v))
		}
		if cmplx.Abs(complex128(got)-want) > 0.03 {
			t.Fatalf("sample %d is %v, want %v", i, got, want)
		}
	}
}

func TestFitFindsJustThePlantedTaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func() complex64 { return complex64(complex(random.NormFloat64(), random.NormFloat64())) }
	x, y := make([]complex64, 8192), make([]complex64, 8192)
	for i := range x {
		if x[i], y[i] = noise(), 1e-3*noise(); i >= 210 {
			y[i] += 2i*x[i-10] + 0.01*x[i-210]
		}
	}
	var h history
	h.reference.write(0, x)
	h.received.write(0, y)
	f := newFit(&h, Linear, 10, interval{1024, 5120}, interval{1024, 8192})
	terms := slices.DeleteFunc(f.model.withGain(f.tracker.gain*complex(f.model.Scale, 0)).Terms, func(t Term) bool { return abs2(t.Coefficient.value()) < 1e-8 })
	if len(f.model.Terms) > 4 || len(terms) != 2 || terms[1].Lag != 200 ||
		cmplx.Abs(terms[0].Coefficient.value()-2i) > 1e-3 || cmplx.Abs(terms[1].Coefficient.value()-0.01) > 1e-4 {
		t.Errorf("the terms are %v", f.model.Terms)
	}
}

func TestFitsAreRationed(t *testing.T) {
	c, err := New(Config{SampleRateHz: 1e6}, nil)
	if err != nil {
		t.Fatal(err)
	}
	fits := 0
	for ; c.cursor < 20e6; c.cursor += 1e4 {
		if c.affordsFit(0) {
			fits++
		}
	}
	if fits < 20/3 || fits > 20/3+7 {
		t.Errorf("%d fits in 20 s", fits)
	}
}
