package main

// each stores a value for every sample of dst. R0 points into dst, and R1 and R2 into the inputs.
func each(value func(width int) pair, inputs ...string) {
	pointers(append([]string{"dst"}, inputs...)...)
	emit("MOVD %s, R3", argument("dst", "_len"))
	sweep("R3", scoped(func(width int) { value(width).store("R0", width) }), lanes, 1)
}

func elementwiseKernels() {
	binary := func(name string, value func(a, b pair, width int) pair) {
		kernel(name, "(dst, a, b []complex64)", func() {
			each(func(width int) pair { return value(load("R1", width), load("R2", width), width) }, "a", "b")
		})
	}
	binary("add", func(a, b pair, _ int) pair { return a.set(fadd, a, b) })
	binary("sub", func(a, b pair, _ int) pair { return a.set(fsub, a, b) })
	for i, name := range []string{"mul", "mulConj"} {
		binary(name, func(a, b pair, _ int) pair { return product(a, b, i == 1) })
		binary(name+"Add", func(a, b pair, width int) pair { return peek("R0", width).addProduct(a, b, i == 1) })
	}
	kernel("mulReal", "(dst, x []complex64, w []float32)", func() {
		each(func(width int) pair { return scaled(load("R1", width), loadReals("R2", width)) }, "x", "w")
	})
	kernel("mulRealAdd", "(dst, x []complex64, w []float32)", func() {
		each(func(width int) pair { return peek("R0", width).addScaled(load("R1", width), loadReals("R2", width)) }, "x", "w")
	})
	gainKernels()
}

func gainKernels() {
	kernel("scale", "(dst, x []complex64, gain complex64)", func() {
		gain := complexArgument("gain")
		each(func(width int) pair { return product(load("R1", width), gain, false) }, "x")
	})
	kernel("addScaled", "(dst, x []complex64, gain complex64)", func() {
		gain := complexArgument("gain")
		each(func(width int) pair { return peek("R0", width).addProduct(load("R1", width), gain, false) }, "x")
	})
	kernel("mulScaled", "(dst, a, b []complex64, gain complex64)", func() {
		gain := complexArgument("gain")
		each(func(width int) pair {
			return product(product(load("R1", width), load("R2", width), false), gain, false)
		}, "a", "b")
	})
	kernel("widelyLinear", "(dst, x []complex64, direct, image, offset complex64)", func() {
		direct, image, offset := complexArgument("direct"), complexArgument("image"), complexArgument("offset")
		each(func(width int) pair {
			x := load("R1", width)
			y := product(x, direct, false).addProduct(image, x, true)
			return y.set(fadd, y, offset)
		}, "x")
	})
}

func loadReals(pointer string, width int) vector {
	v := newPair().re
	if width == 1 {
		emit("FMOVS.P 4(%s), F%d", pointer, v)
	} else {
		emit("VLD1.P 16(%s), [V%d.S4]", pointer, v)
	}
	return v
}
