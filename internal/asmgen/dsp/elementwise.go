package main

import "github.com/mmcloughlin/avo/build"

func elementwiseKernels() {
	binary("add", func(_, a, b window) vector { return add(a.load(), b.operand()) })
	binary("sub", func(_, a, b window) vector { return sub(a.load(), b.operand()) })
	product("mul", plain)
	product("mulConj", conjugated)
	scaled("scale", func(_ window, x vector, g factor) vector { return plain.product(x, g) })
	scaled("addScaled", func(dst window, x vector, g factor) vector { return plain.accumulate(dst.load(), x, g) })
	weighted("mulReal", func(_, x window, w vector) vector { return mul(w, x.operand()) })
	weighted("mulRealAdd", func(dst, x window, w vector) vector {
		build.VFMADD213PS(dst.operand(), x.load(), w)
		return w
	})
	power("power", func(_ window, p vector) vector { return p })
	power("powerAdd", func(dst window, p vector) vector { return add(p, dst.operand()) })
	kernel("mulScaled", "(dst, a, b []complex64, g complex64)", mulScaled)
	kernel("widelyLinear", "(dst, x []complex64, direct, image, offset complex64)", widelyLinear)
	kernel("reverseConj", "(dst, x []complex64)", reverseConj)
}

func binary(name string, value func(dst, a, b window) vector) {
	kernel(name, "(dst, a, b []complex64)", func() {
		dst, a, b := complexes("dst"), complexes("a"), complexes("b")
		fill(dst, []stream{a, b}, func(s span) vector { return value(dst.at(s), a.at(s), b.at(s)) })
	})
}

func product(name string, op fma) {
	binary(name, func(_, a, b window) vector { return op.product(a.load(), factorOf(b.operand())) })
	binary(name+"Add", func(dst, a, b window) vector {
		return op.accumulate(dst.load(), a.load(), factorOf(b.operand()))
	})
}

func scaled(name string, value func(dst window, x vector, g factor) vector) {
	kernel(name, "(dst, x []complex64, g complex64)", func() {
		dst, x, g := complexes("dst"), complexes("x"), factorParam("g")
		fill(dst, []stream{x}, func(s span) vector { return value(dst.at(s), x.at(s).load(), g) })
	})
}

func weighted(name string, value func(dst, x window, w vector) vector) {
	kernel(name, "(dst, x []complex64, w []float32)", func() {
		dst, x, w := complexes("dst"), complexes("x"), floats("w")
		twice := clone(words(0, 0, 1, 1, 2, 2, 3, 3))
		fill(dst, []stream{x, w}, func(s span) vector {
			return value(dst.at(s), x.at(s), apply(build.VPERMPS, w.at(s).load(), twice))
		})
	})
}

func power(name string, value func(dst window, p vector) vector) {
	kernel(name, "(dst []float32, x []complex64)", func() {
		dst, x := floats("dst"), complexes("x")
		fill(dst, []stream{x}, func(s span) vector {
			var squares []vector
			for _, part := range s.split(complexLanes) {
				v := x.at(part).load()
				squares = append(squares, mul(v, v))
			}
			return value(dst.at(s), addRails(squares[0], squares[len(squares)-1]))
		})
	})
}

// addRails returns re + im of the samples of a, then of b.
func addRails(a, b vector) vector {
	sums := build.YMM()
	build.VHADDPS(b, a, sums)
	return reorder(sums, middleSwapped)
}

func mulScaled() {
	a, b, g := complexes("a"), complexes("b"), factorParam("g")
	fill(complexes("dst"), []stream{a, b}, func(s span) vector {
		return plain.product(plain.product(a.at(s).load(), factorOf(b.at(s).operand())), g)
	})
}

// widelyLinear applies the real 2x2 matrix that direct and image make up.
func widelyLinear() {
	direct, image, offsetParts := factorParam("direct"), factorParam("image"), factorParam("offset")
	offset := apply(build.VUNPCKLPS, offsetParts.im, offsetParts.re)
	same, crossed := direct.re, image.im
	build.VFMADD231PS(constant(1, -1), image.re, same)
	build.VFMADD231PS(constant(-1, 1), direct.im, crossed)
	x := complexes("x")
	fill(complexes("dst"), []stream{x}, func(s span) vector {
		v := x.at(s).load()
		swapped := swap(v)
		build.VFMADD213PS(offset, same, v)
		build.VFMADD231PS(swapped, crossed, v)
		return v
	})
}

func reverseConj() {
	x := slice("x", -complexBytes)
	build.ADDQ(times(length("x"), complexBytes), x.ptr)
	imagSign := clone(words(0, 1<<31))
	reversed := map[int]uint8{4: 0x1b, 2: 0x01, 1: 0}
	fill(complexes("dst"), []stream{x}, func(s span) vector {
		return apply(build.VXORPS, imagSign, reorder(x.at(s).operand(), reversed[s.count]))
	})
}
