package dsp

// Correlate sets dst[i] to the sum over k of x[i+k] conj(template[k]).
func Correlate(dst, x, template []complex64) {
	x = filterInput(x, len(dst), len(template))
	if len(template) > 0 && useAssembly(dst) {
		correlateAVX(dst, x, template)
		return
	}
	if len(template) > 0 && useNEON(dst) {
		correlateNEON(dst, x, template)
		return
	}
	for i := range dst {
		dst[i] = DotConj(x[i:][:len(template)], template)
	}
}

// FIR sets dst[i] to the sum over k of taps[k] x[i+len(taps)-1-k], so x starts
// with len(taps)-1 samples of history.
func FIR(dst, x, taps []complex64) {
	x = filterInput(x, len(dst), len(taps))
	if len(taps) > 0 && useAssembly(dst) {
		firAVX(dst, x, taps)
		return
	}
	if len(taps) > 0 && useNEON(dst) {
		firNEON(dst, x, taps)
		return
	}
	for i := range dst {
		var sum complex64
		for k, v := range x[i:][:len(taps)] {
			sum += mul(v, taps[len(taps)-1-k])
		}
		dst[i] = sum
	}
}

// FIRReal is [FIR] with real taps.
func FIRReal(dst, x []complex64, taps []float32) {
	x = filterInput(x, len(dst), len(taps))
	if len(taps) > 0 && useAssembly(dst) {
		firRealAVX(dst, x, taps)
		return
	}
	if len(taps) > 0 && useNEON(dst) {
		firRealNEON(dst, x, taps)
		return
	}
	for i := range dst {
		var sum complex64
		for k, v := range x[i:][:len(taps)] {
			sum += mulReal(v, taps[len(taps)-1-k])
		}
		dst[i] = sum
	}
}

// filterInput returns the part of x that a filter reads.
func filterInput(x []complex64, outputs, taps int) []complex64 {
	if outputs == 0 {
		return nil
	}
	return first(x, outputs+taps-1)
}
