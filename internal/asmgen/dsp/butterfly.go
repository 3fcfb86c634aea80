package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// butterflies emits small DFTs. The direction is data, so one kernel serves
// both: quarter times a swapped sample is that sample times ±j.
type butterflies struct{ quarter vector }

func newButterflies() butterflies {
	return butterflies{mul(floatParam("sign"), constant(-1, 1))}
}

// plusMinus returns a + w b and a - w b, and overwrites a.
func plusMinus(a, b vector, w operand.Op) (plus, minus vector) {
	plus = clone(a)
	build.VFMADD231PS(w, b, plus)
	build.VFNMADD231PS(w, b, a)
	return plus, a
}

// turned returns a ± b turned by a quarter, and overwrites a.
func (f butterflies) turned(a, b vector) (plus, minus vector) {
	return plusMinus(a, swap(b), f.quarter)
}

// dft overwrites x.
func (f butterflies) dft(x ...vector) []vector {
	switch len(x) {
	case 2:
		return []vector{add(x[0], x[1]), sub(x[0], x[1])}
	case 4:
		even, odd := f.dft(x[0], x[2]), f.dft(x[1], x[3])
		y1, y3 := f.turned(even[1], odd[1])
		return []vector{add(even[0], odd[0]), y1, sub(even[0], odd[0]), y3}
	case 8:
		return f.dft8(x)
	default:
		return f.dftOdd(x)
	}
}

func (f butterflies) dft8(x []vector) []vector {
	even, odd := f.dft(x[0], x[2], x[4], x[6]), f.dft(x[1], x[3], x[5], x[7])
	y := make([]vector, 8)
	y[0], y[4] = add(even[0], odd[0]), sub(even[0], odd[0])
	y[2], y[6] = f.turned(even[2], odd[2])
	build.VFMADD231PS(swap(odd[1]), f.quarter, odd[1])
	build.VFNMADD231PS(swap(odd[3]), f.quarter, odd[3])
	y[1], y[5] = plusMinus(even[1], odd[1], constant(math.Sqrt2/2))
	y[7], y[3] = plusMinus(even[3], odd[3], constant(math.Sqrt2/2))
	return y
}

// dftOdd pairs inputs j and n-j, which share a cosine and a sine (Singleton 1969).
func (f butterflies) dftOdd(x []vector) []vector {
	n := len(x)
	for j := 1; j <= n/2; j++ {
		x[j], x[n-j] = add(x[j], x[n-j]), sub(x[j], x[n-j])
	}
	y := make([]vector, n)
	y[0] = x[0]
	for k := 1; k <= n/2; k++ {
		y[0] = add(y[0], x[k])
		var sines vector
		cosines := clone(x[0])
		for j := 1; j <= n/2; j++ {
			sin, cos := math.Sincos(2 * math.Pi * float64(j*k%n) / float64(n))
			build.VFMADD231PS(constant(cos), x[j], cosines)
			if j == 1 {
				sines = mul(x[n-j], constant(sin))
			} else {
				build.VFMADD231PS(constant(sin), x[n-j], sines)
			}
		}
		y[k], y[n-k] = f.turned(cosines, sines)
	}
	return y
}
