package nn

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// A layer is a stage with the scratch memory of one goroutine.
type layer interface {
	forward(out, in *tensor, training bool)
	// backward follows a forward pass in training. It adds to the gradient of the
	// stage's parameters, and sets that of its input unless dIn is nil.
	backward(gradient []float32, dIn, dOut, in *tensor)
}

func (n *Network) newLayer(s stage) layer {
	params, weights := n.params[s.first:s.end], s.fanIn()*s.outputs
	switch s.kind {
	case Dense:
		return &dense{weights: params[:weights], biases: params[weights:]}
	case Conv:
		return &conv{weights: params[:weights], biases: params[weights:], height: n.shape.Height, width: n.shape.Width}
	case BatchNorm:
		return &batchNorm{params: params, running: n.statistics[s.norm:][:len(params)], batch: make([]float32, len(params))}
	}
	return relu{}
}

type dense struct {
	weights, biases []float32
	products
	vector []float32
}

func (d *dense) forward(out, in *tensor, _ bool) {
	inputs := len(in.paired)
	if in.length == 1 { // a receiver's case, in which the rows are too short for a kernel
		d.vector = dsp.Resize(d.vector, inputs)
		in.get(d.vector, 0)
		for o, bias := range d.biases {
			out.row(o)[0] = dsp.DotReal(d.vector, d.weights[o*inputs:]) + bias
		}
		return
	}
	for o, bias := range d.biases {
		d.mix(out.paired[o], in.paired, d.weights[o*inputs:], 1)
		affine(out.row(o), out.row(o), 1, bias)
	}
}

func (d *dense) backward(gradient []float32, dIn, dOut, in *tensor) {
	inputs := len(in.paired)
	for o, row := range dOut.paired {
		d.addDots(gradient[o*inputs:], row, in.paired)
		gradient[len(d.weights)+o] += total(row)
	}
	for i := 0; dIn != nil && i < inputs; i++ {
		d.mix(dIn.paired[i], dOut.paired, d.weights[i:], inputs)
	}
}

type relu struct{}

func (relu) forward(out, in *tensor, _ bool) { gate(out.data, in.data, in.data) }

func (relu) backward(_ []float32, dIn, dOut, in *tensor) {
	if dIn != nil {
		gate(dIn.data, dOut.data, in.data)
	}
}

// gate passes x where the sign bit of by is clear. A branch would be mispredicted
// half of the time.
func gate(dst, x, by []float32) {
	x, by = x[:len(dst)], by[:len(dst)]
	for i := range dst {
		dst[i] = math.Float32frombits(math.Float32bits(x[i]) & (math.Float32bits(by[i])>>31 - 1))
	}
}

// batchNorm follows Ioffe and Szegedy 2015.
type batchNorm struct {
	params []float32
	// running and batch hold the means and then the variances.
	running, batch []float32
}

func inverseDeviation(variance float32) float32 {
	const floor = 1e-5
	return float32(1 / math.Sqrt(float64(variance)+floor))
}

func (b *batchNorm) forward(out, in *tensor, training bool) {
	rows, statistics := len(in.paired), b.running
	if training {
		statistics = b.batch
	}
	for i := range rows {
		if training {
			b.batch[i] = total(in.paired[i]) / float32(in.length)
			affine(out.row(i), in.row(i), 1, -b.batch[i])
			b.batch[rows+i] = dsp.Energy(out.paired[i]) / float32(in.length)
		}
		gain := b.params[i] * inverseDeviation(statistics[rows+i])
		affine(out.row(i), in.row(i), gain, b.params[rows+i]-gain*statistics[i])
	}
}

func (b *batchNorm) backward(gradient []float32, dIn, dOut, in *tensor) {
	rows, count := len(in.paired), float32(in.length)
	for i := range rows {
		mean, inverse := b.batch[i], inverseDeviation(b.batch[rows+i])
		byShift := total(dOut.paired[i])
		byGain := inverse * (dsp.DotReal(dOut.row(i), in.row(i)) - mean*byShift)
		gradient[i] += byGain
		gradient[rows+i] += byShift
		if dIn != nil {
			gain := b.params[i] * inverse
			slope := -gain * byGain * inverse / count
			affine(dIn.row(i), in.row(i), slope, -slope*mean-gain*byShift/count)
			dsp.AddScaledReal(dIn.row(i), dOut.row(i), gain)
		}
	}
}
