package dsp

// Rotate sets dst[i] = x[i] exp(j(phaseRad + i stepRad)).
func Rotate(dst, x []complex64, phaseRad, stepRad float64) {
	x = first(x, len(dst))
	if len(dst) >= floatLanes && useAssembly(dst) {
		whole := len(dst) &^ (floatLanes - 1)
		rotateAVX2(dst[:whole], x, phaseRad, stepRad)
		if whole < len(dst) {
			var tail [floatLanes]complex64
			copy(tail[:], x[whole:])
			rotateAVX2(tail[:], tail[:], phaseRad+float64(whole)*stepRad, stepRad)
			copy(dst[whole:], tail[:])
		}
		return
	}
	phasor, step := phasor128(phaseRad), phasor128(stepRad)
	for i := range dst {
		dst[i] = mul(x[i], complex64(phasor))
		phasor *= step
	}
}

// RotateEach sets dst[i] = x[i] exp(j phaseRad[i]), for phases within ±1e4.
func RotateEach(dst, x []complex64, phaseRad []float32) {
	x, phaseRad = first(x, len(dst)), first(phaseRad, len(dst))
	if useAssembly(dst) {
		rotateEachAVX2(dst, x, phaseRad)
		return
	}
	for i := range dst {
		dst[i] = mul(x[i], Phasor(float64(phaseRad[i])))
	}
}
