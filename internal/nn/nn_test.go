package nn

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func normals(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(rng.NormFloat64())
	}
	return values
}

type fataler interface{ Fatal(...any) }

// randomNetwork has no parameter or statistic at its neutral value.
func randomNetwork(t fataler, shape Shape, rng *rand.Rand) *Network {
	n, err := New(shape, rng)
	if err != nil {
		t.Fatal(err)
	}
	for i := range n.params {
		n.params[i] += float32(0.2 * rng.NormFloat64())
	}
	for i := range n.statistics {
		n.statistics[i] = float32(0.5 + rng.Float64())
	}
	return n
}

// textbook runs examples in double precision, straight from the definitions.
func textbook(n *Network, params []float64, inputs []float32, training bool) (x []float64) {
	for _, v := range inputs {
		x = append(x, float64(v))
	}
	h, w, pixels := n.shape.Height, n.shape.Width, n.pixels()
	count := len(x) / n.shape.Inputs / pixels
	for _, s := range n.stages {
		p, y := params[s.first:s.end], make([]float64, count*s.outputs*pixels)
		for at := range y {
			e, o, pixel := at/pixels/s.outputs, at/pixels%s.outputs, at%pixels
			switch s.kind {
			case ReLU:
				y[at] = max(x[at], 0)
			case BatchNorm:
				mean, variance := float64(n.statistics[s.norm+o]), float64(n.statistics[s.norm+s.outputs+o])
				if training {
					mean, variance = 0, 0
					for i := range count * pixels {
						v := x[(i/pixels*s.inputs+o)*pixels+i%pixels]
						mean, variance = mean+v/float64(count*pixels), variance+v*v/float64(count*pixels)
					}
					variance -= mean * mean
				}
				y[at] = p[o]*(x[at]-mean)/math.Sqrt(variance+1e-5) + p[s.outputs+o]
			default:
				y[at] = p[s.fanIn()*s.outputs+o]
				for k, weight := range p[o*s.fanIn():][:s.fanIn()] {
					i, line, column := k, pixel/w, pixel%w
					if s.kind == Conv {
						i, line, column = k/9, line+k%9/3-1, column+k%3-1
					}
					if line >= 0 && line < h && column >= 0 && column < w {
						y[at] += weight * x[(e*s.inputs+i)*pixels+line*w+column]
					}
				}
			}
		}
		x = y
	}
	return x
}

func widened(x []float32) (wide []float64) {
	for _, v := range x {
		wide = append(wide, float64(v))
	}
	return wide
}

var everyKind = []Layer{{Conv, 3}, {Kind: BatchNorm}, {Kind: ReLU}, {Dense, 5}, {Conv, 2}}

func TestPredictionsMatchTheDefinitions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, rng := rapid.IntRange(1, 5), seeded(rapid.Uint64().Draw(t, "seed"))
		n := randomNetwork(t, Shape{size.Draw(t, "inputs"), size.Draw(t, "height"), size.Draw(t, "width"), everyKind}, rng)
		in, out := n.Sizes()
		r := n.NewRunner()
		for _, count := range []int{size.Draw(t, "examples"), 1} {
			inputs, got := normals(rng, count*in), make([]float32, count*out)
			r.Predict(got, inputs)
			for i, want := range textbook(n, widened(n.params), inputs, false) {
				if !(math.Abs(float64(got[i])-want) < 2e-4) {
					t.Fatalf("output %d of %d examples is %g, want %g", i, count, got[i], want)
				}
			}
		}
	})
}

// A dense layer in front makes each layer's gradient by its input count too.
func TestGradientsMatchFiniteDifferences(t *testing.T) {
	for name, layers := range map[string][]Layer{
		"dense": {{Dense, 4}}, "conv": {{Conv, 4}}, "relu": {{Kind: ReLU}}, "batch norm": {{Kind: BatchNorm}}, "all": everyKind,
	} {
		for _, plane := range [][2]int{{1, 1}, {3, 5}, {2, 4}} {
			const examples, nudge = 5, 1e-6
			rng := seeded(1)
			n := randomNetwork(t, Shape{2, plane[0], plane[1], append([]Layer{{Dense, 3}}, layers...)}, rng)
			in, out := n.Sizes()
			data, params, r := Data{normals(rng, examples*in), normals(rng, examples*out)}, widened(n.params), n.NewRunner()
			loss := func() (sum float64) {
				for i, y := range textbook(n, params, data.Inputs, true) {
					sum += math.Pow(y-float64(data.Labels[i]), 2)
				}
				return sum
			}
			before := loss()
			if got := r.squaredError(data, n.indices(data), true); math.Abs(got/before-1) > 1e-4 {
				t.Errorf("%s on %v: the error is %g, want %g", name, plane, got, before)
			}
			r.backward()
			for i, got := range r.gradient {
				params[i] += nudge
				want := (loss() - before) / nudge / 2
				params[i] -= nudge
				if !(math.Abs(float64(got)-want) < 1e-3*(1+math.Abs(want))) {
					t.Errorf("%s on %v: the gradient by parameter %d is %g, want %g", name, plane, i, got, want)
				}
			}
		}
	}
}

