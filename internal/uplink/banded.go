package uplink

import (
	"cmp"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// banded solves any allocation. Behind the receive window the interference matrix
// B is nearly a band, and what lies outside the band is ignored. So is the colour
// that the window gives the noise.
type banded struct {
	window
	half int
	// normal chooses BᴴB z = Bᴴr, which MMSE and conjugate gradients need, over B z = r.
	normal bool
	solver bandSolver

	interference, adjoint, gram band
	used                        []bool
	leaked                      []complex64
}

// bandSolver solves a z = b in place. The rows and columns of a that are not used
// are zero, and so is z there.
type bandSolver interface {
	prepare(a *band, used []bool) error
	solve(z []complex64)
}

func newBanded(c Config) *banded {
	n := len(c.Owners)
	b := &banded{
		window: newWindow(n, c.WindowSamples), half: c.halfBand(), normal: !c.ZeroForcing || c.Method == CG,
		used: make([]bool, n), leaked: make([]complex64, n),
	}
	switch c.Method {
	case Neumann:
		b.solver = &neumann{iterations: cmp.Or(c.Iterations, defaultNeumannIterations)}
	case CG:
		b.solver = &conjugateGradient{iterations: cmp.Or(c.Iterations, defaultCGIterations)}
	default:
		b.solver = new(bandLU)
	}
	return b
}

func (b *banded) tune(s *scene) error {
	// The window weakens a user by its offset, so the offsets are centred first.
	lowest, highest := math.MaxFloat64, -math.MaxFloat64
	for bin, owner := range s.owners {
		if b.used[bin] = s.present(owner); b.used[bin] {
			lowest, highest = min(lowest, s.users[owner].Offset), max(highest, s.users[owner].Offset)
		}
	}
	b.centre((lowest + highest) / 2)
	b.interference.reset(len(s.owners), b.half)
	for user := range s.users {
		if s.present(user) {
			b.addColumns(s, user)
		}
	}
	if !b.normal {
		return b.solver.prepare(&b.interference, b.used)
	}
	b.adjoint.setAdjoint(&b.interference)
	b.gram.setProduct(&b.adjoint, &b.interference)
	for bin, owner := range s.owners {
		if b.used[bin] {
			b.gram.diagonal(0)[bin] += complex(float32(s.ridge(owner)), 0)
		}
	}
	return b.solver.prepare(&b.gram, b.used)
}

// addColumns enters one user's leakage. Only the normal equations can use what
// leaks into a bin without a user.
func (b *banded) addColumns(s *scene, user int) {
	n := len(s.owners)
	b.leakage(b.leaked, s.users[user].Offset)
	for bin, owner := range s.owners {
		for d := -b.half; d <= b.half && owner == user; d++ {
			if row := modulo(bin-d, n); b.normal || b.used[row] {
				b.interference.diagonal(d)[row] = b.leaked[modulo(-d, n)]
			}
		}
	}
}

func (b *banded) solve(z, samples []complex64) {
	if b.transform(z, samples); b.normal {
		b.adjoint.apply(z, z)
	}
	b.solver.solve(z)
}

// neumann sums the series of a matrix's inverse about its diagonal, which is
// Jacobi's iteration. It diverges once the offsets are far apart.
type neumann struct {
	iterations               int
	matrix                   *band
	inverse, given, residual []complex64
}

func (n *neumann) prepare(a *band, used []bool) error {
	n.matrix, n.inverse, n.residual = a, dsp.Resize(n.inverse, a.size), dsp.Resize(n.residual, a.size)
	for i, element := range a.diagonal(0) {
		if n.inverse[i] = 0; used[i] && element != 0 {
			n.inverse[i] = 1 / element
		}
	}
	return nil
}

func (n *neumann) solve(z []complex64) {
	n.given = append(n.given[:0], z...)
	dsp.Mul(z, z, n.inverse)
	for range n.iterations {
		n.matrix.apply(n.residual, z)
		dsp.Sub(n.residual, n.given, n.residual)
		dsp.MulAdd(z, n.residual, n.inverse)
	}
}

// conjugateGradient needs a Hermitian, positive matrix.
type conjugateGradient struct {
	iterations                  int
	matrix                      *band
	residual, direction, mapped []complex64
}

func (c *conjugateGradient) prepare(a *band, _ []bool) error {
	c.matrix, c.mapped = a, dsp.Resize(c.mapped, a.size)
	return nil
}

func (c *conjugateGradient) solve(z []complex64) {
	const settledShare = 1e-10 // of the first residual's energy
	c.residual, c.direction = append(c.residual[:0], z...), append(c.direction[:0], z...)
	clear(z)
	energy := dsp.Energy(c.residual)
	for i, settled := 0, settledShare*energy; i < c.iterations && energy > settled; i++ {
		c.matrix.apply(c.mapped, c.direction)
		step := energy / real(dsp.DotConj(c.mapped, c.direction))
		dsp.AddScaled(z, c.direction, complex(step, 0))
		dsp.AddScaled(c.residual, c.mapped, complex(-step, 0))
		earlier := energy
		energy = dsp.Energy(c.residual)
		dsp.Scale(c.direction, c.direction, complex(energy/earlier, 0))
		dsp.Add(c.direction, c.direction, c.residual)
	}
}
