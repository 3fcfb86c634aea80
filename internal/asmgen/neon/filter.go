package main

// weightedSums fills dst with sums of one term for each element of weights, of which there must be
// some. R1 is the source and R2 the weights; R5 and R6 are their copies for term to move, and R9
// is the offset into dst in bytes. term points R7 at its samples, and returns how to add them.
func weightedSums(source, weights string, backwardBytes int, term func() func(sum, x pair)) {
	pointers("dst", source, weights)
	emit("MOVD %s, R3", argument("dst", "_len"))
	emit("MOVD %s, R4", argument(weights, "_len"))
	if backwardBytes > 0 {
		emit("MOVD $%d, R9", backwardBytes)
		emit("MADD R4, R2, R9, R2")
	}
	emit("MOVD $0, R9")
	sweep("R3", scoped(func(samples int) {
		width := min(samples, lanes)
		sums := make([]pair, samples/width)
		for i := range sums {
			sums[i] = zeros()
		}
		emit("MOVD R1, R5")
		emit("MOVD R2, R6")
		emit("MOVD R4, R8")
		repeat("R8", func() {
			add := term()
			for _, sum := range sums {
				add(sum, load("R7", width))
			}
		})
		for _, sum := range sums {
			sum.store("R0", width)
		}
		emit("ADD $%d, R9", samples*sampleBytes)
	}), 4*lanes, lanes, 1)
}

func slide() {
	emit("ADD R9, R5, R7")
	emit("ADD $%d, R5", sampleBytes)
}

func nextWeight(conjugate bool) func(sum, x pair) {
	weight := broadcast("R6")
	emit("ADD $%d, R6", sampleBytes)
	return func(sum, x pair) { sum.addProduct(x, weight, conjugate) }
}

func filterKernels() {
	kernel("correlate", "(dst, x, taps []complex64)", func() {
		weightedSums("x", "taps", 0, func() func(sum, x pair) {
			slide()
			return nextWeight(true)
		})
	})
	kernel("fir", "(dst, x, taps []complex64)", func() {
		weightedSums("x", "taps", sampleBytes, func() func(sum, x pair) {
			slide()
			emit("SUB $%d, R6", sampleBytes)
			tap := broadcast("R6")
			return func(sum, x pair) { sum.addProduct(x, tap, false) }
		})
	})
	kernel("firReal", "(dst, x []complex64, taps []float32)", func() {
		weightedSums("x", "taps", 4, func() func(sum, x pair) {
			slide()
			tap := newPair().re
			emit("SUB $4, R6")
			emit("VLD1R (R6), [V%d.S4]", tap)
			return func(sum, x pair) { sum.addScaled(x, tap) }
		})
	})
	kernel("combine", "(dst []complex64, columns [][]complex64, weights []complex64)", func() {
		weightedSums("columns", "weights", 0, func() func(sum, x pair) {
			emit("MOVD.P %d(R5), R7", sliceBytes)
			emit("ADD R9, R7")
			return nextWeight(false)
		})
	})
}
