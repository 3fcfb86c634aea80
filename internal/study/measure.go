package study

import (
	"math"
	"math/bits"

	"github.com/sdrd-radio/sdrd/internal/qam"
)

// DB converts a ratio of powers to decibels.
func DB(ratio float64) float64 { return 10 * math.Log10(ratio) }

// FromDB is the inverse of DB.
func FromDB(db float64) float64 { return math.Pow(10, db/10) }

// Apply returns f of each value, as in Apply(DB, powers).
func Apply(f func(float64) float64, values []float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

// Steps returns first, first+step and so on, as far as last.
func Steps(first, last, step float64) (values []float64) {
	for i := 0.0; i <= (last-first)/step+1e-9; i++ {
		values = append(values, first+i*step)
	}
	return values
}

// Crossing returns the x at which the straight lines through a curve first
// meet a level, or NaN if they never do.
func Crossing(x, y []float64, level float64) float64 {
	for i := 1; i < len(x); i++ {
		a, b := y[i-1]-level, y[i]-level
		if a*b <= 0 && a != b && !math.IsInf(a-b, 0) {
			return x[i-1] + (x[i]-x[i-1])*a/(a-b)
		}
	}
	return math.NaN()
}

// LogCrossing is Crossing on a logarithmic y axis, for error rates. A point
// without errors tells nothing of where the level was passed.
func LogCrossing(x, y []float64, level float64) float64 {
	return Crossing(x, Apply(DB, y), DB(level))
}

// MSE returns the mean squared distance between two signals.
func MSE(a, b []complex64) float64 {
	sum := 0.0
	for i := range a {
		d := complex128(a[i] - b[i])
		sum += real(d)*real(d) + imag(d)*imag(d)
	}
	return sum / float64(len(a))
}

// rail returns the number of points on one axis of a constellation, and their spacing.
func rail(m qam.Modulation) (points int, step float32) {
	if m == qam.BPSK {
		return 2, 2
	}
	points = 1 << m.Levels()
	return points, float32(math.Sqrt(6 / float64(points*points-1)))
}

func grayDistance(a, b int) int { return bits.OnesCount(uint(a ^ a>>1 ^ b ^ b>>1)) }

// BER returns the share of Gray-coded bits that hard decisions on received get wrong.
func BER(m qam.Modulation, received, sent []complex64) float64 {
	points, step := rail(m)
	index := func(x float32) int {
		if position := x/step + float32(points)/2; position > 0 {
			return int(min(position, float32(points-1)))
		}
		return 0
	}
	wrong := 0
	for i, s := range sent {
		wrong += grayDistance(index(real(received[i])), index(real(s)))
		if m != qam.BPSK {
			wrong += grayDistance(index(imag(received[i])), index(imag(s)))
		}
	}
	return float64(wrong) / float64(len(sent)*m.Bits())
}

// Q is the tail of the standard normal distribution.
func Q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// AWGNBER is the exact bit error rate in white noise, at a linear SNR per symbol.
// It sums over every threshold that noise can carry a point across.
func AWGNBER(m qam.Modulation, snr float64) float64 {
	tail := func(distance float64) float64 { return Q(distance * math.Sqrt(2*snr)) }
	points, step := rail(m)
	sum := 0.0
	for sent := range points {
		for got := sent + 1; got < points; got++ {
			sum += tail((float64(got-sent)-0.5)*float64(step)) * float64(grayDistance(sent, got)-grayDistance(sent, got-1))
		}
	}
	return 2 * sum / float64(points*m.Levels())
}
