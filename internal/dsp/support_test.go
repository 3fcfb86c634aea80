package dsp

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// longest takes every kernel through several turns of its loop and every tail.
const longest = 135

// eachPath runs a test on the portable code and on each width of assembly that is in use.
func eachPath(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	if accelerated {
		t.Run("assembly", test)
	}
	if Accelerated512() {
		narrowly(func() { t.Run("AVX2", test) })
	}
	portably(func() { t.Run("portable", test) })
}

func narrowly(f func()) {
	defer func(was bool) { hasAVX512 = was }(hasAVX512)
	hasAVX512 = false
	f()
}

func portably(f func()) {
	defer func(was bool) { accelerated = was }(accelerated)
	accelerated = false
	f()
}

// A source makes seeded slices with random sentinels on both sides.
type source struct {
	*rand.Rand
	sentinelsIntact []func() bool
}

func newSource(seed int) *source { return &source{Rand: rand.New(rand.NewPCG(uint64(seed), 1))} }

func guarded[T comparable](s *source, n int, draw func() T) []T {
	const margin = 33 // odd, so that nothing is aligned
	all := make([]T, n+2*margin)
	for i := range all {
		all[i] = draw()
	}
	before, after := slices.Clone(all[:margin]), slices.Clone(all[margin+n:])
	s.sentinelsIntact = append(s.sentinelsIntact, func() bool {
		return slices.Equal(all[:margin], before) && slices.Equal(all[margin+n:], after)
	})
	return all[margin : margin+n]
}

func (s *source) float() float32    { return 2*s.Float32() - 1 }
func (s *source) sample() complex64 { return complex(s.float(), s.float()) }

func (s *source) floats(n int) []float32    { return guarded(s, n, s.float) }
func (s *source) samples(n int) []complex64 { return guarded(s, n, s.sample) }
func (s *source) bytes(n int) []byte        { return guarded(s, n, func() byte { return byte(s.Uint32()) }) }

func (s *source) checkSentinels(t *testing.T) {
	t.Helper()
	for i, intact := range s.sentinelsIntact {
		if !intact() {
			t.Fatalf("something wrote outside slice %d", i)
		}
	}
}

func widen(x []complex64) []complex128 {
	return tabulate(len(x), func(i int) complex128 { return complex128(x[i]) })
}

func widenReal(x []float32) []complex128 {
	return tabulate(len(x), func(i int) complex128 { return complex(float64(x[i]), 0) })
}

func tabulate(n int, f func(i int) complex128) []complex128 {
	table := make([]complex128, n)
	for i := range table {
		table[i] = f(i)
	}
	return table
}

func sumOver(n int, f func(i int) complex128) (sum complex128) {
	for i := range n {
		sum += f(i)
	}
	return sum
}

func checkClose(t *testing.T, what string, got, want []complex128, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(cmplx.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s: value %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}
