package waveform

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"
)

// tolerance is for float32 transforms of unit-power values.
const tolerance = 2e-5

func mustNew(t testing.TB, cfg Config) Waveform {
	t.Helper()
	w, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func label(c Config) string {
	return fmt.Sprintf("%s-%dx%d-%s-%g-%s", c.Kind, c.Subcarriers, c.Subsymbols, c.Pulse, c.RollOff, c.Receiver)
}

func gaussian(seed uint64, n int) []complex64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(rng.NormFloat64(), rng.NormFloat64()) * math.Sqrt2 / 2)
	}
	return x
}

func apply(transform func(dst, src []complex64), src []complex64) []complex64 {
	dst := make([]complex64, len(src))
	transform(dst, src)
	return dst
}

func times(x []complex64, gain float64) []complex64 {
	dst := make([]complex64, len(x))
	for i, v := range x {
		dst[i] = v * complex(float32(gain), 0)
	}
	return dst
}

func widen(x []complex64) []complex128 {
	dst := make([]complex128, len(x))
	for i, v := range x {
		dst[i] = complex128(v)
	}
	return dst
}

func distance(a, b []complex64) (worst float64) {
	for i := range a {
		worst = max(worst, cmplx.Abs(complex128(a[i]-b[i])))
	}
	return worst
}

type failer interface {
	Helper()
	Errorf(format string, args ...any)
}

func expectClose(t failer, what string, got, want []complex64, limit float64) {
	t.Helper()
	if d := distance(got, want); len(got) != len(want) || !(d <= limit) {
		t.Errorf("%s is off by %.3g, limit %.3g", what, d, limit)
	}
}

// unitaryDFT transforms each n-sample block with gonum.
func unitaryDFT(x []complex64, n int) []complex64 {
	fft, dst := fourier.NewCmplxFFT(n), make([]complex64, 0, len(x))
	for start := 0; start < len(x); start += n {
		for _, v := range fft.Coefficients(nil, widen(x[start:start+n])) {
			dst = append(dst, complex64(v/complex(math.Sqrt(float64(n)), 0)))
		}
	}
	return dst
}

// denseModulator builds the defining formula as a real matrix, which suits
// CFBMC too. Real and imaginary parts alternate along both axes.
func denseModulator(t *testing.T, cfg Config) *mat.Dense {
	k, n := cfg.Subcarriers, cfg.Subcarriers*cfg.Subsymbols
	pulse := textbookPulse(t, cfg)
	a := mat.NewDense(2*n, 2*n, nil)
	for column := range 2 * n {
		m, carrier, part := column/2/k, column/2%k, column%2
		delay, quarterTurns := m*k, part
		if cfg.Kind == CFBMC {
			delay, quarterTurns = (2*m+part)*k/2, carrier+2*m+part
		}
		for i := range n {
			turns := float64(quarterTurns)/4 + float64(carrier*i)/float64(k)
			v := complex128(pulse[(i-delay+n)%n]) * cmplx.Rect(1, 2*math.Pi*turns)
			a.Set(2*i, column, real(v))
			a.Set(2*i+1, column, imag(v))
		}
	}
	return a
}

