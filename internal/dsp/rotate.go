package dsp

import "math"

// Rotate sets dst[i] = x[i] exp(j(phaseRad + i stepRad)).
func Rotate(dst, x []complex64, phaseRad, stepRad float64) {
	x = first(x, len(dst))
	if len(dst) >= floatLanes && useAssembly(dst) {
		whole := len(dst) &^ (floatLanes - 1)
		rotateAVX(dst[:whole], x, phaseRad, stepRad)
		if whole < len(dst) {
			var tail [floatLanes]complex64
			copy(tail[:], x[whole:])
			rotateAVX(tail[:], tail[:], phaseRad+float64(whole)*stepRad, stepRad)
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
		rotateEachAVX(dst, x, phaseRad)
		return
	}
	for i := range dst {
		dst[i] = mul(x[i], Phasor(float64(phaseRad[i])))
	}
}

// Tilt is [Rotate] for a spectrum, whose upper half has negative indices. It is
// accurate to 1e-5.
func Tilt(dst, spectrum []complex64, phaseRad, stepRad float64) {
	// Within these, a phase fits float32, and a sine for each bin is cheaper than
	// the set-up of Rotate.
	const maxBins, maxPhaseRad = 256, 64
	n := len(dst)
	if spectrum = first(spectrum, n); n <= maxBins && math.Abs(phaseRad)+math.Abs(stepRad)*float64(n/2) < maxPhaseRad && useAssembly(dst) {
		tiltAVX(dst, spectrum, float32(phaseRad), float32(stepRad), float32(n), 1/float32(n))
		return
	}
	positive := (n + 1) / 2
	Rotate(dst[:positive], spectrum, phaseRad, stepRad)
	Rotate(dst[positive:], spectrum[positive:], phaseRad+stepRad*float64(positive-n), stepRad)
}
