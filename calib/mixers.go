package calib

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sdrd-radio/sdrd/internal/amplifier"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// The mixers' faults. Each is two real unknowns, since the amplifier is not an
// analytic function of its input.
const (
	txImage = iota
	txDC
	rxImage
	rxDC
	faultCount

	unknowns = 2 * faultCount
)

// units returns the size of each fault that equals the signal it is added to.
func (f *fit) units() [faultCount]float64 {
	rms := func(x []complex64) float64 { return math.Sqrt(amplifier.Energy(x) / float64(len(x))) }
	return [faultCount]float64{txImage: 1, txDC: rms(f.train.sent), rxImage: 1, rxDC: rms(f.train.predicted)}
}

// slope returns how the prediction moves with one fault, in one direction.
func (f *fit) slope(fault int, direction complex128) []complex64 {
	s := f.train
	out := conjugate(s.turn)
	switch fault {
	case rxImage:
		dsp.Mul(out, out, out)
		dsp.MulConj(out, out, s.predicted)
		fallthrough
	case rxDC:
		dsp.Scale(out, out, complex64(direction))
	default:
		const nudge = 1e-3
		faults := f.faults
		faults[fault] += nudge * direction
		dsp.Sub(out, f.model.Predict(f.basis.Expand(mixed(s, faults), f.shape.Power)), s.predicted)
		dsp.Scale(out, out, 1/nudge)
	}
	return out
}

// linearise returns a Gauss-Newton step for the faults, and the standard error of
// each, both in units. What the amplifier's terms could explain as well is first
// taken out of the slopes (Golub and Pereyra 1973).
func (f *fit) linearise() (step [faultCount]complex128, errors [faultCount]float64, err error) {
	const (
		// prior is the size of a bad fault. It settles what the data leave open.
		prior = 0.1
		// leastError is the share of the signal that no model is trusted beyond.
		leastError = 1e-6
	)
	s, units := f.train, f.units()
	residual := s.residual()
	variance := (amplifier.Energy(residual) + leastError*amplifier.Energy(s.predicted)) / float64(len(residual))
	gram, gradient := mat.NewSymDense(unknowns, nil), mat.NewVecDense(unknowns, nil)
	var slopes [unknowns][]complex64
	for i := range slopes {
		fault, direction := i/2, [2]complex128{1, 1i}[i%2]
		gram.SetSym(i, i, 1/(prior*prior))
		if f.fixed[fault] {
			continue
		}
		slopes[i] = f.slope(fault, direction*complex(units[fault], 0))
		dsp.Sub(slopes[i], slopes[i], f.problem.Fit(slopes[i]).Predict(s.Input))
		gradient.SetVec(i, 2*realInner(slopes[i], residual)/variance)
		for j, other := range slopes[:i+1] {
			gram.SetSym(i, j, gram.At(i, j)+2*realInner(other, slopes[i])/variance)
		}
	}
	var covariance mat.Dense
	if covariance.Inverse(gram) != nil {
		return step, errors, errUnfit
	}
	var solution mat.VecDense
	solution.MulVec(&covariance, gradient)
	scatter := blockScatter(&covariance, slopes[:], residual, variance)
	for i := range step {
		step[i] = complex(solution.AtVec(2*i), solution.AtVec(2*i+1))
		errors[i] = math.Sqrt(max(covariance.At(2*i, 2*i)+covariance.At(2*i+1, 2*i+1), scatter[2*i]+scatter[2*i+1]))
	}
	return step, errors, nil
}