// denseReceiver returns the linear receiver of a, with its bias removed.
func denseReceiver(t *testing.T, a *mat.Dense, cfg Config, noiseVariance float64) *mat.Dense {
	b := mat.DenseCopyOf(a.T())
	size, _ := a.Dims()
	var err error
	switch {
	case cfg.Kind == GFDM && cfg.Receiver == ZF:
		err = b.Inverse(a)
	case cfg.Receiver == MMSE:
		var gram, through mat.Dense
		gram.Mul(a.T(), a)
		for i := range size {
			gram.Set(i, i, gram.At(i, i)+noiseVariance)
		}
		err = b.Solve(&gram, a.T())
		through.Mul(b, a)
		b.Scale(float64(size)/through.Trace(), b)
	}
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// multiply applies a to each block of x.
func multiply(a *mat.Dense, x []complex64) []complex64 {
	size, _ := a.Dims()
	rails := make([]float64, 0, 2*len(x))
	for _, v := range x {
		rails = append(rails, float64(real(v)), float64(imag(v)))
	}
	var product mat.Dense
	product.Mul(mat.NewDense(len(rails)/size, size, rails), a.T())
	dst, rails := make([]complex64, len(x)), product.RawMatrix().Data
	for i := range dst {
		dst[i] = complex64(complex(rails[2*i], rails[2*i+1]))
	}
	return dst
}

func denseCases() []Config {
	cases := []Config{
		{Kind: OFDM, Subcarriers: 64, Subsymbols: 1},
		{Kind: OFDM, Subcarriers: 15, Subsymbols: 1},
		{Kind: GFDM, Subcarriers: 32, Subsymbols: 5, RollOff: 0.3},
		{Kind: GFDM, Subcarriers: 8, Subsymbols: 4, Pulse: RRCTime, RollOff: 0.5, Receiver: MMSE},
		{Kind: GFDM, Subcarriers: 8, Subsymbols: 4, Pulse: Martin, Receiver: MF},
		{Kind: GFDM, Subcarriers: 6, Subsymbols: 4, Taps: widen(gaussian(9, 24)), Receiver: MMSE},
		{Kind: CFBMC, Subcarriers: 32, Subsymbols: 4, Pulse: Martin},
		{Kind: CFBMC, Subcarriers: 6, Subsymbols: 11, Pulse: RRC, RollOff: 0.4},
		{Kind: CFBMC, Subcarriers: 2, Subsymbols: 4, Pulse: RRC, RollOff: 1},
		{Kind: CFBMC, Subcarriers: 8, Subsymbols: 4, Pulse: Dirichlet},
		{Kind: CFBMC, Subcarriers: 8, Subsymbols: 8, Pulse: RRCTime, RollOff: 0.9},
	}
	for m := 2; m <= 8; m++ {
		cases = append(cases, Config{Kind: CFBMC, Subcarriers: 8 + 2*(m%3), Subsymbols: m, Pulse: Martin})
	}
	for _, receiver := range []Receiver{ZF, MMSE, MF} {
		for pulse := range Martin + 1 {
			cases = append(cases, Config{Kind: GFDM, Subcarriers: 8, Subsymbols: 5, Pulse: pulse, RollOff: 0.5, Receiver: receiver})
		}
		for _, shape := range [][2]int{{8, 6}, {12, 2}, {7, 4}, {5, 11}, {9, 1}, {1, 7}} {
			for _, pulse := range []Pulse{RC, RRC, Dirichlet} {
				cases = append(cases, Config{
					Kind: GFDM, Subcarriers: shape[0], Subsymbols: shape[1], Pulse: pulse, RollOff: 0.7, Receiver: receiver,
				})
			}
		}
	}
	return cases
}

func TestEqualsDenseMatrices(t *testing.T) {
	const noiseVariance = 0.07
	for _, cfg := range denseCases() {
		t.Run(label(cfg), func(t *testing.T) {
			w, n := mustNew(t, cfg), cfg.Subcarriers*cfg.Subsymbols
			w.Tune(noiseVariance, nil)
			x := gaussian(1, (2*tileBlocks(n)+1)*n)
			a := denseModulator(t, cfg)
			samples, symbols := multiply(a, x), multiply(denseReceiver(t, a, cfg, noiseVariance), x)
			expectClose(t, "Modulate", apply(w.Modulate, x), samples, tolerance)
			expectClose(t, "Spread", apply(w.Spread, x), unitaryDFT(samples, n), tolerance)
			expectClose(t, "Demodulate", apply(w.Demodulate, x), symbols, tolerance)
			expectClose(t, "Despread", apply(w.Despread, unitaryDFT(x, n)), symbols, tolerance)
		})
	}
}
