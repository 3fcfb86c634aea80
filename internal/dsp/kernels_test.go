package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const g, h, offset = 0.3 - 0.8i, -0.6 + 0.2i, 0.1 + 0.7i

// operands are the arguments of any kernel.
type operands struct {
	dst, a, b []complex64
	w         []float32
}

// point is one element of each operand, before the call.
type point struct {
	i            float64
	dst, a, b, w complex128
}

func cis(phaseRad float64) complex128 { return cmplx.Rect(1, phaseRad) }

var elementwise = []struct {
	name    string
	run     func(o operands)
	formula func(p point) complex128
}{
	{"Scale", func(o operands) { Scale(o.dst, o.a, g) }, func(p point) complex128 { return g * p.a }},
	{"AddScaled", func(o operands) { AddScaled(o.dst, o.a, g) }, func(p point) complex128 { return p.dst + g*p.a }},
	{"Add", func(o operands) { Add(o.dst, o.a, o.b) }, func(p point) complex128 { return p.a + p.b }},
	{"Sub", func(o operands) { Sub(o.dst, o.a, o.b) }, func(p point) complex128 { return p.a - p.b }},
	{"Mul", func(o operands) { Mul(o.dst, o.a, o.b) }, func(p point) complex128 { return p.a * p.b }},
	{"MulConj", func(o operands) { MulConj(o.dst, o.a, o.b) }, func(p point) complex128 { return p.a * cmplx.Conj(p.b) }},
	{"MulScaled", func(o operands) { MulScaled(o.dst, o.a, o.b, g) }, func(p point) complex128 { return g * p.a * p.b }},
	{"MulAdd", func(o operands) { MulAdd(o.dst, o.a, o.b) }, func(p point) complex128 { return p.dst + p.a*p.b }},
	{"MulConjAdd", func(o operands) { MulConjAdd(o.dst, o.a, o.b) },
		func(p point) complex128 { return p.dst + p.a*cmplx.Conj(p.b) }},
	{"MulReal", func(o operands) { MulReal(o.dst, o.a, o.w) }, func(p point) complex128 { return p.a * p.w }},
	{"MulRealAdd", func(o operands) { MulRealAdd(o.dst, o.a, o.w) }, func(p point) complex128 { return p.dst + p.a*p.w }},
	{"WidelyLinear", func(o operands) { WidelyLinear(o.dst, o.a, g, h, offset) },
		func(p point) complex128 { return g*p.a + h*cmplx.Conj(p.a) + offset }},
	{"Rotate", func(o operands) { Rotate(o.dst, o.a, 40.5, -0.37) },
		func(p point) complex128 { return p.a * cis(40.5-0.37*p.i) }},
	{"RotateEach", func(o operands) { RotateEach(o.dst, o.a, o.w) }, func(p point) complex128 { return p.a * cis(real(p.w)) }},
}

// A trial runs a kernel at size n, and returns its results and the textbook's.
type trial func(s *source, n int) (got, want []complex128)

// checkKernel holds every path to the textbook, and to each other, at every size.
func checkKernel(t *testing.T, name string, tolerance float64, try trial) {
	t.Run(name, func(t *testing.T) {
		for n := range longest + 1 {
			s, narrowSource, twinSource := newSource(n), newSource(n), newSource(n)
			got, want := try(s, n)
			var narrow, twin []complex128
			narrowly(func() { narrow, _ = try(narrowSource, n) })
			checkClose(t, fmt.Sprint("without AVX-512, size ", n), narrow, want, tolerance)
			narrowSource.checkSentinels(t)
			portably(func() { twin, _ = try(twinSource, n) })
			checkClose(t, fmt.Sprint("size ", n), got, want, tolerance)
			checkClose(t, fmt.Sprint("portable, size ", n), twin, want, tolerance)
			checkClose(t, fmt.Sprint("against the twin, size ", n), got, twin, tolerance)
			s.checkSentinels(t)
			twinSource.checkSentinels(t)
		}
	})
}

func TestElementwise(t *testing.T) {
	for _, kernel := range elementwise {
		for i, placing := range []string{"apart", "over a", "over b"} {
			checkKernel(t, kernel.name+" "+placing, 1e-6, func(s *source, n int) (got, want []complex128) {
				o := operands{s.samples(n), s.samples(n), s.samples(n), s.floats(n)}
				o.dst = [][]complex64{o.dst, o.a, o.b}[i]
				dst, a, b, w := widen(o.dst), widen(o.a), widen(o.b), widenReal(o.w)
				kernel.run(o)
				return widen(o.dst), tabulate(n, func(i int) complex128 {
					return kernel.formula(point{float64(i), dst[i], a[i], b[i], w[i]})
				})
			})
		}
	}
}

