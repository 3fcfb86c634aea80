package main

import "github.com/mmcloughlin/avo/build"

func realKernels() {
	dualKernel("affine", "(dst, x []float32, gain, offset float32)", func() {
		x, g, offset := floats("x"), floatParam("gain"), floatParam("offset")
		fill(floats("dst"), []stream{x}, func(s span) vector {
			v := x.at(s).load()
			build.VFMADD213PS(offset, g, v)
			return v
		})
	})
	dualKernel("mulFloats", "(dst, a, b []float32)", func() {
		a, b := floats("a"), floats("b")
		fill(floats("dst"), []stream{a, b}, func(s span) vector { return mul(a.at(s).load(), b.at(s).operand()) })
	})
	dualKernel("reciprocal", "(dst, x []float32)", func() {
		x, one := floats("x"), clone(constant(1))
		fill(floats("dst"), []stream{x}, func(s span) vector { return apply(build.VDIVPS, x.at(s).operand(), one) })
	})
	dualKernel("sqrt", "(dst, x []float32)", func() {
		x := floats("x")
		fill(floats("dst"), []stream{x}, func(s span) vector { return apply(build.VSQRTPS, x.at(s).operand()) })
	})
}
