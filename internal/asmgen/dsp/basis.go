package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const sliceBytes = 24

// The kernels with columns need at least one.
func basisKernels() {
	magnitudeKernel()
	dualKernel("combine", "(dst []complex64, columns [][]complex64, weights []complex64)", combine)
	dualKernel("dotConjFour", "(dst, x []complex64, columns [][]complex64, from int)", dotConjFour)
}

func magnitudeKernel() {
	dualKernel("magnitude", "(dst []float32, x []complex64, ceiling float32)", func() {
		dst, x, ceiling := floats("dst"), complexes("x"), floatParam("ceiling")
		fill(dst, []stream{x}, func(s span) vector {
			// With the operands in this order, NaN gives the ceiling.
			return apply(build.VMINPS, ceiling, apply(build.VSQRTPS, norms(x, s)))
		})
	})
}

// combine is filter with a pointer for each tap.
func combine() {
	dst, columns, weights := complexes("dst"), slice("columns", sliceBytes), complexes("weights")
	offset := stream{copyOf(operand.U32(0)), complexBytes}
	loop(length("dst"), unrolled, []stream{dst, offset}, func(s span) {
		parts := s.split(complexLanes)
		sums, column, weight := zeros(2*len(parts)), columns.fork(), weights.fork()
		repeat(length("columns"), func() {
			x, w := stream{copyOf(operand.Mem{Base: column.ptr}), complexBytes}, factorAt(operand.Mem{Base: weight.ptr})
			build.ADDQ(offset.ptr, x.ptr)
			for i, part := range parts {
				v := x.at(part).load()
				build.VFMADD231PS(v, w.re, sums[2*i])
				build.VFMADD231PS(v, w.im, sums[2*i+1])
			}
			column.advance(1)
			weight.advance(1)
		})
		for i, part := range parts {
			build.VFMADD231PS(constant(-1, 1), swap(sums[2*i+1]), sums[2*i])
			dst.at(part).store(sums[2*i])
		}
	})
}

// dotConjFour loads and swaps x once for four columns.
func dotConjFour() {
	x, table, from := complexes("x"), slice("columns", sliceBytes), times(integer("from"), complexBytes)
	columns, same, crossed := make([]stream, 4), zeros(4), zeros(4)
	for i := range columns {
		columns[i] = stream{copyOf(operand.Mem{Base: table.ptr, Disp: i * sliceBytes}), complexBytes}
		build.ADDQ(from, columns[i].ptr)
	}
	loop(length("x"), unrolled, append(columns, x), func(s span) {
		for _, part := range s.split(complexLanes) {
			u := x.at(part).load()
			swapped := swap(u)
			for i, column := range columns {
				v := column.at(part).load()
				build.VFMADD231PS(u, v, same[i])
				build.VFMADD231PS(swapped, v, crossed[i])
			}
		}
	})
	for i := range columns {
		flipped := mul(crossed[i], constant(1, -1))
		same[i] = add(apply(build.VUNPCKLPS, flipped, same[i]), apply(build.VUNPCKHPS, flipped, same[i]))
	}
	complexes("dst").at(span{0, len(columns)}).store(totals(same))
}