func TestMirror(t *testing.T) {
	checkKernel(t, "Mirror", 0, func(s *source, n int) (got, want []complex128) {
		dst, x := s.samples(n), s.samples(n+2)
		Mirror(dst, x)
		return widen(dst), tabulate(n, func(k int) complex128 { return cmplx.Conj(complex128(x[(n-k)%n])) })
	})
}

func TestPower(t *testing.T) {
	for kept, kernel := range []func([]float32, []complex64){Power, PowerAdd} {
		checkKernel(t, []string{"Power", "PowerAdd"}[kept], 1e-6, func(s *source, n int) (got, want []complex128) {
			dst, x := s.floats(n), s.samples(n)
			old, wide := widenReal(dst), widen(x)
			kernel(dst, x)
			return widenReal(dst), tabulate(n, func(i int) complex128 {
				return complex(float64(kept), 0)*old[i] + wide[i]*cmplx.Conj(wide[i])
			})
		})
	}
}

func TestFloats(t *testing.T) {
	checkKernel(t, "Affine MulFloats Sqrt Reciprocal", 1e-6, func(s *source, n int) (got, want []complex128) {
		dst, a, b := s.floats(n), s.floats(n), s.floats(n)
		MulFloats(dst, a, b)
		Affine(dst, dst, 0.5, 2)
		Sqrt(dst, dst)
		Reciprocal(dst, dst)
		return widenReal(dst), tabulate(n, func(i int) complex128 { return complex(1/math.Sqrt(float64(a[i]*b[i])/2+2), 0) })
	})
}

func TestTilt(t *testing.T) {
	for _, stepRad := range []float64{0.01, -0.9, 2.5} {
		checkKernel(t, fmt.Sprint("Tilt ", stepRad), 1.5e-5, func(s *source, n int) (got, want []complex128) {
			dst, x := s.samples(n), s.samples(n)
			Tilt(dst, x, 1.5, stepRad)
			return widen(dst), tabulate(n, func(i int) complex128 {
				return complex128(x[i]) * cis(1.5+stepRad*float64((i+n/2)%n-n/2))
			})
		})
	}
}

func TestAngles(t *testing.T) {
	checkKernel(t, "Angles", 1e-6, func(s *source, n int) (got, want []complex128) {
		dst, x := s.floats(n), s.samples(n)
		copy(x, []complex64{0, 1, 1i, -1, -1i, 1e-20 + 1e-20i, -1e20 + 1i})
		Angles(dst, x)
		return widenReal(dst), tabulate(n, func(i int) complex128 { return complex(cmplx.Phase(complex128(x[i])), 0) })
	})
}

func TestRotationsStayAccurate(t *testing.T) {
	const n = 100_003
	ones, dst, phases := slices.Repeat([]complex64{1}, n), make([]complex64, n), newSource(1).floats(n)
	for i := range phases {
		phases[i] *= 1e4
	}
	eachPath(t, func(t *testing.T) {
		for _, stepRad := range []float64{1e-7, -0.01, 3.1, 700} {
			Rotate(dst, ones, -1e6, stepRad)
			checkClose(t, "Rotate", widen(dst), tabulate(n, func(i int) complex128 { return cis(-1e6 + float64(i)*stepRad) }), 1e-6)
		}
		RotateEach(dst, ones, phases)
		checkClose(t, "RotateEach", widen(dst), tabulate(n, func(i int) complex128 { return cis(float64(phases[i])) }), 5e-7)
	})
}

func textbookSum(x []complex64) complex128 {
	return sumOver(len(x), func(i int) complex128 { return complex128(x[i]) })
}

func textbookDotConj(a, b []complex64) complex128 {
	return sumOver(len(a), func(i int) complex128 { return complex128(a[i]) * cmplx.Conj(complex128(b[i])) })
}

func TestReductions(t *testing.T) {
	checkKernel(t, "Sum Energy Dot DotConj", 1e-4, func(s *source, n int) (got, want []complex128) {
		a, b := s.samples(n), s.samples(n)
		dot := sumOver(n, func(i int) complex128 { return complex128(a[i]) * complex128(b[i]) })
		return widen([]complex64{Sum(a), complex(Energy(a), 0), Dot(a, b), DotConj(a, b)}),
			[]complex128{textbookSum(a), textbookDotConj(a, a), dot, textbookDotConj(a, b)}
	})
}

