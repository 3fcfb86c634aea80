// Package nn trains and runs small feed-forward networks in single precision, on
// the kernels of package dsp. The same seed gives the same network, however the
// caller spreads the work.
//
// An example is a list of planes, one for each feature, of Height by Width values.
// For a plain vector both are 1.
package nn

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Kind is a type of layer. The numbers are those of the file format.
type Kind uint8

// The layers.
const (
	Dense Kind = iota + 1
	Conv       // 3 by 3, with zeros around the plane
	ReLU
	BatchNorm
)

// Layer describes one layer. Only Dense and Conv have Outputs.
type Layer struct {
	Kind    Kind
	Outputs int
}

// Shape describes a network.
type Shape struct {
	Inputs, Height, Width int
	Layers                []Layer
}

// Perceptron has dense layers of the hidden widths, each with a ReLU, and then a
// linear one.
func Perceptron(inputs, outputs int, hidden ...int) Shape {
	s := Shape{Inputs: inputs, Height: 1, Width: 1}
	for _, width := range hidden {
		s.Layers = append(s.Layers, Layer{Dense, width}, Layer{Kind: ReLU})
	}
	s.Layers = append(s.Layers, Layer{Dense, outputs})
	return s
}

// The limits keep a shape from asking for more memory than a model needs.
const (
	maxLayers   = 256
	maxFeatures = 1 << 13
	maxValues   = 1 << 22 // parameters, and activations of one example
)

// A stage is a layer, with its place among the network's numbers.
type stage struct {
	kind             Kind
	inputs, outputs  int
	first, end, norm int // its parameters are [first, end); norm is where its statistics start
}

// Network is a Shape with its parameters. Outside Train it is only read, so
// goroutines may share it.
type Network struct {
	shape  Shape
	stages []stage
	// A linear stage has its weights, by output and then input, and then its biases.
	// BatchNorm has its gains and then its shifts.
	params []float32
	// statistics holds the running means, and then the variances, of each BatchNorm.
	statistics []float32
}

// Check says why New would refuse the shape, if it would.
func (s Shape) Check() error {
	_, _, _, err := s.plan()
	return err
}

// plan lays the stages out, and counts the parameters and the statistics.
func (s Shape) plan() (stages []stage, params, statistics int, err error) {
	inRange := func(n int) bool { return n >= 1 && n <= maxFeatures }
	if !inRange(s.Inputs) || !inRange(s.Height) || !inRange(s.Width) || len(s.Layers) == 0 || len(s.Layers) > maxLayers {
		return nil, 0, 0, fmt.Errorf("a network needs 1 to %d layers, and 1 to %d inputs, rows and columns", maxLayers, maxFeatures)
	}
	features, planes := s.Inputs, s.Inputs
	for i, l := range s.Layers {
		next := stage{kind: l.Kind, inputs: features, outputs: features, first: params, norm: statistics}
		switch {
		case (l.Kind == Dense || l.Kind == Conv) && inRange(l.Outputs):
			next.outputs = l.Outputs
			params += (next.fanIn() + 1) * l.Outputs
		case l.Kind == BatchNorm && l.Outputs == 0:
			params, statistics = params+2*features, statistics+2*features
		case l.Kind != ReLU || l.Outputs != 0:
			return nil, 0, 0, fmt.Errorf("layer %d cannot be of kind %d with %d outputs", i, l.Kind, l.Outputs)
		}
		next.end, features, planes = params, next.outputs, planes+next.outputs
		if params > maxValues || planes > maxValues/(s.Height*s.Width) {
			return nil, 0, 0, errors.New("the network is too large: make it narrower or shallower")
		}
		stages = append(stages, next)
	}
	return stages, params, statistics, nil
}

// fanIn is the number of weights that an output has.
func (s *stage) fanIn() int {
	switch s.kind {
	case Dense:
		return s.inputs
	case Conv:
		return s.inputs * kernelTaps
	}
	return 0
}

// New draws the weights as He et al. 2015 do.
func New(shape Shape, rng *rand.Rand) (*Network, error) {
	stages, params, statistics, err := shape.plan()
	if err != nil {
		return nil, err
	}
	shape.Layers = slices.Clone(shape.Layers)
	n := &Network{shape, stages, make([]float32, params), make([]float32, statistics)}
	for _, s := range stages {
		for i := range s.fanIn() * s.outputs {
			n.params[s.first+i] = float32(rng.NormFloat64() * math.Sqrt(2/float64(s.fanIn())))
		}
		for i := 0; s.kind == BatchNorm && i < s.outputs; i++ {
			n.params[s.first+i], n.statistics[s.norm+s.outputs+i] = 1, 1
		}
	}
	return n, nil
}

func (n *Network) pixels() int { return n.shape.Height * n.shape.Width }

// Sizes returns the number of values in an example's input and in its output.
func (n *Network) Sizes() (inputs, outputs int) {
	return n.shape.Inputs * n.pixels(), n.stages[len(n.stages)-1].outputs * n.pixels()
}

// Products is the number of multiplications by weights that an example costs.
func (n *Network) Products() (count int) {
	for _, s := range n.stages {
		count += s.fanIn() * s.outputs * n.pixels()
	}
	return count
}

// ScaleOutput multiplies the last layer that has parameters. A factor of 0 starts
// a network that learns a correction at no correction.
func (n *Network) ScaleOutput(factor float32) {
	for _, s := range slices.Backward(n.stages) {
		for i := s.first; i < s.end; i++ {
			n.params[i] *= factor
		}
		if s.end > s.first {
			return
		}
	}
}
