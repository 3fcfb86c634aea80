package cancel

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// An Array's shapes of a signal x. The mixers make the image, and the amplifier the last two.
const (
	linearShape = iota
	imageShape
	cubicShape
	quinticShape
	arrayShapes
)

// lags is a run of delays, counted from the strongest echo's.
type lags struct{ first, taps int }

func (l lags) last() int { return l.first + l.taps - 1 }

const longestFilter = 30

// The linear filter reaches furthest, since an echo between samples has long tails.
var shapeLags = [arrayShapes]lags{{-10, longestFilter}, {-3, 9}, {-3, 8}, {-2, 5}}

// filter is the way from one transmitter to one receiver.
type filter [arrayShapes][longestFilter]complex64

// advance makes up for a delay that has grown by so many samples.
func (f *filter) advance(samples int) {
	was := *f
	*f = filter{}
	for k, l := range shapeLags {
		for tap := max(-samples, 0); tap < min(l.taps, l.taps-samples); tap++ {
			f[k][tap] = was[k][tap+samples]
		}
	}
}

// ownSignal is what one antenna has sent, and the shapes of a stretch of it.
type ownSignal struct {
	sent    store
	shapes  [arrayShapes][]complex64
	samples int

	between, distorted []complex64
	weights            []float32
}

// shapeMargin samples on each side of a stretch cover every lag, and both half-sample filters.
const shapeMargin = longestFilter + 2*halfReach

// load forms the shapes for n samples, of which the first was sent at start.
func (o *ownSignal) load(start int64, n int, scale float32) {
	o.samples = n
	for k := range o.shapes {
		o.shapes[k] = dsp.Resize(o.shapes[k], n+2*shapeMargin)
	}
	x := o.shapes[linearShape]
	o.sent.read(x, start-shapeMargin)
	dsp.Scale(x, x, complex(scale, 0))
	dsp.WidelyLinear(o.shapes[imageShape], x, 0, 1, 0)

	// The amplifier acts at twice the rate, or what it puts outside the band would fold back.
	o.between, o.distorted = dsp.Resize(o.between, len(x)-2*halfReach+1), dsp.Resize(o.distorted, len(x))
	dsp.FIRReal(o.between, x, halfTaps)
	for k := cubicShape; k <= quinticShape; k++ {
		o.distort(o.distorted, o.between, k)
		inner := o.shapes[k][2*halfReach-1 : len(x)-2*halfReach+1]
		dsp.FIRReal(inner, o.distorted[:len(o.between)], halfTaps)
		o.distort(o.distorted, x[2*halfReach-1:][:len(inner)], k)
		dsp.Add(inner, inner, o.distorted)
	}
}

// distort gives half of x times a Laguerre polynomial of its power, which makes
// the shapes of a Gaussian signal orthonormal.
func (o *ownSignal) distort(dst, x []complex64, shape int) {
	const highestPower = 16
	o.weights = dsp.Resize(o.weights, len(x))
	dsp.Power(o.weights, x)
	c := [...][3]float32{cubicShape: {-0.7071, 0.3536, 0}, quinticShape: {0.866, -0.866, 0.1443}}[shape]
	for i, p := range o.weights {
		if p > highestPower {
			p = highestPower
		}
		o.weights[i] = c[0] + p*(c[1]+p*c[2])
	}
	dsp.MulReal(dst[:len(x)], x, o.weights)
}

// window returns what a filter with these lags reads of a shape.
func (o *ownSignal) window(shape int, l lags) []complex64 {
	return o.shapes[shape][shapeMargin-l.last():][:o.samples+l.taps-1]
}

// unitScale returns what gives the signal unit power while it is on.
func (o *ownSignal) unitScale(start int64, n int) float32 {
	const samples = 256
	o.between = dsp.Resize(o.between, n)
	o.sent.read(o.between, start)
	loudest := tiny
	for piece := range slices.Chunk(o.between, samples) {
		loudest = max(loudest, energy(piece)/samples)
	}
	return float32(1 / math.Sqrt(loudest))
}
