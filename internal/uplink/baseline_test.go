package uplink

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

func (p *problem) baseline(t *testing.T, b Baseline, iterations int, samples []complex64) []complex64 {
	t.Helper()
	s, err := NewBaseline(p.owners, b, iterations)
	if err != nil {
		t.Fatal(err)
	}
	z := make([]complex64, len(p.owners))
	if allocations := testing.AllocsPerRun(1, func() { err = s.Tune(p.users, p.noise); s.Solve(z, samples) }); err != nil || allocations > 0 {
		t.Fatalf("baseline %d: %v, and %g allocations", b, err, allocations)
	}
	return z
}

func (p *problem) expect(t *testing.T, what string, got []complex64, want []complex128) {
	t.Helper()
	for bin := range got {
		if p.sends(bin) && !(cmplx.Abs(complex128(got[bin])-want[bin]) < 1e-4) {
			t.Fatalf("%s: bin %d is %.5f, want %.5f", what, bin, got[bin], want[bin])
		}
	}
}

// coupling is what bin from leaves in bin to at an offset: an element of Farhang's C(ε).
func coupling(n, to, from int, offset float64) (sum complex128) {
	for i := range n {
		sum += cmplx.Rect(1/float64(n), 2*math.Pi*(offset+float64(from-to))*float64(i)/float64(n))
	}
	return sum
}

// spectral returns the interference matrix, and the spectrum of a block.
func (p *problem) spectral(samples []complex64) (interference linalg.Matrix, spectrum []complex128) {
	n := len(p.owners)
	interference.Reset(n, n)
	spectrum = make([]complex128, n)
	for to := range n {
		for from, owner := range p.owners {
			spectrum[to] += complex128(samples[from]) * cmplx.Rect(1/math.Sqrt(float64(n)), -2*math.Pi*float64(to*from)/float64(n))
			interference.Row(to)[from] = coupling(n, to, from, p.users[owner].Offset)
		}
	}
	return interference, spectrum
}

func TestIterativeBaselinesReachLeastSquares(t *testing.T) {
	p := newProblem(withGuards(scatter(48, 4)), 0.25, 0.05, 1)
	p.users[2].Power = 0
	samples := p.samples(0)
	p.expect(t, "MMSE", p.baseline(t, FullCG, 48, samples), p.leastSquares(t, samples, p.noise))
	p.expect(t, "zero forcing", p.baseline(t, FullCGZeroForcing, 48, samples), p.leastSquares(t, samples, 0))
}

func TestCancellationFollowsItsEquations(t *testing.T) {
	const n = 24
	p := newProblem(scatter(n, 3), 0.3, 0.01, 2)
	samples := p.samples(0)
	interference, spectrum := p.spectral(samples)
	z := make([]complex128, n)
	for pass := range 3 {
		cleaned := slices.Clone(spectrum)
		for to := range n {
			for from := range n {
				if p.owners[from] != p.owners[to] {
					cleaned[to] -= interference.Row(to)[from] * z[from]
				}
			}
		}
		clear(z)
		for to, owner := range p.owners {
			for from := range n {
				if p.owners[from] == owner {
					z[to] += coupling(n, to, from, -p.users[owner].Offset) * cleaned[from]
				}
			}
		}
		if p.expect(t, "cancellation", p.baseline(t, Cancellation, pass, samples), z); pass == 0 {
			p.expect(t, "derotation", p.baseline(t, Derotation, 5, samples), z)
		}
	}
}

func TestNewtonEqualsTheMatrixIteration(t *testing.T) {
	const n = 24
	p := newProblem(interleave(n, 4, 1), 0.25, 0.01, 3)
	samples := p.samples(0)
	interference, spectrum := p.spectral(samples)
	var inverse, product, correction linalg.Matrix
	inverse.Reset(n, n)
	for i := range n {
		inverse.Row(i)[i] = cmplx.Conj(interference.Row(i)[i])
	}
	want := make([]complex128, n)
	for iterations := range 4 {
		inverse.Apply(want, spectrum)
		p.expect(t, "Newton", p.baseline(t, Newton, iterations, samples), want)
		product.Mul(&interference, &inverse)
		correction.Mul(&inverse, &product)
		for i, v := range correction.Data {
			inverse.Data[i] = 2*inverse.Data[i] - v
		}
	}
}

func TestBadBaselinesAreRefused(t *testing.T) {
	for _, c := range []struct {
		bins, iterations int
		baseline         Baseline
	}{{0, 1, Newton}, {8, -1, FullCG}, {8, 64, Newton}, {8, 1, FullCGZeroForcing + 1}} {
		if _, err := NewBaseline(interleave(c.bins, 2, 1), c.baseline, c.iterations); err == nil {
			t.Errorf("%+v is taken", c)
		}
	}
}

func TestSpectralRadiusIsTheLargestEigenvalue(t *testing.T) {
	const n = 32
	for _, maxOffset := range []float64{0.2, 0.5} {
		p := newProblem(scatter(n, 8), maxOffset, 0.01, 4)
		s := p.tuned(t, Config{Method: Neumann, WindowSamples: 6})
		gram, iteration := &s.method.(*banded).gram, mat.NewDense(2*n, 2*n, nil)
		for d := -gram.half; d <= gram.half; d++ {
			for row := 0; row < n && d != 0; row++ {
				v, column := complex128(gram.diagonal(d)[row]/gram.diagonal(0)[row]), modulo(row+d, n)
				iteration.Set(row, column, real(v))
				iteration.Set(n+row, n+column, real(v))
				iteration.Set(row, n+column, -imag(v))
				iteration.Set(n+row, column, imag(v))
			}
		}
		var eigen mat.Eigen
		if !eigen.Factorize(iteration, mat.EigenNone) {
			t.Fatal("no eigenvalues")
		}
		var want float64
		for _, v := range eigen.Values(nil) {
			want = max(want, cmplx.Abs(v))
		}
		if got := s.SpectralRadius(); !(math.Abs(got/want-1) < 0.02) {
			t.Errorf("offsets to %g: radius %.3f, want %.3f", maxOffset, got, want)
		}
		if got := p.tuned(t, Config{Method: LU}).SpectralRadius(); !math.IsNaN(got) {
			t.Errorf("LU has a radius of %g", got)
		}
	}
}
