package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func groupKernels() {
	kernel("groupDotConj", "(dst, a, b []complex64, group int)", groupDotConj)
	const lagSumsSignature = "(corr, sum []complex64, power []float32, x []complex64, lag int)"
	kernel("lagSums", lagSumsSignature, lagSums)
	wideKernel("lagSums", lagSumsSignature, lagSums)
	for _, group := range []int{4, 8} {
		kernel(fmt.Sprint("interpolateBy", group), "(dst, knots []float32)", func() { interpolateBy(group) })
	}
	kernel("interpolate", "(dst, knots []float32, group int, step float32)", interpolate)
}

// A pitch is the distance in bytes between the rows of a matrix.
type pitch struct{ one, three reg.Register }

func pitchOf(samples operand.Op) pitch {
	return pitch{times(samples, complexBytes), times(samples, 3*complexBytes)}
}

// row addresses row k <= 4.
func (p pitch) row(base reg.Register, k int) operand.Mem {
	switch k {
	case 0:
		return operand.Mem{Base: base}
	case 3:
		return operand.Mem{Base: base, Index: p.three, Scale: 1}
	default:
		return operand.Mem{Base: base, Index: p.one, Scale: uint8(k)}
	}
}

// sweep runs body on each vector of a row, then leaves the streams rows further on.
func (p pitch) sweep(rows int, streams []stream, body func()) {
	left, again := copyOf(p.one), newLabel("sweep")
	place(again)
	body()
	for _, s := range streams {
		s.advance(complexLanes)
	}
	build.SUBQ(operand.U8(vectorBytes), left)
	build.JG(again)
	for _, s := range streams {
		build.LEAQ(p.row(s.ptr, rows-1), s.ptr)
	}
}

// totals returns the sum of vs[i] in sample i. Every sum is associated alike,
// so its rounding does not depend on i.
func totals(vs []vector) vector {
	pair := func(i int) vector {
		a, b := vs[i%len(vs)], vs[(i+1)%len(vs)]
		return add(apply(build.VUNPCKLPD, b, a), apply(build.VUNPCKHPD, b, a))
	}
	low, high := pair(0), pair(2)
	if wide {
		merge := func(a, b vector) vector {
			return add(joinQuarters(a, b, evenQuarters), joinQuarters(a, b, oddQuarters))
		}
		return merge(merge(low, high), merge(pair(4), pair(6)))
	}
	return add(joinHalves(low, high, 0x20), joinHalves(low, high, 0x31))
}

// groupDotConj needs group to be a positive multiple of 4.
func groupDotConj() {
	dst, a, b, groups := complexes("dst"), complexes("a"), complexes("b"), pitchOf(integer("group"))
	loop(length("dst"), complexLanes, []stream{dst}, func(s span) {
		sums := zeros(s.count)
		groups.sweep(s.count, []stream{a, b}, func() {
			for g, sum := range sums {
				conjugated.accumulate(sum, clone(groups.row(a.ptr, g)), factorOf(groups.row(b.ptr, g)))
			}
		})
		dst.at(s).store(totals(sums))
	})
}

// lagSums needs lag to be a positive number of whole vectors.
func lagSums() {
	const together = 4 // groups, which is as far as one pointer reaches
	corr, sum, power := complexes("corr"), complexes("sum"), floats("power")
	x, groups := complexes("x"), pitchOf(integer("lag"))
	loop(length("corr"), complexLanes, []stream{corr, sum, power}, func(s span) {
		corrs, sums, squares := zeros(s.count), zeros(s.count), zeros(s.count)
		for _, part := range s.split(together) {
			groups.sweep(part.count, []stream{x}, func() {
				v := clone(groups.row(x.ptr, 0))
				for row := range part.count {
					g := part.first + row
					build.VADDPS(v, sums[g], sums[g])
					build.VFMADD231PS(v, v, squares[g])
					early := factorOf(groups.row(x.ptr, row))
					v = clone(groups.row(x.ptr, row+1))
					conjugated.accumulate(corrs[g], v, early)
				}
			})
		}
		corr.at(s).store(totals(corrs))
		sum.at(s).store(totals(sums))
		both := totals(squares)
		power.at(s).store(addRails(both, both))
	})
}

// segment returns a knot and the rise to the next.
func segment(knot operand.Mem) (start, rise vector) {
	start = broadcast(knot)
	return start, sub(broadcast(knot.Offset(floatBytes)), start)
}

func segmentCount() reg.Register {
	n := length("knots")
	build.DECQ(n)
	return n
}

func interpolateBy(group int) {
	dst, knots := slice("dst", group*floatBytes), floats("knots")
	fractions := mul(laneNumbers(), constant(1/float64(group)))
	loop(segmentCount(), 4, []stream{dst, knots}, func(s span) {
		for _, part := range s.split(1) {
			line, rise := segment(knots.at(part).mem)
			build.VFMADD231PS(fractions, rise, line)
			dst.at(part).store(line)
		}
	})
}

// interpolate needs two knots or more, and step = 1/group.
func interpolate() {
	dst, knots, step := floats("dst"), floats("knots"), floatParam("step")
	repeat(segmentCount(), func() {
		start, rise := segment(operand.Mem{Base: knots.ptr})
		slope, index := mul(rise, step), laneNumbers()
		loop(integer("group"), floatLanes, []stream{dst}, func(s span) {
			line := clone(start)
			build.VFMADD231PS(index, slope, line)
			dst.at(s).store(line)
			build.VADDPS(constant(float64(s.count)), index, index)
		})
		knots.advance(1)
	})
}
