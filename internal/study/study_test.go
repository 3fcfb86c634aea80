package study

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/qam"
)

func inRun(ctx context.Context, o Options, run func(*Run) error) error {
	_, err := Study{Name: "test", Run: run}.Execute(ctx, o)
	return err
}

func TestMeanDependsOnSeedAndLabelAlone(t *testing.T) {
	power := func(o Options, label string) (mean []float64) {
		err := inRun(t.Context(), o, func(r *Run) (err error) {
			mean, err = Mean(r, label, 5000, 1, func() (Trial, error) {
				return func(rng *Rand, sums []float64) { sums[0] += math.Pow(real(rng.Gaussian(6)), 2) }, nil
			})
			return err
		})
		if err != nil || math.Abs(mean[0]-3) > 0.25 {
			t.Fatalf("mean %v, %v; want about 3", mean, err)
		}
		return mean
	}
	one := power(Options{Workers: 1}, "a")
	if !slices.Equal(one, power(Options{Workers: 7}, "a")) {
		t.Error("the workers changed the mean")
	}
	if slices.Equal(one, power(Options{}, "b")) || slices.Equal(one, power(Options{Seed: 2}, "a")) {
		t.Error("another label or seed gave the same draws")
	}
}

func TestTrialsEndAtAFailureOrACancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, c := range []struct {
		want string
		job  func() error
	}{
		{"too few pilots", func() error { return Refuse("too few pilots") }},
		{"internal fault: oops", func() error { panic("oops") }},
		{"canceled", func() error { cancel(); return nil }},
	} {
		err := inRun(ctx, Options{}, func(r *Run) error {
			_, err := Map(r, "", math.MaxInt32, func(int, *Rand) (struct{}, error) { return struct{}{}, c.job() })
			return err
		})
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrParams) != (c.want == "too few pilots") {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		test Test
		ours float64
		want Verdict
	}{
		{Within(3, 0.5), 3.5, Agrees}, {Within(3, 0.5), 2.4, Differs}, {WithinFactor(4, 2), 2, Agrees}, {WithinFactor(4, 2), 9, Differs},
		{AtLeast(1), math.Inf(1), Agrees}, {AtLeast(1), 0, Differs}, {AtMost(1), 2, Differs}, {Between(1, 2), 1.5, Agrees},
		{Test{}, 0, NoFigure}, {AtMost(1), math.NaN(), NotMeasured},
	} {
		f := Finding{Test: c.test, Ours: c.ours, Reason: "Why."}
		if f.Verdict() != c.want || (f.Remark() == "Why.") != (c.want == Differs) {
			t.Errorf("%g against %q: %s %q, want %s", c.ours, c.test, f.Verdict(), f.Remark(), c.want)
		}
	}
}

func TestCrossings(t *testing.T) {
	x := Steps(0, 0.3, 0.1)
	if got := LogCrossing(x, []float64{1, 1e-2, 1e-4, 0}, 1e-3); math.Abs(got-0.15) > 1e-12 {
		t.Errorf("crossing at %g, want 0.15", got)
	}
	if got := LogCrossing(x, []float64{1, 1e-2, 1e-4, 0}, 1e-5); !math.IsNaN(got) {
		t.Errorf("a point without errors gave a crossing at %g", got)
	}
}

func TestErrorRatesMatchTheClosedForms(t *testing.T) {
	const snr = 10
	root := math.Sqrt(snr / 5.0)
	for _, c := range [][2]float64{
		{AWGNBER(qam.BPSK, snr), Q(math.Sqrt(2 * snr))},
		{AWGNBER(qam.QAM16, snr), (3*Q(root) + 2*Q(3*root) - Q(5*root)) / 4},
	} {
		if math.Abs(c[0]/c[1]-1) > 1e-6 {
			t.Errorf("%g, want %g", c[0], c[1])
		}
	}
	sent, got := make([]complex64, 50000), make([]complex64, 50000)
	for m := qam.BPSK; m <= qam.QAM256; m++ {
		rng, variance := NewRand(1, "", 0), math.Pow(2, float64(1-m.Bits()))
		rng.QAM(sent, m)
		if m.Slice(got, sent); MSE(got, sent) > 1e-12 {
			t.Errorf("%s: the symbols are off the modem's constellation", m)
		}
		rng.AddNoise(got, sent, variance)
		if ber, want := BER(m, got, sent), AWGNBER(m, 1/variance); math.Abs(ber/want-1) > 0.05 {
			t.Errorf("%s: BER %g, want %g", m, ber, want)
		}
	}
}

func FuzzParseSettings(f *testing.F) {
	trials := Effort("trials", "", 100, 10)
	for _, text := range []string{"trials=2k", "trials=0.5", "trails=1", "=", "trials=NaN"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		set, err := ParseSettings([]Study{{Params: []Param{trials}}}, []string{text})
		if n := set["trials"]; err == nil && (len(set) != 1 || n < 1 || n > trials.Max || n != math.Floor(n)) {
			t.Errorf("%q gave %v", text, set)
		}
	})
}
