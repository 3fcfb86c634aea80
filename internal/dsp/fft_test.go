package dsp

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"pgregory.net/rapid"
)

func gonumColumns(x []complex64, n, width int, d direction) []complex128 {
	oracle, want := fourier.NewCmplxFFT(n), make([]complex128, len(x))
	transform := [...]func(_, _ []complex128) []complex128{forward: oracle.Coefficients, inverse: oracle.Sequence}[d]
	for at := 0; at < len(x); at += n * width {
		for c := at; c < at+width; c++ {
			for k, v := range transform(nil, tabulate(n, func(i int) complex128 { return complex128(x[c+i*width]) })) {
				want[c+k*width] = v
			}
		}
	}
	return want
}

// checkFFT tries both directions and both paths, apart and in place.
func checkFFT(t *testing.T, n, width, blocks int) {
	s, f := newSource(n), NewFFT(n)
	src, dst := s.samples(n*width*blocks), s.samples(n*width*blocks)
	transforms := [...]func(dst, src []complex64){forward: f.Forward, inverse: f.Inverse}
	if width > 1 {
		transforms[forward] = func(dst, src []complex64) { f.ForwardColumns(dst, src, width) }
		transforms[inverse] = func(dst, src []complex64) { f.InverseColumns(dst, src, width) }
	}
	for d, transform := range transforms {
		want := gonumColumns(src, n, width, direction(d))
		try := func() {
			what := fmt.Sprintf("%d blocks of %d by %d, direction %d, assembly %t", blocks, n, width, d, accelerated)
			tolerance := 1.5e-6 * math.Sqrt(float64(n))
			clear(dst)
			transform(dst, src)
			checkClose(t, what, widen(dst), want, tolerance)
			copy(dst, src)
			transform(dst, dst)
			checkClose(t, what+", in place", widen(dst), want, tolerance)
		}
		try()
		narrowly(try)
		portably(try)
	}
	s.checkSentinels(t)
}

func TestFFTMatchesGonum(t *testing.T) {
	for n := 1; n <= 300; n++ {
		checkFFT(t, n, 1, 1+n%3)
	}
	for _, n := range []int{320, 512, 768, 1009, 1024, 11 * 13 * 17, 2048, 4096, 1 << 15} {
		checkFFT(t, n, 1, 2)
	}
	for _, blocks := range []int{0, 1, 8, 9, 64, 67} {
		checkFFT(t, 64, 1, blocks)
		checkFFT(t, 11, 1, blocks)
	}
}

func TestFFTColumnsMatchGonum(t *testing.T) {
	for n := 1; n <= 40; n++ {
		for _, width := range []int{2, 3, 4, 7, 16, 33} {
			checkFFT(t, n, width, 3)
		}
	}
	checkFFT(t, 12, 256, 2)
}

// A quadratic transform of this prime would take minutes.
func TestFFTOfALargePrime(t *testing.T) {
	const n, bin = 100_003, 4321
	x := slices.Repeat([]complex64{1.0 / n}, n)
	Rotate(x, x, 0, 2*math.Pi*bin/n)
	NewFFT(n).Forward(x, x)
	want := make([]complex128, n)
	want[bin] = 1
	checkClose(t, "spectrum", widen(x), want, 2e-6)
}

func TestFFTRoundTrip(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		n, width := rapid.IntRange(1, 2000).Draw(r, "n"), rapid.IntRange(1, 5).Draw(r, "width")
		f, x := NewFFT(n), newSource(n).samples(n*width)
		y := make([]complex64, len(x))
		f.ForwardColumns(y, x, width)
		f.InverseColumns(y, y, width)
		AddScaled(y, x, complex(-float32(f.Len()), 0))
		if worst := PeakRail(y) / float32(n); worst > 3e-6 {
			r.Fatalf("off by %g", worst)
		}
	})
}

func TestFFTsShareTablesAcrossGoroutines(t *testing.T) {
	for _, n := range []int{2400, 2003} {
		var spectra [4][]complex64
		var group sync.WaitGroup
		for i := range spectra {
			spectra[i] = newSource(n).samples(n)
			group.Go(func() { NewFFT(n).Forward(spectra[i], spectra[i]) })
		}
		group.Wait()
		for _, spectrum := range spectra[1:] {
			checkClose(t, "spectrum", widen(spectrum), widen(spectra[0]), 0)
		}
	}
}

func TestWarmFFTAllocatesNothing(t *testing.T) {
	for _, n := range []int{64, 143, 37} {
		f, x := NewFFT(n), make([]complex64, 8*n)
		if allocs := testing.AllocsPerRun(3, func() { f.Forward(x, x); f.InverseColumns(x, x, 4) }); allocs > 0 {
			t.Errorf("length %d: %v allocations", n, allocs)
		}
	}
}
