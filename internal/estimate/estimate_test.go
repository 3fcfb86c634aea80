package estimate

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func gaussian(random *rand.Rand, variance float64) complex64 {
	return complex64(complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(variance/2), 0))
}

func within(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.5g, want %.5g ± %.2g", name, got, want, tolerance)
	}
}

// fitError is the fit's mean squared error on the 52 bins of 64 that it saw, in
// units of their noise variance.
func fitError(random *rand.Rand, truth []Path, variance float64) float64 {
	const size = 64
	fitter := NewChannelFitter(size, -6, 22)
	want, cross, got := make([]complex64, size), make([]complex64, size), make([]complex64, size)
	energy := make([]float32, size)
	for k := -26; k <= 26; k++ {
		bin := (k + size) % size
		for _, p := range truth {
			want[bin] += p.Gain * complex64(cmplx.Rect(1, -2*math.Pi*float64(k)*p.Delay/size))
		}
		if k != 0 {
			cross[bin], energy[bin] = want[bin]+gaussian(random, variance), 1
		}
	}
	fitter.Response(got, fitter.Fit(nil, cross, energy, 0))
	var sum float64
	for bin, e := range energy {
		sum += float64(e) * Abs2(got[bin]-want[bin])
	}
	return sum / 52 / variance
}

func TestChannelFitPaysOnlyForThePathsThereAre(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	// Least squares on known delays would leave paths/52 of the noise. Finding
	// them costs more, above all at 40 dB, where one path takes several to match.
	for paths, limit := range map[int]float64{1: 0.15, 3: 0.55, 16: 0.85} {
		for _, variance := range []float64{0.1, 1e-4} {
			var mean float64
			for range 100 {
				truth := make([]Path, paths)
				for i := range truth {
					truth[i] = Path{16 * random.Float64(), gaussian(random, 1/float64(paths))}
				}
				mean += fitError(random, truth, variance) / 100
			}
			if mean > limit {
				t.Errorf("%d paths at variance %g: %.3f of the noise is left, want under %g", paths, variance, mean, limit)
			}
		}
	}
}

func TestWalkFindsDriftAndDiffusion(t *testing.T) {
	const blocks, size, stride, drift, variance = 300, 64, 80, 0.004, 0.01
	random := rand.New(rand.NewPCG(2, 2))
	for _, diffusion := range []float64{0, 3e-6, 3e-4, 5e-3} {
		var diffusions, drifts, errors []float64
		for range 21 {
			var walk Walk
			var phase float64
			truth, smoothed := make([]float64, blocks), make([]float64, blocks)
			for b := range truth {
				for n := range stride {
					if phase += drift + math.Sqrt(diffusion)*random.NormFloat64(); n < size {
						truth[b] += phase / size
					}
				}
				walk.Add(float64(b*stride), size, Wrap(truth[b]+math.Sqrt(variance)*random.NormFloat64()), variance)
			}
			fit := walk.Fit(smoothed)
			diffusions, drifts = append(diffusions, fit.Diffusion), append(drifts, fit.Drift)
			for b := range truth {
				errors = append(errors, math.Pow(Wrap(smoothed[b]-truth[b]), 2))
			}
		}
		slices.Sort(diffusions)
		within(t, "median diffusion", diffusions[10], diffusion, 0.15*diffusion)
		within(t, "drift", stat.Mean(drifts, nil), drift, 1e-6+math.Sqrt(diffusion/(blocks*stride)))
		// The steady-state error of the Wiener smoother of a random walk.
		bound := variance / math.Sqrt(1+4*variance/(diffusion*stride+1e-30))
		within(t, "mean squared error", stat.Mean(errors, nil), bound, 0.15*bound+3*variance/blocks)
	}
}

func TestSmoothSolvesTheDenseSystem(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		const size, group, diffusion = 16, 4, 0.01
		gap := rapid.IntRange(0, 20).Draw(r, "prefix")
		starts := []int{5, 5 + size + gap}
		var track Track
		track.Place(starts, size, group)
		n := len(track.Knots)
		system, rhs := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			track.Knots[i] = rapid.Float64Range(-3, 3).Draw(r, "knot")
			track.Gradient[i] = rapid.Float64Range(-9, 9).Draw(r, "gradient")
			track.Curvature[i] = rapid.Float64Range(0.1, 100).Draw(r, "curvature")
			system.Set(i, i, track.Curvature[i])
			rhs.SetVec(i, track.Curvature[i]*track.Knots[i]+track.Gradient[i])
		}
		for i := range n - 1 {
			link := 1 / (diffusion * group)
			if i == n/2-1 {
				link = 1 / (diffusion * float64(group+gap))
			}
			system.Set(i, i, system.At(i, i)+link)
			system.Set(i+1, i+1, system.At(i+1, i+1)+link)
			system.Set(i, i+1, -link)
			system.Set(i+1, i, -link)
		}
		var want mat.VecDense
		if err := want.SolveVec(system, rhs); err != nil {
			r.Fatal(err)
		}
		if track.Smooth(diffusion); !mat.EqualApprox(&want, mat.NewVecDense(n, track.Knots), 1e-9) {
			r.Fatalf("knots %v, want %v", track.Knots, want.RawVector().Data)
		}
	})
}

func TestUndoFollowsAStraightLine(t *testing.T) {
	const start, frequency, slope = 3000000, 0.3, 0.002
	for _, size := range []int{64, 75, 30, 13} {
		var track Track
		track.Place([]int{start}, size, 8)
		track.Follow([]float64{start - 10, start + 100}, []float64{-10 * slope, 100 * slope})
		for n, phase := range track.Undo(0, frequency) {
			within(t, "phase", Wrap(float64(phase)+frequency*float64(start+n)+slope*float64(n)), 0, 5*slope)
		}
	}
}

