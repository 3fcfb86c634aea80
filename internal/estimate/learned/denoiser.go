package learned

import (
	"github.com/sdrd-radio/sdrd/internal/nn"
)

// DnCNNShape takes a block as an image of subsymbols by subcarriers. depth counts
// the convolutions, and width the filters of each; the thesis has 20 and 64.
func DnCNNShape(subcarriers, subsymbols, depth, width int) nn.Shape {
	filters, relu := nn.Layer{Kind: nn.Conv, Outputs: width}, nn.Layer{Kind: nn.ReLU}
	layers := []nn.Layer{filters, relu}
	for range depth - 2 {
		layers = append(layers, filters, nn.Layer{Kind: nn.BatchNorm}, relu)
	}
	return nn.Shape{Inputs: 1, Height: subsymbols, Width: subcarriers, Layers: append(layers, nn.Layer{Kind: nn.Conv, Outputs: 1})}
}

// appendImages adds the real parts and then the imaginary ones. It clips them
// outside every constellation, since zero forcing near a null gives huge values.
func appendImages(dst []float32, symbols []complex64) []float32 {
	const limit = 2
	for _, turn := range [...]complex64{1, -1i} {
		for _, s := range symbols {
			dst = append(dst, max(-limit, min(real(s*turn), limit)))
		}
	}
	return dst
}

// AddImages teaches DnCNN the error of a block's demodulated symbols.
func AddImages(d *nn.Data, symbols, sent []complex64) {
	first := len(d.Inputs)
	d.Inputs, d.Labels = appendImages(d.Inputs, symbols), appendImages(d.Labels, sent)
	for i := first; i < len(d.Inputs); i++ {
		d.Labels[i] = d.Inputs[i] - d.Labels[i]
	}
}

// Denoiser runs DnCNN.
type Denoiser struct {
	runner        *nn.Runner
	images, noise []float32
}

// NewDenoiser takes a network of a DnCNNShape.
func NewDenoiser(network *nn.Network) *Denoiser {
	_, pixels := network.Sizes()
	return &Denoiser{runner: network.NewRunner(), noise: make([]float32, 2*pixels)}
}

// Denoise takes the error that the network sees out of one block.
func (d *Denoiser) Denoise(symbols []complex64) {
	d.images = appendImages(d.images[:0], symbols)
	d.runner.Predict(d.noise, d.images)
	for i := range symbols {
		symbols[i] = complex(d.images[i]-d.noise[i], d.images[len(symbols)+i]-d.noise[len(symbols)+i])
	}
}
