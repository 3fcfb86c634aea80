package dsp

import (
	"math"
	"sync"
)

// largestRadix is near where a quadratic butterfly starts to lose to Bluestein's method.
const largestRadix = 31

type direction int

const (
	forward direction = iota
	inverse
)

var signs = [...]float32{forward: -1, inverse: 1}

// sign is that of the exponent.
func (d direction) sign() float32 { return signs[d] }

// A plan is the read-only part of a transform.
type plan struct{ passes []pass }

// A pass is one stage of the self-sorting Stockham FFT (Van Loan 1992). Its
// input is radix matrices of rows by stride samples. For each row and column
// it takes a DFT across the matrices, twiddles output k, and writes it at
// (row*radix + k)*stride + column.
//
// The stride grows by the radix at each pass. Starting it at a matrix's width,
// rather than at 1, transforms that matrix's columns.
type pass struct {
	radix, rows int
	twiddles    [2][]complex64 // by direction, row, then k from 1
	laned       [2][]complex64 // the same with four rows interleaved, for a first pass of radix 4 or 8
	wide        [2][]complex64 // with eight, for a first pass of radix 8 whose rows fill them
	roots       []complex64    // for odd radices: exp(2 pi j i k/radix), k from radix/2 down, i from 1 up
}

// A cache keeps one read-only table for each length.
type cache[T any] struct{ tables sync.Map }

func (c *cache[T]) get(n int, build func(int) T) T {
	table, ok := c.tables.Load(n)
	if !ok {
		table, _ = c.tables.LoadOrStore(n, build(n))
	}
	return table.(T)
}

var plans cache[*plan]

// planFor returns nil if n has a prime factor above largestRadix.
func planFor(n int) *plan { return plans.get(n, newPlan) }

func newPlan(n int) *plan {
	radices, ok := factorise(n)
	if !ok {
		return nil
	}
	p := &plan{}
	for i, radix := range radices {
		n /= radix
		stage := pass{radix: radix, rows: n}
		for _, d := range []direction{forward, inverse} {
			stage.twiddles[d] = twiddles(radix, n, 1, d)
			if i == 0 && radix%complexLanes == 0 {
				stage.laned[d] = twiddles(radix, n, complexLanes, d)
			}
			if i == 0 && radix == 8 && n%wideLanes == 0 && hasAVX512 {
				stage.wide[d] = twiddles(radix, n, wideLanes, d)
			}
		}
		if radix%2 == 1 {
			stage.roots = oddRoots(radix)
		}
		p.passes = append(p.passes, stage)
	}
	return p
}

// factorise puts 8 or 4 first, so that every later stride is whole vectors.
func factorise(n int) (radices []int, ok bool) {
	take := func(radix int) { radices, n = append(radices, radix), n/radix }
	for n%8 == 0 && n%32 != 16 { // 16 is cheaper as 4 by 4 than as 8 by 2
		take(8)
	}
	for n%4 == 0 {
		take(4)
	}
	for radix := 2; radix <= largestRadix; radix++ {
		for n%radix == 0 {
			take(radix)
		}
	}
	return radices, n == 1
}

func twiddles(radix, rows, lanes int, d direction) []complex64 {
	table := make([]complex64, (rows+lanes-1)/lanes*lanes*(radix-1))
	stepRad := float64(d.sign()) * 2 * math.Pi / float64(radix*rows)
	for row := range rows {
		for k := 1; k < radix; k++ {
			table[(row/lanes*(radix-1)+k-1)*lanes+row%lanes] = Phasor(stepRad * float64(row*k))
		}
	}
	return table
}

func oddRoots(radix int) []complex64 {
	var roots []complex64
	for k := radix / 2; k > 0; k-- {
		for i := 1; i <= radix/2; i++ {
			roots = append(roots, Phasor(2*math.Pi*float64(i*k)/float64(radix)))
		}
	}
	return roots
}
