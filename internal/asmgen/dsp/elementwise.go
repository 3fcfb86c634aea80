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
	dualKernel("mulScaled", "(dst, a, b []complex64, g complex64)", mulScaled)
	dualKernel("widelyLinear", "(dst, x []complex64, direct, image, offset complex64)", widelyLinear)
	kernel("reverseConj", "(dst, x []complex64)", reverseConj)
}

func binary(name string, value func(dst, a, b window) vector) {
	dualKernel(name, "(dst, a, b []complex64)", func() {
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
	dualKernel(name, "(dst, x []complex64, g complex64)", func() {
		dst, x, g := complexes("dst"), complexes("x"), factorParam("g")
		fill(dst, []stream{x}, func(s span) vector { return value(dst.at(s), x.at(s).load(), g) })
	})
}

func weighted(name string, value func(dst, x window, w vector) vector) {
	dualKernel(name, "(dst, x []complex64, w []float32)", func() {
		dst, x, w := complexes("dst"), complexes("x"), floats("w")
		twice := eachTwice()
		fill(dst, []stream{x, w}, func(s span) vector {
			return value(dst.at(s), x.at(s), apply(build.VPERMPS, w.at(s).load(), twice))
		})
	})
}

// eachTwice is the permutation that gives both rails of a sample the same float.
func eachTwice() vector { return clone(lanes(func(i int) uint32 { return uint32(i / 2) })) }

func power(name string, value func(dst window, p vector) vector) {
	dualKernel(name, "(dst []float32, x []complex64)", func() {
		dst, x := floats("dst"), complexes("x")
		fill(dst, []stream{x}, func(s span) vector {
			return value(dst.at(s), norms(x, s))
		})
	})
}

// norms returns |x|^2 over a span of up to two vectors.
func norms(x stream, s span) vector {
	var squares []vector
	for _, part := range s.split(complexLanes) {
		v := x.at(part).load()
		squares = append(squares, mul(v, v))
	}
	return addRails(squares[0], squares[len(squares)-1])
}

// addRails returns re + im of the samples of a, then of b.
func addRails(a, b vector) vector {
	if wide {
		re, im := rails(a, b)
		return add(re, im)
	}
	sums := fresh()
	build.VHADDPS(b, a, sums)
	return reorder(sums, middleSwapped)
}

func mulScaled() {
	a, b, g := complexes("a"), complexes("b"), factorParam("g")
	fill(complexes("dst"), []stream{a, b}, func(s span) vector {
		return plain.product(plain.product(a.at(s).load(), factorOf(b.at(s).operand())), g)
	})
}

func widelyLinear() {
	m, x := newMixer(), complexes("x")
	fill(complexes("dst"), []stream{x}, func(s span) vector { return m.apply(x.at(s).load()) })
}

// A mixer is the real 2x2 matrix that the parameters direct and image make up, and an offset.
type mixer struct{ same, crossed, offset vector }

func newMixer() mixer {
	direct, image, offset := factorParam("direct"), factorParam("image"), factorParam("offset")
	build.VFMADD231PS(constant(1, -1), image.re, direct.re)
	build.VFMADD231PS(constant(-1, 1), direct.im, image.im)
	return mixer{direct.re, image.im, apply(build.VUNPCKLPS, offset.im, offset.re)}
}

// apply overwrites v.
func (m mixer) apply(v vector) vector {
	swapped := swap(v)
	build.VFMADD213PS(m.offset, m.same, v)
	build.VFMADD231PS(swapped, m.crossed, v)
	return v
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
