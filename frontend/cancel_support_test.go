package frontend_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// The scenes have their leakage at 0 dB and their noise at noiseDB.
const (
	sceneRateHz = 1e6
	noiseDB     = -50
)

func gaussian(seed uint64, n int, powerDB float64) []complex64 {
	random, sigma := rand.New(rand.NewPCG(seed, 4)), math.Pow(10, powerDB/20)/math.Sqrt2
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(sigma*random.NormFloat64(), sigma*random.NormFloat64()))
	}
	return x
}

// reshape passes x through a frequency response, and changes its length to n.
func reshape(x []complex128, n int, response func(cycles float64) complex128) []complex128 {
	in, out := fourier.NewCmplxFFT(len(x)).Coefficients(nil, x), make([]complex128, n)
	bins := min(n, len(x))
	for k := -bins/2 + 1; k < bins/2; k++ {
		out[(k+n)%n] = in[(k+len(x))%len(x)] * response(float64(k)/float64(bins)) / complex(float64(len(x)), 0)
	}
	return fourier.NewCmplxFFT(n).Sequence(nil, out)
}

func lowpass(pass, stop float64) func(float64) complex128 {
	return func(f float64) complex128 {
		return complex(0.5+0.5*math.Cos(math.Pi*min(max((math.Abs(f)-pass)/(stop-pass), 0), 1)), 0)
	}
}

func convert[To, From complex64 | complex128](x []From) []To {
	y := make([]To, len(x))
	for i, v := range x {
		y[i] = To(v)
	}
	return y
}

// waveform is noise of unit power that fills a share of the band.
func waveform(seed uint64, n int, share float64) []complex64 {
	x := convert[complex128](gaussian(seed, n, -10*math.Log10(share)))
	return convert[complex64](reshape(x, n, lowpass(share/2-0.01, share/2+0.01)))
}

type echo struct {
	samples float64
	gain    complex128
}

var nearEchoes = []echo{{0.3, 0.9i}, {1.7, 0.3}, {4.2, -0.1 + 0.05i}}

// leak is a transmitter and a channel that share nothing with the canceller's
// basis: a Rapp amplifier with phase distortion at four times the rate, and
// echoes between the samples.
func leak(x []complex64, echoes []echo) []complex64 {
	u := reshape(convert[complex128](x), 4*len(x), lowpass(0.42, 0.5))
	for i, v := range u {
		v += (0.03 - 0.04i) * cmplx.Conj(v)
		drive := (real(v)*real(v) + imag(v)*imag(v)) / 10
		u[i] = v * cmplx.Rect(1/math.Sqrt(math.Sqrt(1+drive*drive)), 0.1*drive/(1+drive))
	}
	filter := lowpass(0.4, 0.5)
	return convert[complex64](reshape(u, len(x), func(f float64) (h complex128) {
		for _, e := range echoes {
			h += e.gain * cmplx.Rect(1, -2*math.Pi*f*e.samples)
		}
		return h * filter(f)
	}))
}

func delayed(x []complex64, samples int) []complex64 {
	y := make([]complex64, len(x))
	copy(y[max(samples, 0):], x[max(-samples, 0):])
	return y
}

func mixed(a, b []complex64, gain complex64) []complex64 {
	y := slices.Clone(a)
	for i, v := range b {
		y[i] += gain * v
	}
	return y
}

// receive adds a receiver's noise, image and DC.
func receive(x []complex64) []complex64 {
	y := mixed(x, gaussian(99, len(x), noiseDB), 1)
	for i, v := range y {
		y[i] = v + (0.02+0.03i)*complex(real(v), -imag(v)) + (0.1 - 0.05i)
	}
	return y
}

// heardOf is what receive makes of a signal on top of others.
func heardOf(x []complex64) []complex64 {
	return mixed(receive(x), receive(make([]complex64, len(x))), -1)
}

func powerDB(x []complex64) float64 {
	var sum float64
	for _, v := range x {
		sum += math.Pow(cmplx.Abs(complex128(v)), 2)
	}
	return 10 * math.Log10(sum/float64(len(x)))
}

// session drives a Canceller and collects what it delivers by index.
type session struct {
	*frontend.Canceller
	t           testing.TB
	sent, heard []complex64
	residual    []complex64
	delivered   int
}

func newSession(t testing.TB, config frontend.CancellerConfig, sent, heard []complex64) *session {
	t.Helper()
	s := &session{t: t, sent: sent, heard: heard, residual: make([]complex64, len(heard))}
	config.SampleRateHz = sceneRateHz
	var err error
	s.Canceller, err = frontend.NewCanceller(config, func(start int64, residual []complex64) {
		s.delivered += copy(s.residual[start:], residual)
	})
	must(t, err)
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *session) feed(from, to, chunk int) *session {
	for at := from; at < to; at += chunk {
		end := min(at+chunk, to)
		must(s.t, s.Reference(int64(at), s.sent[at:end]))
		must(s.t, s.Push(int64(at), s.heard[at:end]))
	}
	return s
}

func cancelAll(t testing.TB, config frontend.CancellerConfig, sent, heard []complex64) *session {
	t.Helper()
	s := newSession(t, config, sent, heard).feed(0, len(heard), 5000)
	s.Flush()
	if s.delivered != len(heard) {
		t.Fatalf("%d of %d samples were delivered", s.delivered, len(heard))
	}
	return s
}

// expectNearNoise checks a part of the residual.
func expectNearNoise(t *testing.T, what string, residual []complex64, marginDB float64) {
	t.Helper()
	above := powerDB(residual) - noiseDB
	if t.Logf("%s: %.2f dB above the noise", what, above); !(above <= marginDB) {
		t.Errorf("%s: want at most %g dB", what, marginDB)
	}
}

func testbed(t testing.TB, name string) []complex64 {
	t.Helper()
	reader, err := iqfile.Open(testenv.Shared(t, "captures", "fd-testbed", name+".cf32"), iqfile.Options{})
	must(t, err)
	defer reader.Close()
	x := make([]complex64, reader.Info().Samples)
	for at := 0; at < len(x); {
		n, err := reader.Read([][]complex64{x[at:]})
		must(t, err)
		at += n
	}
	return x
}
