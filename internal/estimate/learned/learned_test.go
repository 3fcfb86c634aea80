package learned

import (
	"bytes"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/nn"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func schedule(t *testing.T, rng *study.Rand) nn.Schedule {
	if testing.Short() {
		t.Skip("a long training")
	}
	return nn.Schedule{Epochs: 4, Batch: 32, Rate: 3e-3, Rand: rng.Rand}
}

// Only the first of four values is live, so most of the noise can go. The test
// data is at another level than the training data.
func TestRefinersLearnWhichValuesAreLive(t *testing.T) {
	const size, noise = 4, 0.05
	for _, role := range []Role{ChDNN, ChDNNResidual, DLLMMSE} {
		rng := study.NewRand(1, "taps", 0)
		draw := func(power float64) (values, truth []complex128) {
			truth = make([]complex128, size)
			truth[0] = rng.Gaussian(power)
			for _, v := range truth {
				values = append(values, v+rng.Gaussian(power*noise))
			}
			return values, truth
		}
		var sets [2]nn.Data
		for i := range 240 {
			values, truth := draw(1)
			role.AddExample(&sets[i/200], values, truth, noise)
		}
		network, _, err := role.Train(role.Perceptron(size), sets[0], sets[1], schedule(t, rng))
		if err != nil {
			t.Fatal(err)
		}
		refiner, left := NewRefiner(role, network), 0.0
		for range 200 {
			values, truth := draw(1e-6)
			refiner.Refine(values, 1e-6*noise)
			for i, v := range values {
				left += abs2(v-truth[i]) / (200 * size * 1e-6 * noise)
			}
		}
		if !(left < 0.5) {
			t.Errorf("%s leaves %.2f of the noise, where 0.25 is possible", role, left)
		}
		silence := make([]complex128, size)
		if refiner.Refine(silence, 0); !(cmplx.Abs(silence[0]) < 1e-15) {
			t.Errorf("%s makes %v of silence", role, silence)
		}
	}
}

func TestDnCNNPullsSymbolsTowardsTheConstellation(t *testing.T) {
	const noise = 0.1
	rng, sent, got := study.NewRand(1, "symbols", 0), make([]complex64, 24), make([]complex64, 24)
	var sets [2]nn.Data
	for i := range 440 {
		rng.QAM(sent, qam.QPSK)
		rng.AddNoise(got, sent, noise)
		AddImages(&sets[i/400], got, sent)
	}
	s := schedule(t, rng)
	s.Epochs, s.Rate = 10, 0.03
	network, _, err := DnCNN.Train(DnCNNShape(8, 3, 3, 8), sets[0], sets[1], s)
	if err != nil {
		t.Fatal(err)
	}
	denoiser, left := NewDenoiser(network), 0.0
	for range 20 {
		rng.QAM(sent, qam.QPSK)
		rng.AddNoise(got, sent, noise)
		denoiser.Denoise(got)
		left += study.MSE(got, sent) / 20 / noise
	}
	if !(left < 0.5) {
		t.Errorf("it leaves %.2f of the noise", left)
	}
}

func TestTheThesisSizesAreReachable(t *testing.T) {
	for products, shape := range map[int]nn.Shape{18560: ChDNN.Perceptron(26), 106352640: DnCNNShape(32, 5, 20, 64)} {
		if n, err := nn.New(shape, study.NewRand(1, "", 0).Rand); err != nil || n.Products() != products {
			t.Errorf("no network of %d products: %v", products, err)
		}
	}
}

func format(t testing.TB, spec frame.Spec) *frame.Format {
	f, err := frame.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func untrained(f *frame.Format, taps, knots int) Model {
	m := Model{Roles: []Role{ChDNNResidual, PnDNN}, Frame: Numerology(f)}
	for i, values := range []int{taps, knots} {
		network, _ := nn.New(nn.Perceptron(m.Roles[i].inputs(values), 2*values, 1), study.NewRand(1, "", 0).Rand)
		m.Networks = append(m.Networks, network)
	}
	return m
}

func TestAModelFitsOnlyItsOwnFrame(t *testing.T) {
	f := format(t, frame.Spec{})
	good, taps := untrained(f, ReceiverTaps(f), 2), ReceiverTaps(f)
	for _, c := range []struct {
		model Model
		spec  frame.Spec
		want  string
	}{
		{good, frame.Spec{}, ""},
		{good, frame.Spec{Profile: "gfdm"}, `profile = "ofdm", not "gfdm"`},
		{good, frame.Spec{Prefix: new(8)}, `prefix = "16", not "8"`},
		{good, frame.Spec{Pilots: []int{-9, 7, 8, 9}}, `not "-9,7..9"`},
		{Model{Roles: good.Roles, Networks: good.Networks}, frame.Spec{}, "not trained for a receiver"},
		{Model{Networks: good.Networks}, frame.Spec{}, "does not say"},
		{untrained(f, taps+1, 2), frame.Spec{}, "wrong size"},
		{untrained(f, taps, 1), frame.Spec{}, "wrong size"},
		{untrained(f, taps, 5), frame.Spec{}, "wrong size"},
	} {
		m, err := Decode(c.model.Encode())
		if err == nil {
			_, _, err = m.ForReceiver(format(t, c.spec))
		}
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.spec, err, c.want)
		}
	}
}

// Package nn pins the file's layout, and this the notes within it.
func TestVersion1ModelFitsTheDefaultFrame(t *testing.T) {
	data, err := os.ReadFile("testdata/receiver-v1.model")
	if err != nil {
		t.Fatal(err)
	}
	m, err := Decode(data)
	if err == nil {
		_, _, err = m.ForReceiver(format(t, frame.Spec{}))
	}
	if err != nil || !bytes.Equal(m.Encode(), data) {
		t.Errorf("%v; or it is written differently", err)
	}
}

func FuzzNotes(f *testing.F) {
	ofdm := format(f, frame.Spec{})
	good := untrained(ofdm, ReceiverTaps(ofdm), 2)
	file, _ := nn.Decode(good.Encode())
	f.Add(file.Notes)
	f.Fuzz(func(t *testing.T, notes []byte) {
		m, err := Decode(nn.File{Notes: notes, Networks: good.Networks}.Encode())
		if err == nil {
			_, _, err = m.ForReceiver(ofdm)
		}
		if err == nil && !slices.Equal(m.Frame, good.Frame) {
			t.Errorf("a model for %v passes", m.Frame)
		}
	})
}
