package published

// ClosedForm fits the inverse of the phase noise to the pilots in one solve, as
// straight lines between knots (Mohammadian 2021, algorithm 5). It needs a pilot
// for each knot, and does well from four.
type ClosedForm struct{ removal BasisRemoval }

// NewClosedForm returns the thesis's plain least squares.
func NewClosedForm(k *Knots) *ClosedForm {
	hats := newBasis(len(k.left), len(k.values), func(n, m int) complex128 { return complex(k.weight(n, m), 0) })
	return &ClosedForm{BasisRemoval{Basis: hats}}
}

// Regularise weighs the pilots by their noise, expects the knots to follow a phase
// that gains the variance diffusion in a sample, and keeps only the phase of the
// result. None of that is in the thesis.
func (c *ClosedForm) Regularise(diffusion float64) {
	// What straight lines miss of the phase acts as noise on every pilot.
	const modelError = 1e-3
	r := &c.removal
	spacing := float64(len(r.Basis[0])-1) / float64(len(r.Basis)-1)
	r.Improved, r.modelError, r.stiffness = true, modelError, 1/(diffusion*spacing)
}

// Compensate implements Compensator.
func (c *ClosedForm) Compensate(undo []complex64, b *Block, samples []complex64) error {
	return c.removal.Compensate(undo, b, samples)
}
