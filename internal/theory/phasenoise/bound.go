package phasenoise

import (
	"errors"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// UnimpairedBound is the least mean squared error of a tone's response, when that
// many taps are fitted to one block of equally strong tones (Zou 2008, section 3.3.1).
// Estimating each tone alone is fitting as many taps as there are tones.
func UnimpairedBound(taps, size int, snr float64) float64 { return float64(taps) / float64(size) / snr }

// IgnoringBound is UnimpairedBound for an estimator that takes the image and the
// interference between tones for white noise.
func (r Receiver) IgnoringBound(taps, size int, snr float64) float64 {
	interference := (1-r.CommonShare(size))*power(r.Direct) + power(r.Mirror)
	return UnimpairedBound(taps, size, 1/(interference+1/snr))
}

// A JointBound is for an estimator of the taps, the image and the phasor together
// (Zou 2008, eq. 3.40). What its basis misses of the phasor counts as white noise.
type JointBound struct {
	receiver Receiver
	share    float64
	// moves span the changes of the phasor that keep its mean.
	moves *mat.Dense
}

// NewJointBound takes a basis for the phasor whose columns sum to a constant, as
// the weights of knots do.
func NewJointBound(r Receiver, basis *mat.Dense) JointBound {
	size, terms := basis.Dims()
	moves := mat.NewDense(size, terms-1, nil)
	for term := 1; term < terms; term++ {
		mean := mat.Sum(basis.ColView(term)) / float64(size)
		for n := range size {
			moves.Set(n, term-1, basis.At(n, term)-mean)
		}
	}
	return JointBound{r, r.Share(basis), moves}
}

// Noise is the variance by which to multiply the result of Channel.
func (b JointBound) Noise(snr float64) float64 { return b.receiver.noiseAfter(b.share, snr) }

// Channel returns the least mean squared error of a tone's response, in noise of
// unit variance. The samples sent are cyclic, the phasor's mean is 1, and the taps
// include the common phase and the mixer's direct gain.
func (b JointBound) Channel(sent, taps, phasor []complex128) (float64, error) {
	size, free := b.moves.Dims()
	image := b.receiver.Image()
	// A row for each part of an unknown, and a column for each part of a sample.
	slopes := mat.NewDense(2*(len(taps)+free+1), 2*size, nil)
	for n := range size {
		row, clean := 0, 0i
		add := func(slope, mirrored complex128) {
			for _, s := range [...]complex128{slope + mirrored, 1i * (slope - mirrored)} {
				slopes.Set(row, 2*n, real(s))
				slopes.Set(row, 2*n+1, imag(s))
				row++
			}
		}
		mixed := func(slope complex128) { add(slope, image*cmplx.Conj(slope)) }
		for l, tap := range taps {
			x := sent[(n-l%size+size)%size]
			clean += tap * x
			mixed(phasor[n] * x)
		}
		for _, move := range b.moves.RawRowView(n) {
			mixed(clean * complex(move, 0))
		}
		add(cmplx.Conj(phasor[n]*clean), 0)
	}
	var information, covariance mat.SymDense
	information.SymOuterK(2, slopes)
	var factor mat.Cholesky
	if !factor.Factorize(&information) || factor.InverseTo(&covariance) != nil {
		return 0, errors.New("the training cannot tell the taps, the phasor and the image apart: use fewer taps or knots")
	}
	return mat.Trace(covariance.SliceSym(0, 2*len(taps))), nil
}
