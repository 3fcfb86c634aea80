package dsp

import "math"

const phasorSteps = 256

var phasorTable = func() (table [phasorSteps]complex128) {
	for i := range table {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / phasorSteps)
		table[i] = complex(cos, sin)
	}
	return table
}()

// Phasor returns exp(j phaseRad), several times faster than math.Sincos.
func Phasor(phaseRad float64) complex64 {
	const step = 2 * math.Pi / phasorSteps
	nearest := Round(phaseRad * (1 / step))
	rest := phaseRad - nearest*step
	square := rest * rest
	return complex64(phasorTable[int64(nearest)&(phasorSteps-1)] * complex(1-square/2, rest-rest*square*(1.0/6)))
}

// Angle returns the phase of z to within 1e-7, several times faster than
// math.Atan2. It is 0 for 0.
func Angle(z complex128) float64 {
	x, y := math.Abs(real(z)), math.Abs(imag(z))
	if x+y == 0 {
		return 0
	}
	// The angle from the quadrant's diagonal, by Abramowitz and Stegun 4.4.49.
	t := (y - x) / (y + x)
	u := t * t
	v := u * u
	even := 1 + v*(0.1999355085+v*(0.1065626393+v*(0.0429096138+v*0.0028662257)))
	odd := 0.3333314528 + v*(0.1420889944+v*(0.0752896400+v*0.0161657367))
	fromAxis := math.Pi/4 - t*(even-u*odd) // measured from the imaginary axis
	return math.Copysign(math.Pi/2-math.Copysign(fromAxis, real(z)), imag(z))
}

// Angles sets dst to the phases of x, to within 1e-6.
func Angles(dst []float32, x []complex64) {
	x = first(x, len(dst))
	if useAssembly(dst) {
		anglesAVX(dst, x)
		return
	}
	for i, z := range x {
		dst[i] = float32(Angle(complex128(z)))
	}
}
