package main

import "fmt"

// A butterfly's second input lies second samples after its first, and each other one step after
// the one before. Taking them backwards makes the forward butterfly an inverse one.
const passSignature = "(dst, src, twiddles []complex64, rows, stride, second, step int)"

func fftKernels() {
	for _, radix := range []int{2, 3, 4, 5, 7, 8} {
		kernel(fmt.Sprint("pass", radix), passSignature, func() { pass(radix) })
	}
	for _, radix := range []int{4, 8} {
		kernel(fmt.Sprint("firstPass", radix), passSignature, func() { firstPass(radix) })
	}
}

// eachBlock runs body with R0 at a block of dst, R1 at that of src, R8 at the twiddles and R9
// holding the rows. body moves R0 to the next block.
func eachBlock(body func()) {
	pointers("dst", "src", "twiddles")
	emit("MOVD %s, R3", argument("dst", "_len"))
	emit("ADD R3<<3, R0, R3")
	for i, name := range []string{"rows", "stride", "second", "step"} {
		emit("MOVD %s, R%d", argument(name, ""), 4+i)
	}
	emit("SUB R0, R1, R14")
	top := mark(newLabel())
	emit("ADD R14, R0, R1")
	emit("MOVD R2, R8")
	emit("MOVD R4, R9")
	body()
	emit("CMP R3, R0")
	emit("BLO %s", top)
}

func loadInputs(radix, width int) []pair {
	emit("ADD R6<<3, R1, R11")
	x := []pair{load("R1", width), peek("R11", width)}
	for len(x) < radix {
		emit("ADD R7<<3, R11")
		x = append(x, peek("R11", width))
	}
	return x
}

func twiddled(y, twiddle pair) pair {
	defer release(y, twiddle)
	return product(y, twiddle, false)
}

// pass takes four columns at a time.
func pass(radix int) {
	transform := newButterfly(radix)
	outputOffset := func(k int) string { return fmt.Sprint("R", 18+k) } // k is at least 1
	emit("MOVD %s, R5", argument("stride", ""))
	emit("LSL $3, R5, %s", outputOffset(1))
	for k := 2; k < radix; k++ {
		emit("ADD R5<<3, %s, %s", outputOffset(k-1), outputOffset(k))
	}
	row := func(twiddle bool) {
		emit("MOVD R5, R10")
		sweep("R10", scoped(func(width int) {
			transform(loadInputs(radix, width), func(k int, y pair) {
				if k == 0 {
					emit("MOVD R0, R12")
				} else {
					emit("ADD %s, R0, R12", outputOffset(k))
				}
				if k > 0 && twiddle {
					emit("ADD $%d, R8, R13", (k-1)*sampleBytes)
					y = twiddled(y, broadcast("R13"))
				}
				y.store("R12", width)
				release(y)
			})
			emit("ADD $%d, R0", width*sampleBytes)
		}), lanes, 1)
		emit("ADD %s, R0", outputOffset(radix-1))
		emit("ADD $%d, R8", (radix-1)*sampleBytes)
	}
	eachBlock(func() {
		done := newLabel()
		row(false) // the first row's twiddles are 1
		emit("SUB $1, R9")
		emit("CBZ R9, %s", done)
		repeat("R9", func() { row(true) })
		mark(done)
	})
}

// firstPass has one column, so it takes four rows at a time and transposes their outputs.
func firstPass(radix int) {
	transform := newButterfly(radix)
	eachBlock(func() {
		sweep("R9", func(width int) {
			var previous pair
			transform(loadInputs(radix, width), func(k int, y pair) {
				if k > 0 {
					y = twiddled(y, load("R8", width))
				}
				samples := newPair()
				zip("S4", samples.re, samples.im, y.re, y.im)
				if k%2 == 1 {
					for half, from := range [][2]vector{{previous.re, samples.re}, {previous.im, samples.im}} {
						zip("D2", y.re, y.im, from[0], from[1])
						emit("FMOVQ F%d, %d(R0)", y.re, (2*half*radix+k-1)*sampleBytes)
						emit("FMOVQ F%d, %d(R0)", y.im, ((2*half+1)*radix+k-1)*sampleBytes)
					}
					release(previous, samples)
				}
				previous = samples
				release(y)
			})
			emit("ADD $%d, R0", width*radix*sampleBytes)
		}, lanes)
	})
}