func TestClockIsWeightedLeastSquares(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	clock := NewClock(1e9)
	var times, delays []float64
	for i := range 50 {
		times, delays = append(times, 1000*float64(i)), append(delays, 0.2+0.03*float64(i)+0.01*random.NormFloat64())
		clock.Add(times[i], delays[i], 1e-4)
	}
	_, want := stat.LinearRegression(times, delays, nil, false)
	offset, variance := clock.Offset()
	within(t, "offset", offset, want, 1e-9)
	within(t, "variance", variance, 1e-4/(49*stat.Variance(times, nil)), 1e-17)
}

func TestMixerUndoesTheBranchModel(t *testing.T) {
	gain, phase := math.Pow(10, 2.0/20), 10*math.Pi/180
	mismatch := cmplx.Rect(gain, phase)
	mixer := Mixer{Taps: 1, Image: [MaxImageTaps]complex64{complex64((1 - mismatch) / (1 + mismatch))}}
	gainDB, phaseDeg := mixer.Imbalance()
	within(t, "gain", gainDB, 2, 1e-4)
	within(t, "phase", phaseDeg, 10, 1e-4)
	// Q' = g (Q cos φ - I sin φ), for the inputs 1 and j.
	heard := []complex64{complex64(complex(1, -gain*math.Sin(phase))), complex64(complex(0, gain*math.Cos(phase)))}
	mixer.Correct(heard, nil, heard, 0)
	within(t, "error", Abs2(heard[1]-1i*heard[0]), 0, 1e-12)
}

func TestImageAverageRefinesFollowsAndIsNotPoisoned(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	var average ImageAverage
	settle := func(truth complex64, frames int) float64 {
		for range frames {
			mixer := Mixer{Taps: 1, Image: [MaxImageTaps]complex64{truth + gaussian(random, 1e-4)}}
			average.Refine(&mixer, 1e-4)
		}
		return Abs2(average.Mixer(1).Image[0] - truth)
	}
	within(t, "error after many frames", settle(0.1i, 100), 0, 1e-5)
	for _, wild := range []complex64{complex64(cmplx.NaN()), complex64(cmplx.Inf()), 0.9} {
		average.Refine(&Mixer{Taps: 1, Image: [MaxImageTaps]complex64{wild}}, 1e-4)
	}
	average.Refine(&Mixer{Taps: 1}, math.NaN())
	within(t, "error after wild frames", settle(0.1i, 0), 0, 1e-5)
	within(t, "error one frame after a change", settle(-0.05, 1), 0, 1e-3)
}

func TestRepeatNoiseIgnoresPhaseNoiseAtAnyLevel(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for _, variance := range []float64{1e-4, 0.01, 3} {
		first, second := make([]complex64, 5000), make([]complex64, 5000)
		for i := range first {
			signal := gaussian(random, 1)
			first[i] = signal + gaussian(random, variance)
			second[i] = signal*complex64(cmplx.Rect(1, 1+0.1*random.NormFloat64())) + gaussian(random, variance)
		}
		var noise RepeatNoise
		noise.Add(first, second, complex64(cmplx.Rect(1, -1)))
		within(t, "variance", noise.Variance(), variance, 0.06*variance)
	}
}

func TestNoiseKeepsAnInterfererToItsBin(t *testing.T) {
	residual, signal := slices.Repeat([]float32{0.03}, 16), slices.Repeat([]float32{2}, 16)
	residual[5] = 4
	var noise Noise
	noise.Fit(residual, signal, []int{1, 2, 3, 4, 5, 6, 7, 8}, 9, 0.01)
	within(t, "floor", noise.Floor, 0.01, 1e-6)
	within(t, "distortion", noise.Distortion, 0.01, 1e-6)
	finer := make([]float32, 48)
	noise.Variances(finer, slices.Repeat([]float32{2}, 48))
	for k, variance := range finer {
		within(t, "variance", float64(variance), float64(residual[(k+1)/3%16]), 1e-5)
	}
}

func TestWindowStartKeepsEveryPathInThePrefix(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		first, spread := rapid.IntRange(0, 30).Draw(r, "first"), rapid.IntRange(2, 16).Draw(r, "spread")
		profile := make([]float32, 64)
		profile[first], profile[first+spread] = rapid.Float32Range(0.1, 1).Draw(r, "power"), 1
		if start, path := WindowStart(profile, first+spread, 16); path != first || start > first || start+16 < first+spread {
			r.Fatalf("window at %d, first path at %d", start, path)
		}
	})
}

func TestToneRemover(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	const n, survey = 200000, 4096
	clean, stream := make([]complex64, n), make([]complex64, n)
	for i := range clean {
		clean[i] = 2 + gaussian(random, 1)
		stream[i] = clean[i] + complex64(cmplx.Rect(10, -0.7*float64(i)+1e-10*float64(i*i)))
		if i > 40000 && i < 110000 {
			stream[i] += complex64(cmplx.Rect(1, 0.02*float64(i)))
		}
	}
	var outputs [2][]complex64
	for i, chunk := range []int{n, 787} {
		remover := NewToneRemover(survey)
		outputs[i] = slices.Clone(stream)
		remover.Start(outputs[i])
		for piece := range slices.Chunk(outputs[i], chunk) {
			remover.Process(piece)
		}
		if remover.Tones() != 1 {
			t.Errorf("%d tones at the end", remover.Tones())
		}
	}
	if !slices.Equal(outputs[0], outputs[1]) {
		t.Error("the output depends on the chunks")
	}
	for _, from := range []int{0, 80000, 160000} {
		var left float64
		for i := from; i < from+20000; i++ {
			left += Abs2(outputs[0][i]-clean[i]) / 20000
		}
		within(t, "power left of the tones", left, 0, 0.01)
	}
}
