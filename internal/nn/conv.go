package nn

import "github.com/sdrd-radio/sdrd/internal/dsp"

const (
	kernelTaps = 9
	// tileImages are convolved at once, so that all their planes stay in the cache.
	tileImages = 2
)

// conv lays images end to end, with a zero after each line and a line of zeros
// after each image. A tap of the kernel is then a shift of the whole row.
type conv struct {
	weights, biases []float32 // by output, input, line and column
	height, width   int
	products
	in, dOut      tile
	flipped, sums []float32
}

type tile struct {
	padded tensor
	// shifted has each plane's view for each tap.
	shifted [][]complex64
}

// lineStart is the place in a tile of a line, counted through all of its images.
func (c *conv) lineStart(line int) int { return (line + line/c.height) * (c.width + 1) }

// load fills a tile from a pixel on, and returns the number of lines.
func (c *conv) load(t *tile, from *tensor, first int) (lines int) {
	lines = min(tileImages*c.height, (from.length-first)/c.width)
	margin, span := c.width+2, c.lineStart(lines)
	t.padded.reshape(len(from.paired), c.lineStart(tileImages*c.height)+2*margin)
	t.shifted, c.sums = t.shifted[:0], dsp.Resize(c.sums, span)
	for i := range from.paired {
		padded, plain := t.padded.row(i), from.row(i)[first:]
		for line := range lines {
			copy(padded[margin+c.lineStart(line):], plain[line*c.width:][:c.width])
		}
		for tap := range kernelTaps {
			t.shifted = append(t.shifted, asComplex(padded[tap/3*(c.width+1)+tap%3:][:span]))
		}
	}
	return lines
}

// convolve writes one plane of a tile's result, without the padding.
func (c *conv) convolve(dst []float32, t *tile, kernels []float32, lines int) {
	c.mix(asComplex(c.sums), t.shifted, kernels, 1)
	for line := range lines {
		copy(dst[line*c.width:][:c.width], c.sums[c.lineStart(line):])
	}
}

func (c *conv) forward(out, in *tensor, _ bool) {
	for first := 0; first < in.length; first += tileImages * c.height * c.width {
		lines := c.load(&c.in, in, first)
		for o := range c.biases {
			c.convolve(out.row(o)[first:], &c.in, c.weights[o*len(c.in.shifted):], lines)
		}
	}
	for o, bias := range c.biases {
		affine(out.row(o), out.row(o), 1, bias)
	}
}

func (c *conv) backward(gradient []float32, dIn, dOut, in *tensor) {
	inputs, outputs := len(in.paired), len(c.biases)
	c.flip(inputs, outputs)
	for first := 0; first < in.length; first += tileImages * c.height * c.width {
		lines := c.load(&c.in, in, first)
		c.load(&c.dOut, dOut, first)
		for o := range outputs {
			c.addDots(gradient[o*inputs*kernelTaps:], c.dOut.shifted[o*kernelTaps+kernelTaps/2], c.in.shifted)
		}
		for i := 0; dIn != nil && i < inputs; i++ {
			c.convolve(dIn.row(i)[first:], &c.dOut, c.flipped[i*outputs*kernelTaps:], lines)
		}
	}
	for o, row := range dOut.paired {
		gradient[len(c.weights)+o] += total(row)
	}
}

// flip makes the kernels of the adjoint: turned about, and by input before output.
func (c *conv) flip(inputs, outputs int) {
	c.flipped = dsp.Resize(c.flipped, len(c.weights))
	for o := range outputs {
		for i := range inputs {
			for tap, w := range c.weights[(o*inputs+i)*kernelTaps:][:kernelTaps] {
				c.flipped[(i*outputs+o+1)*kernelTaps-1-tap] = w
			}
		}
	}
}