func TestMaxIndexFindsEveryPosition(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		for n := range longest + 1 {
			x := newSource(n).floats(n)
			for at := n - 1; at >= 0; at-- {
				x[at] = 2 + float32((n-at)/2) // every other one ties with its neighbour
				if got := MaxIndex(x); got != at {
					t.Fatalf("length %d: got %d, want %d", n, got, at)
				}
			}
		}
	})
}

func TestMaxIndexPassesOverNaN(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	eachPath(t, rapid.MakeCheck(func(t *rapid.T) {
		values := []float32{nan, -inf, -2, -1, inf}[:rapid.IntRange(1, 5).Draw(t, "kinds")]
		x := rapid.SliceOfN(rapid.SampledFrom(values), rapid.IntRange(0, 70).Draw(t, "least"), 80).Draw(t, "x")
		want := 0
		for _, v := range values {
			if at := slices.Index(x, v); at >= 0 {
				want = at
			}
		}
		if got := MaxIndex(x); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}))
}

func TestPeakRail(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	peaks := map[float32][]complex64{3: {-3, 3i}, inf: {complex(0, nan), complex(-inf, 0)}}
	eachPath(t, func(t *testing.T) {
		if got := PeakRail(nil); got != 0 {
			t.Errorf("no samples: got %v", got)
		}
		for n := range longest + 1 {
			x := newSource(n).samples(n + 1)
			x[n] = 9
			for at, was := range x[:n] {
				for want, spikes := range peaks {
					for _, x[at] = range spikes {
						if got := PeakRail(x[:n]); got != want {
							t.Fatalf("%v at %d of %d: got %v", x[at], at, n, got)
						}
					}
				}
				x[at] = was
			}
		}
	})
}

func TestGroups(t *testing.T) {
	for _, size := range []int{0, 1, 3, 4, 8, 12, 16, 23, 48} {
		checkKernel(t, fmt.Sprint("GroupDotConj ", size), 2e-5, func(s *source, n int) (got, want []complex128) {
			dst, a, b := s.samples(n), s.samples(n*size), s.samples(n*size)
			GroupDotConj(dst, a, b, size)
			return widen(dst), tabulate(n, func(i int) complex128 { return textbookDotConj(a[i*size:][:size], b[i*size:]) })
		})
		checkKernel(t, fmt.Sprint("LagSums ", size), 3e-5, func(s *source, n int) (got, want []complex128) {
			corr, sum, power, x := s.samples(n), s.samples(n), s.floats(n), s.samples((n+1)*size)
			LagSums(corr, sum, power, x, size)
			for i := range n {
				early, late := x[i*size:][:size], x[(i+1)*size:][:size]
				got = append(got, widen([]complex64{corr[i], sum[i], complex(power[i], 0)})...)
				want = append(want, textbookDotConj(late, early), textbookSum(early), textbookDotConj(early, early))
			}
			return got, want
		})
		checkKernel(t, fmt.Sprint("Interpolate ", size), 1e-6, func(s *source, n int) (got, want []complex128) {
			dst, knots := s.floats(n*size), s.floats(n+1)
			Interpolate(dst, knots, size)
			wide := widenReal(knots)
			return widenReal(dst), tabulate(len(dst), func(i int) complex128 {
				fraction := complex(float64(i%size)/float64(size), 0)
				return wide[i/size]*(1-fraction) + wide[i/size+1]*fraction
			})
		})
	}
}

func TestLagSumsIgnorePosition(t *testing.T) {
	const groups = 15
	eachPath(t, func(t *testing.T) {
		for _, lag := range []int{5, 16, 64} {
			s := newSource(lag)
			corr, sum, power, x := s.samples(groups), s.samples(groups), s.floats(groups), s.samples((groups+1)*lag)
			LagSums(corr, sum, power, x, lag)
			for skip := 1; skip < groups; skip++ {
				c, m, p := s.samples(groups-skip), s.samples(groups-skip), s.floats(groups-skip)
				LagSums(c, m, p, x[skip*lag:], lag)
				if !slices.Equal(c, corr[skip:]) || !slices.Equal(m, sum[skip:]) || !slices.Equal(p, power[skip:]) {
					t.Fatalf("lag %d: results change when %d groups are skipped", lag, skip)
				}
			}
		}
	})
}

