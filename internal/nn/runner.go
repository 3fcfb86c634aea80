package nn

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Runner holds the scratch memory to run a Network on one goroutine.
type Runner struct {
	network *Network
	layers  []layer
	// values has the input and each layer's output, and slopes the loss's gradient by them.
	values, slopes []tensor
	gradient       []float32
}

// NewRunner returns a Runner for one goroutine.
func (n *Network) NewRunner() *Runner {
	r := &Runner{network: n, values: make([]tensor, len(n.stages)+1), slopes: make([]tensor, len(n.stages)+1)}
	for _, s := range n.stages {
		r.layers = append(r.layers, n.newLayer(s))
	}
	return r
}

// Predict writes the output for each of the examples that lie end to end in inputs.
func (r *Runner) Predict(outputs, inputs []float32) {
	in, out := r.network.Sizes()
	count := len(inputs) / in
	if count == 0 || len(inputs) != count*in || len(outputs) != count*out {
		panic("nn: Predict needs whole examples, and room for as many outputs")
	}
	r.values[0].reshape(r.network.shape.Inputs, count*r.network.pixels())
	for e := range count {
		r.values[0].put(e, inputs[e*in:][:in])
	}
	result := r.forward(false)
	for e := range count {
		result.get(outputs[e*out:][:out], e)
	}
}

func (r *Runner) forward(training bool) *tensor {
	for i, l := range r.layers {
		r.values[i+1].reshape(r.network.stages[i].outputs, r.values[0].length)
		l.forward(&r.values[i+1], &r.values[i], training)
	}
	return &r.values[len(r.layers)]
}

// squaredError is summed over the chosen examples. The errors stay for backward.
func (r *Runner) squaredError(data Data, chosen []int, training bool) float64 {
	n, errs := r.network, &r.slopes[len(r.layers)]
	in, out := n.Sizes()
	r.values[0].reshape(n.shape.Inputs, len(chosen)*n.pixels())
	errs.reshape(out/n.pixels(), len(chosen)*n.pixels())
	for e, i := range chosen {
		r.values[0].put(e, data.Inputs[i*in:][:in])
		errs.put(e, data.Labels[i*out:][:out])
	}
	difference := asComplex(errs.data)
	dsp.Sub(difference, asComplex(r.forward(training).data), difference)
	return float64(dsp.Energy(difference))
}

// backward sets the gradient of half of the last squaredError.
func (r *Runner) backward() {
	r.gradient = dsp.Resize(r.gradient, len(r.network.params))
	clear(r.gradient)
	for i, s := range slices.Backward(r.network.stages) {
		var dIn *tensor
		if i > 0 {
			dIn = &r.slopes[i]
			dIn.reshape(s.inputs, r.values[0].length)
		}
		r.layers[i].backward(r.gradient[s.first:s.end], dIn, &r.slopes[i+1], &r.values[i])
	}
}
