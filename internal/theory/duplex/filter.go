package duplex

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Optimal returns the modem with the filter that gives a scene the highest
// Budget.SINR at these powers (Mohammadian 2021, eq. 2.35-2.47, which has no noise).
func (d *Modem) Optimal(s Scene, wanted, other float64) (*Modem, error) {
	// This share of the power keeps the problem regular if a filter can remove all interference.
	const ridge = 1e-10
	var signal, rest linalg.Matrix
	signal.Reset(d.n, d.n)
	rest.Reset(d.n, d.n)
	d.addForms(&signal, s.signal(), wanted)
	d.addForms(&rest, s.distortion(), wanted)
	d.addForms(&rest, s.leak(), other)
	var trace float64
	for i := range d.n {
		trace += real(signal.Row(i)[i] + rest.Row(i)[i])
	}
	for i := range d.n {
		rest.Row(i)[i] += complex(s.mixedNoise()+ridge*trace/float64(d.n), 0)
	}
	taps, err := topEigenvector(&signal, &rest)
	if err != nil {
		return nil, fmt.Errorf("no filter can be designed: %w", err)
	}
	for i, tap := range taps {
		taps[i] = cmplx.Conj(tap)
	}
	return d.withFilter(taps)
}

// addForms adds to form the matrix T that makes the terms' mean power over the
// symbols the sum of f[i] T[i][j] conj(f[j]), for any filter f.
func (d *Modem) addForms(form *linalg.Matrix, terms []term, p float64) {
	for _, t := range terms {
		d.eachTap(t.path, func(delay int, kern kernels) {
			for shift := 0; shift < d.n; shift += d.k {
				d.eachPair(t.path.Amplifier, kern, delay, func(n1, n2 int, c [3]complex128) {
					covariance := c[0] + scaled(c[1]+scaled(c[2], p), p)
					form.Row(d.wrap(n1 - shift))[d.wrap(n2-shift)] += scaled(covariance, t.total*p/float64(d.m))
				})
				d.addOwnForm(form, t, p, kern, delay, shift)
			}
		})
	}
}

func (d *Modem) addOwnForm(form *linalg.Matrix, t term, p float64, kern kernels, delay, shift int) {
	pulse, times := make([]complex128, d.n), make([]int, d.n)
	for i := range pulse {
		pulse[i], times[i] = d.pulse[d.wrap(i-delay)]*t.path.gain(p*d.envelope(i-delay)), d.wrap(i+shift)
	}
	for i := range pulse {
		row := form.Row(i)
		for j := range pulse {
			direct, image := kern.at(times[i] - times[j])
			product := scaled(pulse[i]*cmplx.Conj(pulse[j]), p/float64(d.m))
			row[j] += scaled(direct*product, t.own)
			// At other lags the conjugates of the subcarriers cancel.
			if t.ownImage != 0 && 2*(i-j)%d.k == 0 {
				row[j] += scaled(image*cmplx.Conj(product), t.ownImage)
			}
		}
	}
}

// topEigenvector maximises xᴴ a x over xᴴ b x by power iteration. That is slow only
// between eigenvalues so close that either will do.
func topEigenvector(a, b *linalg.Matrix) ([]complex128, error) {
	const maxRounds, tolerance = 1000, 1e-10
	var solver linalg.Cholesky
	if err := solver.Factor(b.Data, b.Rows); err != nil {
		return nil, err
	}
	// A random start cannot be orthogonal to the answer by symmetry.
	rng := rand.New(rand.NewPCG(1, 1))
	x, bx, ax := make([]complex128, a.Rows), make([]complex128, a.Rows), make([]complex128, a.Rows)
	for i := range bx {
		bx[i] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	var last float64
	for range maxRounds {
		solver.Solve(x, bx)
		a.Apply(ax, x)
		ratio := real(cmplxs.Dot(x, ax)) / real(cmplxs.Dot(x, bx))
		if ratio <= last*(1+tolerance) {
			break
		}
		last = ratio
		cmplxs.ScaleRealTo(bx, 1/cmplxs.Norm(ax, 2), ax)
	}
	return x, nil
}
