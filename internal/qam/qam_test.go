package qam

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestNamesAndSizes(t *testing.T) {
	for _, m := range modulations {
		if got, err := Parse(strings.ToUpper(m.String())); got != m || err != nil {
			t.Errorf("Parse(%v) = %v, %v", m, got, err)
		}
		if 1<<m.Bits() != len(constellation(m)) || m.Levels() != len(railCodes[m][0]) {
			t.Errorf("%v: %d bits, %d levels", m, m.Bits(), m.Levels())
		}
	}
	if _, err := Parse("qam32"); err == nil || !strings.Contains(err.Error(), "bpsk, qpsk, qam16, qam64, qam256") {
		t.Errorf("the error does not list the choices: %v", err)
	}
}

func TestMapMatchesTheStandard(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawTrial(t)
		points, want := constellation(c.m), make([]complex128, len(c.symbols))
		bits := slices.Repeat([]int8{-77}, c.values())
		for s := range want {
			p := points[c.rng.IntN(len(points))]
			want[s] = p.at
			for rail, code := range p.bits {
				for level, bit := range code {
					bits[c.index(s, rail, level)] = int8(bit - '0')
				}
			}
		}
		got := guarded[complex64](t, len(want))
		c.m.Map(got, bits, c.n)
		for s := range got {
			if !(squaredDistance(got[s], want[s]) < 1e-12) {
				t.Fatalf("symbol %d is %v, want %v", s, got[s], want[s])
			}
		}
	})
}

func TestDemapMatchesExhaustiveDistances(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawTrial(t)
		points, soft := constellation(c.m), guarded[int8](t, c.values())
		c.m.Demap(soft, c.symbols, c.weight)
		for s, symbol := range c.symbols {
			for rail, code := range points[0].bits {
				for level := range code {
					closest := [2]float64{math.Inf(1), math.Inf(1)}
					for _, p := range points {
						bit := p.bits[rail][level] - '0'
						closest[bit] = min(closest[bit], squaredDistance(symbol, p.at))
					}
					want := min(max(float64(c.weight[s%c.n])*(closest[0]-closest[1]), -127), 127)
					if got := soft[c.index(s, rail, level)]; math.Abs(float64(got)-want) > 0.501 {
						t.Fatalf("symbol %d, rail %d, level %d: %d, want %.3f", s, rail, level, got, want)
					}
				}
			}
		}
	})
}

func TestSliceFindsTheNearestPoint(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawTrial(t)
		points, got := constellation(c.m), guarded[complex64](t, len(c.symbols))
		copy(got, c.symbols)
		c.m.Slice(got, got)
		for s, symbol := range c.symbols {
			closest, offGrid := math.Inf(1), math.Inf(1)
			for _, p := range points {
				closest, offGrid = min(closest, squaredDistance(symbol, p.at)), min(offGrid, squaredDistance(got[s], p.at))
			}
			if !(offGrid < 1e-12 && squaredDistance(symbol, complex128(got[s])) < closest+1e-5) {
				t.Fatalf("%v gave %v", symbol, got[s])
			}
		}
	})
}

// bayes weighs the nearest point of a rail and its neighbours.
func bayes(m Modulation, x, precision float32) (mean, variance float64) {
	size, centre := len(railCodes[m]), 0
	distance := func(i int) float64 { return math.Pow(float64(x)-railValue(m, i), 2) }
	for i := range size {
		if distance(i) < distance(centre) {
			centre = i
		}
	}
	var total, first, second float64
	for i := max(centre-1, 0); i < min(centre+2, size); i++ {
		p, v := math.Exp(float64(precision)*(distance(centre)-distance(i))), railValue(m, i)
		total, first, second = total+p, first+p*v, second+p*v*v
	}
	return first / total, second/total - first*first/total/total
}

func TestPosteriorMatchesBayesRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawTrial(t)
		c.weight[c.rng.IntN(c.n)] = rapid.SampledFrom([]float32{0, 1e9}).Draw(t, "extreme")
		mean, variance := guarded[complex64](t, len(c.symbols)), guarded[float32](t, len(c.symbols))
		copy(mean, c.symbols)
		c.m.Posterior(mean, variance, mean, c.weight)
		for s, symbol := range c.symbols {
			if onBoundary(c.m, real(symbol)) || onBoundary(c.m, imag(symbol)) {
				continue
			}
			re, varianceI := bayes(c.m, real(symbol), c.weight[s%c.n])
			im, varianceQ := bayes(c.m, imag(symbol), c.weight[s%c.n])
			if c.m == BPSK {
				im, varianceQ = 0, 0
			}
			want := varianceI + varianceQ
			if !(squaredDistance(mean[s], complex(re, im)) < 1e-8 && math.Abs(float64(variance[s])-want) < 3e-4*want+1e-10) {
				t.Fatalf("%v gave %v and %v, want %v and %v", symbol, mean[s], variance[s], complex(re, im), want)
			}
		}
	})
}

