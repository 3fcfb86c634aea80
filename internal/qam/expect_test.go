package qam

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"
)

func TestExpectIsTheMeanOverAllPoints(t *testing.T) {
	const scale = 6
	signs := NewSigns(scale)
	rapid.Check(t, func(r *rapid.T) {
		m := Modulation(rapid.IntRange(0, int(QAM256)).Draw(r, "modulation"))
		soft := rapid.SliceOfN(rapid.Int8(), 2*m.Levels(), 2*m.Levels()).Draw(r, "soft")
		var want complex128
		bits, point := make([]int8, len(soft)), make([]complex64, 1)
		for pattern := range 1 << len(soft) {
			probability := 1.0
			for i, s := range soft {
				bits[i] = int8(pattern >> i & 1)
				probability /= 1 + math.Exp(float64(1-2*bits[i])*float64(s)/scale)
			}
			m.Map(point, bits, 1)
			want += complex(probability, 0) * complex128(point[0])
		}
		if m.Expect(point, soft, 1, signs); cmplx.Abs(complex128(point[0])-want) > 1e-5 {
			r.Errorf("got %v, want %v", point[0], want)
		}
	})
}
