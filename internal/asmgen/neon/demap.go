package main

// demapKernel follows demapRail of internal/qam, operation by operation, on four symbols at a time.
func demapKernel() {
	const signature = "(soft *int8, symbols *complex64, weight *float32, count, stride, levels int, perUnit, gain, firstSide float32)"
	const (
		x vector = 2 * iota // two registers each, for the first two symbols and the last two
		weight
		size
		distance
		k
	)
	const perUnit, gain, firstSide, side, half, one, lowest vector = 16, 17, 18, 19, 20, 21, 22
	level := func(i vector) {
		fabs.to(distance+i, x+i)
		eor.to(x+i, x+i, distance+i) // the sign
		fmul.to(k+i, distance+i, half)
		frintm.to(k+i, k+i)
		fadd.to(k+i, k+i, one)
		fmin.to(k+i, k+i, side)
		fsub.to(size+i, one, k+i)
		fadd.to(size+i, size+i, distance+i)
		fmul.to(size+i, size+i, k+i)
		fmul.to(size+i, size+i, weight+i)
		eor.to(size+i, size+i, x+i)
		fcvtns.to(size+i, size+i) // saturates, and turns NaN into 0
		fsub.to(x+i, side, distance+i)
	}
	kernel("demap", signature, func() {
		for i, name := range []string{"soft", "symbols", "weight", "count", "stride", "levels"} {
			emit("MOVD %s, R%d", argument(name, ""), i)
		}
		fillArgument(perUnit, "perUnit", "")
		fillArgument(gain, "gain", "")
		fillArgument(firstSide, "firstSide", "")
		fillFloat(half, 0.5)
		fillFloat(one, 1)
		fill(lowest, 0x81818181) // -127
		sweep("R3", func(width int) {
			emit("VLD1.P 32(R1), [V%d.S4, V%d.S4]", x, x+1)
			emit("VLD1.P 16(R2), [V%d.S4]", size)
			fmul.to(x, x, perUnit)
			fmul.to(x+1, x+1, perUnit)
			fmul.to(size, size, gain)
			zip("S4", weight, weight+1, size, size)
			orr.to(side, firstSide, firstSide)
			emit("MOVD R0, R6")
			emit("MOVD R5, R7")
			repeat("R7", func() {
				level(0)
				level(1)
				sqxtnH.to(size, size)
				sqxtn2H.to(size, size+1)
				sqxtnB.to(size, size)
				smaxB.to(size, size, lowest)
				emit("FMOVD F%d, (R6)", size)
				emit("ADD R4, R6")
				fmul.to(side, side, half)
			})
			emit("ADD $%d, R0", 2*width)
		}, lanes)
	})
}
