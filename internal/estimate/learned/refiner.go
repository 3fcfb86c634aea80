// Package learned has the neural estimators of Mohammadian 2021, sections 4.3 and
// 5.3. Each improves the result of a conventional estimator; docs/learned.md
// describes them. Networks may be shared, but each goroutine needs its own
// [Refiner], [Compensator] or [Denoiser].
package learned

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/nn"
)

// A Role says what a network takes and gives. The names are those in a model file.
type Role string

// The roles. Only ChDNN replaces its input; the others give a correction, and
// start from none.
const (
	// ChDNN maps a channel's taps to better ones, for the delays that it was trained on.
	ChDNN Role = "chdnn"
	// ChDNNResidual has ChDNN's layers, but sees the taps against the noise, so that
	// it leaves alone a strong tap where it has never seen one.
	ChDNNResidual Role = "chdnn-residual"
	// PnDNN corrects the knots of the inverse phase noise.
	PnDNN Role = "pndnn"
	// DLLMMSE corrects the coefficients of a basis expansion.
	DLLMMSE Role = "dl-lmmse"
	// DnCNN removes noise from a block of symbols.
	DnCNN Role = "dncnn"
)

// inputs counts the parts of the values, and their level if the role takes it.
func (r Role) inputs(values int) int {
	if r == ChDNN {
		return 2 * values
	}
	return 2*values + 1
}

// Perceptron has the thesis's layers for a dense role on that many complex values.
func (r Role) Perceptron(values int) nn.Shape {
	hidden := []int{128, 64, 32}
	switch r {
	case PnDNN:
		hidden = []int{128, 64}
	case DLLMMSE:
		hidden = []int{126}
	}
	return nn.Perceptron(r.inputs(values), 2*values, hidden...)
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// encode appends a network's input, which does not depend on the signal's level,
// and returns the unit of its output. The values are first divided by turn.
func (r Role) encode(dst []float32, values []complex128, noiseVariance float64, turn complex128) (_ []float32, unit complex128) {
	const (
		// ChDNNResidual sees a tap saturate at this many deviations of the noise.
		saturation = 3
		// PnDNN takes smaller departures from a constant phase as none.
		leastRipple = 1e-5
	)
	energy := math.SmallestNonzeroFloat32
	for _, v := range values {
		energy += abs2(v)
	}
	variance, level := energy/float64(len(values)), noiseVariance/energy
	switch r {
	case ChDNNResidual:
		variance = max(noiseVariance, 1e-12*energy)
	case PnDNN:
		variance += leastRipple
		level = variance
	}
	unit = complex(math.Sqrt(variance), 0) * turn
	for _, v := range values {
		if v /= unit; r == ChDNNResidual {
			v /= complex(math.Sqrt(1+abs2(v)/(saturation*saturation)), 0)
		}
		dst = append(dst, float32(real(v)), float32(imag(v)))
	}
	if r != ChDNN {
		dst = append(dst, float32(1+math.Log10(min(max(level, 1e-6), 1))/3))
	}
	return dst, unit
}

// AddExample teaches a dense role to take values to truth. noiseVariance is that
// of one value. A channel is as likely at any phase, so it is added at four.
func (r Role) AddExample(d *nn.Data, values, truth []complex128, noiseVariance float64) {
	for _, turn := range []complex128{1, 1i, -1, -1i} {
		var unit complex128
		d.Inputs, unit = r.encode(d.Inputs, values, noiseVariance, turn)
		for i, label := range truth {
			if r != ChDNN {
				label -= values[i]
			}
			d.Labels = append(d.Labels, float32(real(label/unit)), float32(imag(label/unit)))
		}
		if r == PnDNN {
			return
		}
	}
}

// Train returns a network of a shape for the role. The errors in its History are
// relative to the power of the training labels.
func (r Role) Train(shape nn.Shape, training, validation nn.Data, s nn.Schedule) (*nn.Network, nn.History, error) {
	network, err := nn.New(shape, s.Rand)
	if err != nil {
		return nil, nn.History{}, err
	}
	network.ScaleOutput(0)
	// Adam's steps have a fixed size, which suits labels of about unit power.
	size := float32(math.Sqrt(1e-20 + float64(dsp.DotReal(training.Labels, training.Labels))/float64(len(training.Labels))))
	for _, d := range []*nn.Data{&training, &validation} {
		d.Labels = slices.Clone(d.Labels)
		for i := range d.Labels {
			d.Labels[i] /= size
		}
	}
	history, err := network.Train(training, validation, s)
	network.ScaleOutput(size)
	return network, history, err
}

// Refiner runs the network of a dense role.
type Refiner struct {
	role          Role
	runner        *nn.Runner
	input, output []float32
}

// NewRefiner takes a network that was trained for the role.
func NewRefiner(role Role, network *nn.Network) *Refiner {
	_, outputs := network.Sizes()
	return &Refiner{role: role, runner: network.NewRunner(), output: make([]float32, outputs)}
}

// Refine improves values in place. noiseVariance is as for AddExample.
func (r *Refiner) Refine(values []complex128, noiseVariance float64) {
	var unit complex128
	r.input, unit = r.role.encode(r.input[:0], values, noiseVariance, 1)
	r.runner.Predict(r.output, r.input)
	if r.role == ChDNN {
		clear(values)
	}
	for i := range values {
		values[i] += unit * complex128(complex(r.output[2*i], r.output[2*i+1]))
	}
}
