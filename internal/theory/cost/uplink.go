// Package cost counts complex multiplications as Farhang 2015 does. The counts
// describe the thesis's algorithms, not sdrd's arrangement of them.
package cost

import "math"

// Uplink is an OFDMA uplink (Farhang 2015, tables 3.1 and 3.2). Each count is for
// one block, and includes the work that follows a change of the offsets.
type Uplink struct {
	Subcarriers, Users int
	// Run is the number of neighbouring subcarriers that an interleaved user has.
	Run int
	// HalfBand and WindowSamples are for the windowed methods.
	HalfBand, WindowSamples int
}

// transform is the count of a radix-2 FFT.
func transform(n float64) float64 { return n / 2 * math.Log2(n) }

func (u Uplink) size() (n, users float64) { return float64(u.Subcarriers), float64(u.Users) }

// SingleUser turns the samples back and transforms them.
func (u Uplink) SingleUser() float64 {
	n, _ := u.size()
	return n + transform(n)
}

// DenseZF inverts the interference matrix.
func (u Uplink) DenseZF() float64 {
	n, k := u.size()
	return n*n*n/3 + 2*n*n + k*transform(n)
}

// DenseMMSE inverts the matrix of the normal equations.
func (u Uplink) DenseMMSE() float64 {
	n, k := u.size()
	return 5*n*n*n/6 + 2.5*n*n + k*transform(n)
}

// Newton is zero forcing by Newton's iteration, with transforms.
func (u Uplink) Newton(iterations int) float64 {
	n, k := u.size()
	return (math.Exp2(float64(iterations))-1)*((k+1)*transform(n)+k*n) + k*transform(n)
}

// FullCG is conjugate gradients on the whole model, with transforms.
func (u Uplink) FullCG(iterations int) float64 {
	n, k := u.size()
	product := 2 * k * (transform(n) + n)
	return float64(iterations)*(product+5*n) + product
}

func (u Uplink) period() (period, repeats float64) {
	period = float64(u.Users * u.Run)
	return period, float64(u.Subcarriers) / period
}

// ExactZF is zero forcing for an interleaved allocation.
func (u Uplink) ExactZF() float64 {
	p, l := u.period()
	return 5*p*p*p/6 + (2*l+1.25)*p*p - 5*p/6 + 2*p*transform(l)
}

// ExactMMSE is MMSE for an interleaved allocation.
func (u Uplink) ExactMMSE() float64 {
	p, l := u.period()
	return p*p*p/2 + (3.5*l+1.875)*p*p - (l/2+0.125)*p + 2*p*transform(l)
}

// band also returns the count of the window and of the band's elements, by pruned transforms.
func (u Uplink) band() (n, d, setup float64) {
	n, k := u.size()
	return n, float64(u.HalfBand), k*transform(n)/2 + float64(u.WindowSamples)
}

// LUZF factors the band matrix.
func (u Uplink) LUZF() float64 {
	n, d, setup := u.band()
	return d*d*d/3 + (2*n-1)*d*d + (4*n-1.0/3)*d + setup
}

// LUMMSE factors the band's normal equations.
func (u Uplink) LUMMSE() float64 {
	n, d, setup := u.band()
	return 1.125*d*d*d + 2.25*(17*n/6-1)*d*d + (10.75*n-0.5)*d + 2*n + setup
}

// NeumannZF sums a series for the band matrix.
func (u Uplink) NeumannZF(iterations int) float64 {
	n, d, setup := u.band()
	return float64(iterations)*(2*d+1)*n + n + setup
}

// NeumannMMSE sums a series for the band's normal equations.
func (u Uplink) NeumannMMSE(iterations int) float64 {
	n, d, setup := u.band()
	return float64(iterations)*(3*d+1)*n + 1.875*n*d*d + 4.75*n*d + 3*n + setup
}

// BandCG is conjugate gradients on the band, for either criterion.
func (u Uplink) BandCG(iterations int) float64 {
	n, d, setup := u.band()
	return float64(iterations)*(4*d+7)*n + (2*d+1)*n + setup
}
