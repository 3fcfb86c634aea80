package dsp

// Rotate sets dst[i] = x[i] exp(j(phaseRad + i stepRad)).
func Rotate(dst, x []complex64, phaseRad, stepRad float64) {
	x = first(x, len(dst))
	phasor, step := phasor128(phaseRad), phasor128(stepRad)
	for i := range dst {
		dst[i] = mul(x[i], complex64(phasor))
		phasor *= step
	}
}

// RotateEach sets dst[i] = x[i] exp(j phaseRad[i]), for phases within ±1e4.
func RotateEach(dst, x []complex64, phaseRad []float32) {
	x, phaseRad = first(x, len(dst)), first(phaseRad, len(dst))
	for i := range dst {
		dst[i] = mul(x[i], Phasor(float64(phaseRad[i])))
	}
}