// onBoundary reports whether rounding may decide which point is nearest.
func onBoundary(m Modulation, x float32) bool {
	return math.Abs(math.Remainder(float64(x)*math.Sqrt(rawPower[m]), 2)) < 1e-5
}

// Of nine equal symbols, eight go through the vector code and the last through the portable code.
func TestExtremeInputIsHarmless(t *testing.T) {
	const n = 9
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, m := range modulations {
		for _, x := range []float32{nan, inf, -inf, 3e38, -1e20, 1e-42, 0, 0.3} {
			for _, w := range []float32{nan, inf, 1e9, 1, 0} {
				symbols, weight := slices.Repeat([]complex64{complex(x, -x)}, n), slices.Repeat([]float32{w}, n)
				soft, points := make([]int8, 2*n*m.Levels()), make([]complex64, n)
				mean, variance := make([]complex64, n), make([]float32, n)
				m.Demap(soft, symbols, weight)
				m.Slice(points, symbols)
				m.Posterior(mean, variance, symbols, weight)
				erased := math.IsNaN(float64(x)) || math.IsNaN(float64(w))
				for plane := range slices.Chunk(soft, 2*n) {
					if !slices.Equal(plane[:2], plane[2*n-2:]) || plane[0] == -128 || erased && plane[0] != 0 {
						t.Errorf("%v, symbol %v, weight %v: soft %v", m, x, w, plane)
					}
				}
				if points[0] != points[n-1] || !(squaredDistance(mean[0], complex128(mean[n-1])) < 1e-8) ||
					!(squaredDistance(mean[0], 0) < 3 && variance[0] >= 0 && math.Abs(float64(variance[0]-variance[n-1])) < 1e-4) {
					t.Errorf("%v, symbol %v, weight %v: points %v, means %v, variances %v", m, x, w, points, mean, variance)
				}
			}
		}
	}
}

// grayBER is exact for a rail in Gaussian noise: it sums the wrong bits of every decision region.
func grayBER(m Modulation, sigma float64) (ber float64) {
	codes, half := railCodes[m], 1/math.Sqrt(rawPower[m])
	for sent, code := range codes {
		beyond := func(region int) float64 {
			if region == len(codes) {
				return 0
			}
			return math.Erfc((railValue(m, region)-half-railValue(m, sent))/sigma/math.Sqrt2) / 2
		}
		for region := sent + 1; region < len(codes); region++ {
			for l := range code {
				ber += 2 * float64(code[l]^codes[region][l]) * (beyond(region) - beyond(region+1))
			}
		}
	}
	return ber / float64(len(codes)*m.Levels())
}

func TestBitErrorRateMatchesTheory(t *testing.T) {
	for _, m := range modulations {
		c := newTrial(m, 320, 400, 1)
		sigma := 0.6 / math.Sqrt(rawPower[m])
		bits, soft, sent := make([]int8, c.values()), make([]int8, c.values()), make([]complex64, len(c.symbols))
		for i := range bits {
			bits[i] = int8(c.rng.IntN(2))
		}
		m.Map(sent, bits, c.n)
		for i, noise := range c.symbols {
			sent[i] += noise * complex(float32(sigma), 0)
		}
		m.Demap(soft, sent, slices.Repeat([]float32{1e6}, c.n))
		errors := 0.0
		for i := range bits {
			if (soft[i] > 0) != (bits[i] == 1) && (m != BPSK || i%2 == 0) {
				errors++
			}
		}
		if want := grayBER(m, sigma) * float64(m.Bits()*len(sent)); math.Abs(errors-want) > 4*math.Sqrt(want) {
			t.Errorf("%v: %v errors, theory gives %.0f", m, errors, want)
		}
	}
}

func TestLengthMistakesPanic(t *testing.T) {
	symbols, weight := make([]complex64, 16), make([]float32, 8)
	for name, call := range map[string]func(){
		"short bits":     func() { QAM16.Map(symbols, make([]int8, 63), 8) },
		"empty block":    func() { QAM16.Map(symbols, make([]int8, 64), 0) },
		"short soft":     func() { QAM16.Demap(make([]int8, 63), symbols, weight) },
		"partial block":  func() { QAM16.Demap(make([]int8, 64), symbols[:12], weight) },
		"short symbols":  func() { QAM16.Slice(symbols, symbols[:15]) },
		"short variance": func() { QAM16.Posterior(symbols, weight, symbols, weight) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "qam: ") {
					t.Errorf("panic message %q", message)
				}
			}()
			call()
		})
	}
}
