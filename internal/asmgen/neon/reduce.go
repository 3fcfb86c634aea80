package main

import "fmt"

// A dot is a sum of products, kept in two parts so that no multiply-add waits for its neighbour.
type dot struct{ straight, cross pair }

func newDot() dot { return dot{zeros(), zeros()} }

func (d dot) add(a, b pair, conjugate bool) {
	d.straight.addScaled(a, b.re)
	d.cross.addCross(a, b, conjugate)
}

func (d dot) total() pair { return d.straight.set(fadd, d.straight, d.cross).total() }

// over runs body along the slice whose length is that of the first name.
func over(body func(width int), names ...string) {
	pointers(names...)
	emit("MOVD %s, R8", argument(names[0], "_len"))
	sweep("R8", scoped(body), lanes, 1)
}

func returnSum(p pair) {
	emit("FMOVS F%d, %s", p.re, argument("sum", "_real"))
	emit("FMOVS F%d, %s", p.im, argument("sum", "_imag"))
}

func reduceKernels() {
	kernel("sum", "(x []complex64) (sum complex64)", func() {
		sum := zeros()
		over(func(width int) { sum.set(fadd, sum, load("R0", width)) }, "x")
		returnSum(sum.total())
	})
	kernel("energy", "(x []complex64) (sum float32)", func() {
		sum := zeros()
		over(func(width int) { sum.addSquares(load("R0", width)) }, "x")
		emit("FMOVS F%d, %s", sum.totalRails(), argument("sum", ""))
	})
	for i, name := range []string{"dot", "dotConj"} {
		kernel(name, "(a, b []complex64) (sum complex64)", func() {
			sum := newDot()
			over(func(width int) { sum.add(load("R0", width), load("R1", width), i == 1) }, "a", "b")
			returnSum(sum.total())
		})
	}
	kernel("dotConjFour", "(dst, x []complex64, columns [][]complex64, from int)", dotConjFour)
	kernel("lagSums", "(corr, sum []complex64, power []float32, x []complex64, lag int)", lagSums)
}

const sliceBytes = 24

func dotConjFour() {
	var sums [4]dot
	column := func(i int) string { return fmt.Sprint("R", 4+i) }
	pointers("columns")
	emit("MOVD %s, R1", argument("from", ""))
	for i := range sums {
		sums[i] = newDot()
		emit("MOVD %d(R0), %s", i*sliceBytes, column(i))
		emit("ADD R1<<3, %s", column(i))
	}
	over(func(width int) {
		x := load("R0", width)
		for i, sum := range sums {
			sum.add(x, load(column(i), width), true)
		}
	}, "x", "dst")
	for _, sum := range sums {
		sum.total().store("R1", 1)
	}
}

func lagSums() {
	pointers("corr", "sum", "power", "x")
	emit("MOVD %s, R5", argument("corr", "_len"))
	emit("MOVD %s, R6", argument("lag", ""))
	emit("ADD R6<<3, R3, R4")
	repeat("R5", func() {
		corr, sum, power := newDot(), zeros(), zeros()
		emit("MOVD R6, R7")
		sweep("R7", scoped(func(width int) {
			early := load("R3", width)
			corr.add(load("R4", width), early, true)
			sum.set(fadd, sum, early)
			power.addSquares(early)
		}), lanes, 1)
		corr.total().store("R0", 1)
		sum.total().store("R1", 1)
		emit("FMOVS.P F%d, 4(R2)", power.totalRails())
	})
}