func TestFilters(t *testing.T) {
	for _, length := range []int{0, 1, 2, 7, 33} {
		checkKernel(t, fmt.Sprint(length, " taps"), 1e-5, func(s *source, n int) (got, want []complex128) {
			x, taps, realTaps := s.samples(max(n+length-1, 0)), s.samples(length), s.floats(length)
			convolve := func(taps []complex128) []complex128 {
				return tabulate(n, func(i int) complex128 {
					return sumOver(length, func(k int) complex128 { return taps[k] * complex128(x[i+length-1-k]) })
				})
			}
			correlation := tabulate(n, func(i int) complex128 { return textbookDotConj(x[i:][:length], taps) })
			a, b, c := s.samples(n), s.samples(n), s.samples(n)
			Correlate(a, x, taps)
			FIR(b, x, taps)
			FIRReal(c, x, realTaps)
			return widen(slices.Concat(a, b, c)), slices.Concat(correlation, convolve(widen(taps)), convolve(widenReal(realTaps)))
		})
	}
}

func TestConversions(t *testing.T) {
	for _, format := range []struct {
		name    string
		convert func([]complex64, []byte, float32)
		bytes   int
		rail    func(b []byte) float64
	}{
		{"FromInt16", FromInt16, 2, func(b []byte) float64 { return float64(b[0]) + 256*float64(int8(b[1])) }},
		{"FromInt8", FromInt8, 1, func(b []byte) float64 { return float64(int8(b[0])) }},
		{"FromUint8", FromUint8, 1, func(b []byte) float64 { return float64(b[0]) - 127.5 }},
	} {
		checkKernel(t, format.name, 0, func(s *source, n int) (got, want []complex128) {
			dst, raw := s.samples(n), s.bytes(2*n*format.bytes)
			format.convert(dst, raw, 0.375)
			return widen(dst), tabulate(n, func(i int) complex128 {
				return 0.375 * complex(format.rail(raw[2*i*format.bytes:]), format.rail(raw[(2*i+1)*format.bytes:]))
			})
		})
	}
}

func TestLengthMistakesPanic(t *testing.T) {
	x, w := make([]complex64, 16), make([]float32, 16)
	mistakes := map[string]func(){
		"no FFT length":   func() { NewFFT(0) },
		"part of a block": func() { NewFFT(5).Forward(x, x) },
		"short FFT input": func() { NewFFT(8).Forward(x, x[:8]) },
		"no width":        func() { NewFFT(4).ForwardColumns(x, x, 0) },
		"negative width":  func() { NewFFT(4).ForwardColumns(x, x, -4) },
		"no history":      func() { FIR(x, x, x[:2]) },
		"no late group":   func() { LagSums(x[:4], x, w, x, 4) },
		"overflow":        func() { GroupDotConj(x[:4], x, x, math.MaxInt/2+1) },
		"too few knots":   func() { Interpolate(w, w[:4], 4) },
		"short dot":       func() { Dot(x, x[:15]) },
		"ragged blocks":   func() { MulBlocks(x, x, x[:5]) },
		"empty blocks":    func() { PowerAddBlocks(nil, x) },
		"too few gains":   func() { MulStepping(x, x, x[:4], x, x[:3]) },
		"long stride":     func() { MixBlocks(x[:8], x, x[:4], 13, 1, 0, 0) },
		"negative stride": func() { MixBlocks(x[:8], x, x[:4], -1, 1, 0, 0) },
		"short raw":       func() { FromInt16(x, make([]byte, 63), 1) },
	}
	for _, kernel := range elementwise {
		mistakes[kernel.name] = func() { kernel.run(operands{x, x[:15], x, w}) }
	}
	for name, mistake := range mistakes {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message := fmt.Sprint(recover()); !strings.HasPrefix(message, "dsp: ") {
					t.Errorf("got %s, want a panic that names the package", message)
				}
			}()
			mistake()
		})
	}
}

// Avo hands out AVX-512 registers when it runs short, and SSE moves on request.
func TestNarrowAssemblyIsPureAVX2(t *testing.T) {
	text, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if found := regexp.MustCompile(`(?m)^\t[^V/].*\bX\d`).Find(text); found != nil {
		t.Errorf("found SSE: %q", found)
	}
	wide := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`)
	for function := range strings.SplitSeq(string(text), "\nTEXT ") {
		name, _, _ := strings.Cut(function, "(")
		narrow, _, _ := strings.Cut(function, "\navx512:")
		if found := wide.FindString(narrow); found != "" && !strings.HasSuffix(name, "AVX512") {
			t.Errorf("%s uses %s", name, found)
		}
	}
}
