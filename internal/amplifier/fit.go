package amplifier

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Shape is which terms a model has: the lags from -Before to After of x, and
// those within NonlinearBefore and NonlinearAfter of each power up to Power.
type Shape struct {
	Power, Before, After            int
	NonlinearBefore, NonlinearAfter int
}

type tap struct{ stream, lag int }

func (s Shape) taps() (taps []tap) {
	before, after := s.Before, s.After
	for stream := range s.Power + 1 {
		for lag := -before; lag <= after; lag++ {
			taps = append(taps, tap{stream, lag})
		}
		before, after = min(before, s.NonlinearBefore), min(after, s.NonlinearAfter)
	}
	return taps
}

// Model is a weight for each term of a Shape.
type Model struct {
	Shape
	taps    []tap
	weights []complex64
}

// Predict returns the output for an input.
func (m *Model) Predict(input Streams) []complex64 {
	columns, out := make([][]complex64, len(m.taps)), make([]complex64, input.samples())
	for i, t := range m.taps {
		columns[i] = input.column(t)
	}
	dsp.Combine(out, columns, m.weights)
	return out
}

// ErrorEnergy returns the energy of what the model leaves of an output.
func (m *Model) ErrorEnergy(input Streams, output []complex64) float64 {
	rest := m.Predict(input)
	dsp.Sub(rest, output, rest)
	return Energy(rest)
}

// Term is Coefficient x |x/peak|^Power, Lag samples late.
type Term struct {
	Power       int
	Lag         int
	Coefficient [2]float64
}

// Terms returns the model, times a gain, in plain powers.
func (m *Model) Terms(b *Basis, gain complex128) []Term {
	terms := make([]Term, len(m.taps))
	for i, t := range m.taps {
		var sum complex128
		for j, u := range m.taps {
			if u.lag == t.lag {
				sum += gain * complex128(m.weights[j]) * complex(b.polynomials[u.stream][t.stream], 0)
			}
		}
		terms[i] = Term{t.stream, t.lag, [2]float64{real(sum), imag(sum)}}
	}
	return terms
}

// Problem holds the normal equations of one input, for a Shape and any within it.
type Problem struct {
	input    Streams
	index    map[tap]int
	gram     linalg.Matrix
	taps     []tap // of the factored shape
	shape    Shape
	cholesky linalg.Cholesky
}

// NewProblem correlates the terms of the shape with each other.
func NewProblem(input Streams, widest Shape) *Problem {
	taps, n := widest.taps(), input.samples()
	p := &Problem{input: input, index: map[tap]int{}}
	p.gram.Reset(len(taps), len(taps))
	for i, t := range taps {
		p.index[t] = i
		for j, u := range taps[:i+1] {
			if j == 0 || taps[i-1].stream != t.stream || taps[j-1].stream != u.stream {
				p.gram.Row(i)[j] = Inner(input.column(u), input.column(t))
				continue
			}
			// One lag on, a sum differs only by a sample at each end.
			a, b := input[u.stream][Margin-u.lag:], input[t.stream][Margin-t.lag:]
			p.gram.Row(i)[j] = p.gram.Row(i - 1)[j-1] +
				complex128(a[0])*cmplx.Conj(complex128(b[0])) - complex128(a[n])*cmplx.Conj(complex128(b[n]))
		}
	}
	return p
}

// Factor chooses the shape that Fit fits.
func (p *Problem) Factor(s Shape) error {
	const ridge = 2e-6 // an oversampled input says nothing of the response outside its band
	p.shape, p.taps = s, s.taps()
	n := len(p.taps)
	rows, a := make([]int, n), make([]complex128, n*n)
	for i, t := range p.taps {
		rows[i] = p.index[t]
		for j, column := range rows[:i+1] {
			a[i*n+j] = p.gram.Row(rows[i])[column]
		}
		a[i*n+i] *= 1 + ridge
	}
	return p.cholesky.Factor(a, n)
}

// Fit returns the least-squares model of an output.
func (p *Problem) Fit(output []complex64) *Model {
	solution := make([]complex128, len(p.taps))
	for i, t := range p.taps {
		solution[i] = Inner(output, p.input.column(t))
	}
	p.cholesky.Solve(solution, solution)
	m := &Model{Shape: p.shape, taps: p.taps}
	for _, w := range solution {
		m.weights = append(m.weights, complex64(w))
	}
	return m
}

// Fit returns the least-squares model of one shape.
func Fit(input Streams, output []complex64, s Shape) (*Model, error) {
	p := NewProblem(input, s)
	if err := p.Factor(s); err != nil {
		return nil, err
	}
	return p.Fit(output), nil
}