// blockScatter returns each unknown's variance from how the blocks disagree (White
// 1980). An amplifier's residual lies in the same few peaks as its slopes, which
// makes the error many times that of white noise.
func blockScatter(covariance *mat.Dense, slopes [][]complex64, residual []complex64, variance float64) (scatter [unknowns]float64) {
	const block = 128
	gradient, pull := mat.NewVecDense(unknowns, nil), mat.NewVecDense(unknowns, nil)
	for at := 0; at+block <= len(residual); at += block {
		for i, slope := range slopes {
			if slope != nil {
				gradient.SetVec(i, 2*realInner(slope[at:][:block], residual[at:])/variance)
			}
		}
		pull.MulVec(covariance, gradient)
		for i := range scatter {
			scatter[i] += pull.AtVec(i) * pull.AtVec(i)
		}
	}
	return scatter
}

// realInner is exact enough for slopes that differ in their sixth figure.
func realInner(a, b []complex64) (sum float64) {
	for i, v := range a {
		sum += float64(real(v))*float64(real(b[i])) + float64(imag(v))*float64(imag(b[i]))
	}
	return sum
}

func (f *fit) step() error {
	const maxImage = 0.5
	step, _, err := f.linearise()
	if err != nil {
		return err
	}
	for i, unit := range f.units() {
		f.faults[i] += step[i] * complex(unit, 0)
	}
	if !(max(cmplx.Abs(f.faults[txImage]), cmplx.Abs(f.faults[rxImage])) < maxImage) {
		return errUnfit
	}
	return f.refit()
}

// separate decides which faults the loop can assign to a side, and holds one side
// still where it cannot.
func (f *fit) separate(report *Report, quiet []complex64) error {
	_, errors, err := f.linearise()
	if err != nil {
		return err
	}
	units := f.units()
	known := func(tx, rx int) bool {
		const fine, share = 0.003, 0.1
		return max(errors[tx], errors[rx]) < max(fine, share*cmplx.Abs(f.faults[tx])/units[tx], share*cmplx.Abs(f.faults[rx])/units[rx])
	}
	if report.DCSeparated = known(txDC, rxDC); !report.DCSeparated {
		f.faults[txDC], f.fixed[txDC] = 0, true
	}
	if known(txImage, rxImage) {
		report.ImageErrorDB = 2 * decibels(max(errors[txImage], errors[rxImage]))
		report.SeparatedBy, err = f.separator()
	} else {
		var spread float64
		if f.faults[rxImage], spread = noiseImage(quiet); spread > 0 {
			report.SeparatedBy, report.ImageErrorDB = "the noise's circularity", 2*decibels(spread)
		}
		f.fixed[rxImage] = true
	}
	if err != nil {
		return errUnfit
	}
	return f.refit()
}

// separator names what most makes the two images differ.
func (f *fit) separator() (string, error) {
	s := f.train
	linear, err := f.linear()
	if err != nil {
		return "", err
	}
	straight := linear.Predict(s.Input)
	shares := []float64{
		1 - coherence(s.turn, conjugate(s.turn)),
		1 - coherence(linear.Predict(amplifier.Streams{conjugate(s.Input[0])}), conjugate(straight)),
		1 - coherence(straight, s.predicted),
	}
	names := []string{"the oscillators' offset or drift", "the loop's frequency response", "the amplifier's nonlinearity"}
	return names[slices.Index(shares, slices.Max(shares))], nil
}

// noiseImage returns the receiver's image from noise, which was circular before
// its mixer (Anttila, Valkama and Renfors 2008), and a standard error. Both are 0
// if the noise is circular still, as it may then have arisen after the mixer.
func noiseImage(quiet []complex64) (image complex128, spread float64) {
	if len(quiet) < minSamples {
		return 0, 0
	}
	w := centred(quiet)
	improper := amplifier.Inner(w, conjugate(w)) / complex(amplifier.Energy(w), 0)
	// Neighbours that are alike count as fewer samples.
	spread = math.Sqrt((1 + 2*coherence(w[1:], w[:len(w)-1])) / float64(2*len(w)))
	if size := cmplx.Abs(improper); !(size > 8*spread && size < 0.5) {
		return 0, 0
	}
	return improper / complex(1+math.Sqrt(1-abs2(improper)), 0), spread
}