func TestAdamStepsAtItsRateWhateverTheGradient(t *testing.T) {
	var a adam
	params := make([]float32, 2)
	for range 10 {
		a.step(params, []float32{1e3, -1e-2}, 1, 0.1)
	}
	if math.Abs(float64(params[0])+1) > 1e-3 || math.Abs(float64(params[1])-1) > 1e-3 {
		t.Errorf("ten steps of 0.1 reach %v", params)
	}
}

// edges labels each pixel with its distance from the next, which no linear map gives.
func edges(rng *rand.Rand, count int) Data {
	d := Data{normals(rng, count*256), make([]float32, count*256)}
	for i, v := range d.Inputs {
		if i%16 < 15 {
			v -= d.Inputs[i+1]
		}
		d.Labels[i] = max(v, -v)
	}
	return d
}

func trainOnEdges(t *testing.T, epochs int, spread func(int, func(int)) error) (*Network, History, error) {
	rng := seeded(2)
	n, err := New(Shape{1, 16, 16, []Layer{{Conv, 6}, {Kind: BatchNorm}, {Kind: ReLU}, {Dense, 1}}}, rng)
	if err != nil {
		t.Fatal(err)
	}
	h, err := n.Train(edges(rng, 80), edges(rng, 8), Schedule{Epochs: epochs, Batch: 40, Rate: 0.1, Rand: rng, Spread: spread})
	return n, h, err
}

func TestTrainingLearnsWhatIsNotLinear(t *testing.T) {
	if testing.Short() {
		t.Skip("a long training")
	}
	_, h, err := trainOnEdges(t, 40, nil)
	// The labels' variance is 0.7.
	if err != nil || h.Kept == 0 || h.Validation[h.Kept-1] != slices.Min(h.Validation) || h.Validation[h.Kept-1] > 0.02 {
		t.Errorf("%+v, %v", h, err)
	}
}

func TestTrainingDoesNotDependOnTheWorkers(t *testing.T) {
	most := 0
	alone, _, _ := trainOnEdges(t, 3, nil)
	together, h, _ := trainOnEdges(t, 3, func(n int, job func(int)) error {
		var workers sync.WaitGroup
		for i := range n {
			workers.Go(func() { job(i) })
		}
		workers.Wait()
		most = max(most, n)
		return nil
	})
	if most < 2 || h.Kept == 0 || !slices.Equal(alone.params, together.params) || !slices.Equal(alone.statistics, together.statistics) {
		t.Errorf("%d workers train another network, or none", most)
	}
}

func TestTrainingStopsOnAFault(t *testing.T) {
	stop := errors.New("stop")
	n, _, err := trainOnEdges(t, 3, func(int, func(int)) error { return stop })
	if !errors.Is(err, stop) {
		t.Errorf("a cancelled run gives %v", err)
	}
	good, bad := edges(seeded(1), 2), edges(seeded(1), 2)
	bad.Labels[3] = float32(math.NaN())
	for _, data := range []Data{bad, {}, {good.Inputs, good.Labels[1:]}} {
		if _, err := n.Train(data, good, Schedule{Epochs: 1, Batch: 2, Rate: 0.1, Rand: seeded(1)}); err == nil {
			t.Error("bad examples pass")
		}
	}
}

func TestImpossibleShapesAreRefused(t *testing.T) {
	for _, s := range []Shape{{}, Perceptron(2, 0), Perceptron(8000, 8000), {1, 8000, 8000, everyKind}, {1, 1, 1, []Layer{{9, 0}}}, {1, 1, 1, []Layer{{ReLU, 2}}}} {
		if _, err := New(s, seeded(1)); err == nil {
			t.Errorf("%+v passes", s)
		}
	}
}

func TestPredictingAllocatesNothing(t *testing.T) {
	r, x := randomNetwork(t, Perceptron(8, 8, 16), seeded(1)).NewRunner(), make([]float32, 8)
	if n := testing.AllocsPerRun(5, func() { r.Predict(x, x) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func BenchmarkGradient(b *testing.B) {
	for name, c := range map[string]struct {
		shape    Shape
		examples int
	}{
		"dense": {Perceptron(52, 52, 128, 64, 32), 128},
		"conv":  {Shape{1, 5, 32, []Layer{{Conv, 16}, {Kind: ReLU}, {Conv, 16}, {Kind: BatchNorm}, {Kind: ReLU}, {Conv, 1}}}, 25},
	} {
		b.Run(name, func(b *testing.B) {
			rng := seeded(1)
			n := randomNetwork(b, c.shape, rng)
			in, out := n.Sizes()
			r, data := n.NewRunner(), Data{normals(rng, c.examples*in), normals(rng, c.examples*out)}
			for all := n.indices(data); b.Loop(); {
				r.squaredError(data, all, true)
				r.backward()
			}
			b.ReportMetric(float64(3*n.Products()*c.examples*b.N)/float64(b.Elapsed()), "products/ns")
		})
	}
}
