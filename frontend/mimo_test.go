package frontend_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

const (
	arrayRateHz, arrayDelay = 200e3, 300
	arrayFrame              = 8192
	arrayLeakDB             = 30.0
)

// arrayScene is two antennas that hear two of their own, 30 dB over two far ones,
// and those 30 dB over the noise.
type arrayScene struct{ own, far, heard, wanted [][]complex64 }

func newArrayScene(t *testing.T, frames int) *arrayScene {
	t.Helper()
	const power = 1.0 / 16
	n, random := frames*arrayFrame, rand.New(rand.NewPCG(1, 2))
	signal := func() []complex64 { // in 80 % of the band
		x := make([]complex64, n)
		for k := -2 * n / 5; k < 2*n/5; k++ {
			x[(k+n)%n] = complex64(complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(power/4/0.8/float64(n)), 0))
		}
		dsp.NewFFT(n).Inverse(x, x)
		return x
	}
	s := &arrayScene{own: [][]complex64{signal(), signal()}, far: [][]complex64{signal(), signal()}, wanted: make([][]complex64, 2)}
	stream := impair.Stream{SampleRateHz: arrayRateHz, RefPower: power, Seed: 1}
	paths, err := impair.NewArray(impair.Config{Rayleigh: 4, Static: true}, stream, 2, 2)
	if err != nil {
		t.Fatal(err)
	}
	paths.Process(s.wanted, s.far)
	radio := impair.Config{
		SNRDB: new(30.0), TxIQDB: 0.2, TxIQDeg: 1, Amp: "rapp", AmpBackoffDB: new(9.0),
		LeakDB: new(arrayLeakDB), LeakDriftHz: 0.02, LeakEchoes: impair.Echoes{{DelaySamples: 0.3}, {DelaySamples: 2.6, LevelDB: -20}},
	}
	late := make([]complex64, arrayDelay-impair.LeakLead)
	own := [][]complex64{slices.Concat(late, s.own[0]), slices.Concat(late, s.own[1])}
	for i, wanted := range s.wanted {
		antenna, heard := impair.NewAntenna(radio, stream.At(9, i), 2), slices.Clone(wanted)
		for at := 0; at < len(heard); at += impair.BlockSamples {
			const n = impair.BlockSamples
			antenna.Process(heard[at:][:n], [][]complex64{own[0][at:][:n], own[1][at:][:n]}, int64(at))
		}
		dsp.Scale(wanted, wanted, complex(float32(math.Sqrt(1/(1+math.Pow(10, arrayLeakDB/10)))), 0))
		s.heard = append(s.heard, heard)
	}
	return s
}

func cutAll(channels [][]complex64, from, to int) (cut [][]complex64) {
	for _, x := range channels {
		cut = append(cut, x[from:min(to, len(x))])
	}
	return cut
}

// run returns what the last two frames hold beside the far end, in dB over it.
func (s *arrayScene) run(t *testing.T, refit bool) (leftDB float64, status frontend.CancellerStatus) {
	t.Helper()
	out := make([][]complex64, 2)
	c, err := frontend.NewArrayCanceller(frontend.ArrayCancellerConfig{SampleRateHz: arrayRateHz, TxAntennas: 2, RxAntennas: 2}, func(_ int64, residual [][]complex64) {
		out[0], out[1] = append(out[0], residual[0]...), append(out[1], residual[1]...)
	})
	if err != nil {
		t.Fatal(err)
	}
	n := len(s.heard[0])
	for at := 0; at < n; at += arrayFrame {
		err = errors.Join(err, c.Reference(int64(at), cutAll(s.own, at, at+arrayFrame)), c.Push(int64(at), cutAll(s.heard, at, at+arrayFrame)))
		if far := cutAll(s.far, at, at+arrayFrame); refit && c.RefitDue(int64(at+arrayFrame)) {
			if err := c.Refit(int64(at), [][][]complex64{far, far}); !errors.Is(err, frontend.ErrForgotten) && err != nil {
				t.Fatal(err)
			}
		}
	}
	if c.Flush(); err != nil || len(out[1]) != n {
		t.Fatalf("%d of %d samples: %v", len(out[1]), n, err)
	}
	var left, far float32
	for i, wanted := range cutAll(s.wanted, n-2*arrayFrame, n) {
		x := out[i][n-2*arrayFrame:]
		dsp.Sub(x, x, wanted)
		left, far = left+dsp.Energy(x), far+dsp.Energy(wanted)
	}
	return 10 * math.Log10(float64(left/far)), c.Status()
}

func TestAJointEstimateBeatsTakingTheFarEndForNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes many fits")
	}
	s := newArrayScene(t, 16)
	blindDB, _ := s.run(t, false)
	jointDB, status := s.run(t, true)
	t.Logf("%.1f dB is left with the far end as noise, and %.1f dB with it known", blindDB, jointDB)
	if blindDB > -16 || jointDB > min(-24, blindDB-6) || status.DelaySamples != arrayDelay || status.Slips > 0 {
		t.Errorf("%+v", status)
	}
}

func TestAnArrayFollowsASlipAndOutlivesBadSamples(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes many fits")
	}
	const slip = 77
	s := newArrayScene(t, 16)
	for i, x := range s.own {
		s.own[i] = append(slices.Delete(x, 30000, 30000+slip), make([]complex64, slip)...)
	}
	s.heard[1][20000], s.own[0][21000] = complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(1)))
	leftDB, status := s.run(t, true)
	if !(leftDB < -24) || status.DelaySamples != arrayDelay+slip || status.Slips != 1 || status.SamplesNonFinite != 2 {
		t.Errorf("%.1f dB is left: %+v", leftDB, status)
	}
}

func TestAnArrayLeavesAloneWhatItsRadioDidNotSend(t *testing.T) {
	s := newArrayScene(t, 4)
	s.heard = s.wanted
	if leftDB, status := s.run(t, true); !math.IsInf(leftDB, -1) || status.State != frontend.NoAlignment {
		t.Errorf("%.1f dB is added: %+v", leftDB, status)
	}
}

func TestAnArrayRefusesTheWrongChannels(t *testing.T) {
	config := frontend.ArrayCancellerConfig{SampleRateHz: arrayRateHz, TxAntennas: 3, RxAntennas: 2}
	if _, err := frontend.NewArrayCanceller(config, nil); err == nil {
		t.Error("three antennas may send")
	}
	config.TxAntennas = 2
	c, err := frontend.NewArrayCanceller(config, nil)
	if err != nil || c.Push(9, [][]complex64{{1}, {1}}) != nil {
		t.Fatal("two antennas are refused: ", err)
	}
	for i, err := range []error{
		c.Reference(0, [][]complex64{{1}}), c.Push(10, [][]complex64{{1}, {}}), c.Push(0, [][]complex64{{1}, {1}}),
		c.Refit(0, nil), c.Residual([][]complex64{{1}, {1}}, 9),
	} {
		if err == nil {
			t.Errorf("call %d is accepted", i)
		}
	}
}
