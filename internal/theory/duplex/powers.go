package duplex

import (
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// shares weighs three powers at a demodulator's output: all that a path brings,
// the part due to the symbol sent in the same place, and that due to its conjugate.
type shares struct{ total, own, ownImage float64 }

// A term is one path's contribution to a power.
type term struct {
	path Path
	shares
}

// powers returns the sum of some terms for each symbol, at m K + k.
func (d *Modem) powers(terms []term) []Cubic {
	symbols, s := make([]Cubic, d.n), newOwnSpectra(d)
	for _, t := range terms {
		d.eachTap(t.path, func(delay int, kern kernels) {
			s.setKernels(kern)
			totals := d.totals(t, kern, delay)
			for m, common := range totals {
				s.setSymbol(t.path.Amplifier, delay, m, false)
				common.add(s.through(s.direct, 0), t.own)
				row := symbols[m*d.k:][:d.k]
				for k := range row {
					row[k].add(common, 1)
				}
				if t.ownImage == 0 {
					continue
				}
				s.setSymbol(t.path.Amplifier, delay, m, true)
				for k := range row {
					// The conjugate of subcarrier k lies 2k subcarriers from it.
					row[k].add(s.through(s.image, 2*k), t.ownImage)
				}
			}
		})
	}
	return symbols
}

// totals weighs the power that one tap brings to any symbol of each subsymbol.
func (d *Modem) totals(t term, kern kernels, delay int) []Cubic {
	powers := make([]Cubic, d.m)
	if t.total == 0 {
		return powers
	}
	d.eachPair(t.path.Amplifier, kern, delay, func(n1, n2 int, covariance [3]complex128) {
		for m := range powers {
			weight := scaled(d.filter[d.wrap(n1-m*d.k)]*cmplx.Conj(d.filter[d.wrap(n2-m*d.k)]), t.total)
			for i := range covariance {
				powers[m][i] += real(weight * covariance[i])
			}
		}
	})
	return powers
}

// eachPair visits the pairs of received samples that one tap leaves correlated.
func (d *Modem) eachPair(a Amplifier, kern kernels, delay int, visit func(n1, n2 int, covariance [3]complex128)) {
	for n1 := range d.n {
		variance := d.envelope(n1 - delay)
		for j, overlap := range d.overlaps[d.wrap(n1-delay)*d.m:][:d.m] {
			n2 := d.wrap(n1 - j*d.k)
			direct, image := kern.at(n1 - n2)
			covariance := a.covariance(overlap, variance, variance)
			for i, c := range covariance {
				covariance[i] = direct*c + image*cmplx.Conj(c)
			}
			visit(n1, n2, covariance)
		}
	}
}

// ownSpectra evaluates the quadratic forms of single symbols. Their kernels depend
// only on the lag, so each is a sum over the 2N bins of a DFT.
type ownSpectra struct {
	*Modem
	fft           *fourier.CmplxFFT
	direct, image []complex128 // the kernels' spectra, which are real
	linear, cubic []complex128
	symbol        []Cubic
}

func newOwnSpectra(d *Modem) *ownSpectra {
	bins := func() []complex128 { return make([]complex128, 2*d.n) }
	return &ownSpectra{d, fourier.NewCmplxFFT(2 * d.n), bins(), bins(), bins(), bins(), make([]Cubic, 2*d.n)}
}

func (s *ownSpectra) setKernels(k kernels) {
	s.fft.Sequence(s.direct, k.direct)
	s.fft.Sequence(s.image, k.image)
}

// setSymbol takes the spectrum of the filter times the delayed, amplified pulse.
func (s *ownSpectra) setSymbol(a Amplifier, delay, m int, conjugate bool) {
	clear(s.linear)
	clear(s.cubic)
	for n := range s.n {
		pulse, filter := s.pulse[s.wrap(n-delay-m*s.k)], s.filter[s.wrap(n-m*s.k)]
		linear, cubic := pulse*a.smallSignalGain(), pulse*scaled(a.A3, 2*s.envelope(n-delay))
		if conjugate {
			linear, cubic = cmplx.Conj(linear), cmplx.Conj(cubic)
		}
		s.linear[n], s.cubic[n] = filter*linear, filter*cubic
	}
	s.fft.Coefficients(s.linear, s.linear)
	if a.A3 != 0 {
		s.fft.Coefficients(s.cubic, s.cubic)
	}
	for i, linear := range s.linear {
		s.symbol[i] = Cubic{squared(linear), 2 * real(linear*cmplx.Conj(s.cubic[i])), squared(s.cubic[i])}
	}
}

// through returns the symbol's power through a kernel, some subcarriers away.
func (s *ownSpectra) through(kernel []complex128, subcarriers int) Cubic {
	var first, second, third float64
	bin, bins := subcarriers%s.k*2*s.m, float64(len(kernel))
	for _, weight := range kernel {
		c := &s.symbol[bin]
		first, second, third = first+c[0]*real(weight), second+c[1]*real(weight), third+c[2]*real(weight)
		if bin++; bin == len(kernel) {
			bin = 0
		}
	}
	return Cubic{first / bins, second / bins, third / bins}
}
