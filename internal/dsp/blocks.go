package dsp

// These take a whole number of blocks, each as long as the operand that they
// share. One call for all saves the time of a call for each.

// MixBlocks sets block b of dst to ramp times [WidelyLinear] of x[b stride:].
// dst must not overlap x.
func MixBlocks(dst, x, ramp []complex64, stride int, direct, image, offset complex64) {
	n, blocks := len(ramp), countBlocks(len(dst), len(ramp))
	if blocks == 0 {
		return
	}
	if x = first(x, span(blocks-1, stride)+n); useAssembly(dst) {
		mixBlocksAVX(dst, x, first(ramp, n), blocks, stride, direct, image, offset)
		return
	}
	for b := range blocks {
		block := dst[b*n:][:n]
		WidelyLinear(block, x[b*stride:], direct, image, offset)
		Mul(block, block, ramp)
	}
}

// MulStepping sets block b of dst to that of x times response and gains[b], and
// multiplies response by step after each block.
func MulStepping(dst, x, response, step, gains []complex64) {
	n := len(response)
	x, step, gains = first(x, len(dst)), first(step, n), first(gains, countBlocks(len(dst), n))
	if len(dst) > 0 && useAssembly(dst) && useAssembly(response) {
		mulSteppingAVX(dst, x, response, step, gains)
		return
	}
	for b, gain := range gains {
		MulScaled(dst[b*n:][:n], x[b*n:], response, gain)
		Mul(response, response, step)
	}
}

// MulBlocks sets each block of dst to that of x times response.
func MulBlocks(dst, x, response []complex64) {
	n, blocks := len(response), countBlocks(len(dst), len(response))
	if x = first(x, len(dst)); blocks > 0 && useAssembly(dst) {
		mulBlocksAVX(dst, x, first(response, n), blocks)
		return
	}
	for b := range blocks {
		Mul(dst[b*n:][:n], x[b*n:], response)
	}
}

// MulRealBlocks sets each block of dst to that of x times w.
func MulRealBlocks(dst, x []complex64, w []float32) {
	n, blocks := len(w), countBlocks(len(dst), len(w))
	if x = first(x, len(dst)); blocks > 0 && useAssembly(dst) {
		mulRealBlocksAVX(dst, x, first(w, n), blocks)
		return
	}
	for b := range blocks {
		MulReal(dst[b*n:][:n], x[b*n:], w)
	}
}

// MulConjAddBlocks adds each block of a conj(b) to sum.
func MulConjAddBlocks(sum, a, b []complex64) {
	n, blocks := len(sum), countBlocks(len(a), len(sum))
	if a, b = first(a, len(a)), first(b, len(a)); blocks > 0 && useAssembly(sum) {
		mulConjAddBlocksAVX(sum, a, b, blocks)
		return
	}
	for i := range blocks {
		MulConjAdd(sum, a[i*n:], b[i*n:])
	}
}

// PowerAddBlocks adds each block of |x|^2 to sum.
func PowerAddBlocks(sum []float32, x []complex64) {
	n, blocks := len(sum), countBlocks(len(x), len(sum))
	if blocks > 0 && useAssembly(sum) {
		powerAddBlocksAVX(sum, first(x, len(x)), blocks)
		return
	}
	for b := range blocks {
		PowerAdd(sum, x[b*n:])
	}
}
