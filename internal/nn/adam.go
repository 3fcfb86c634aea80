package nn

import "math"

// adam is the optimiser of Kingma and Ba 2015, with their constants.
type adam struct {
	mean, square []float32
	steps        int
}

// step moves params against scale times the gradient.
func (a *adam) step(params, gradient []float32, scale float32, rate float64) {
	const (
		keepMean, keepSquare, floor = 0.9, 0.999, 1e-8
		// The moments of a dead unit would decay into denormal numbers, which are slow.
		trickle = 1e-15
	)
	if a.steps++; a.steps == 1 {
		a.mean, a.square = make([]float32, len(params)), make([]float32, len(params))
	}
	t := float64(a.steps)
	stride := float32(rate * math.Sqrt(1-math.Pow(keepSquare, t)) / (1 - math.Pow(keepMean, t)))
	mean, square, gradient := a.mean[:len(params)], a.square[:len(params)], gradient[:len(params)]
	for i := range params {
		g := scale*gradient[i] + trickle
		m, s := keepMean*mean[i]+(1-keepMean)*g, keepSquare*square[i]+(1-keepSquare)*g*g
		mean[i], square[i] = m, s
		params[i] -= stride * m / (float32(math.Sqrt(float64(s))) + floor)
	}
}
