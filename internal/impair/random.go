package impair

import (
	"math"
	"unsafe"
)

// Each random stage has a stream of its own, so that switching one on leaves
// the others as they were.
const (
	fadingStream = iota + 1
	oscillatorStream
	maskStream
	noiseStream
)

// random is the SplitMix64 generator (Steele, Lea and Flood 2014). Unlike those
// of math/rand it inlines, which matters at three Gaussian values a sample.
type random struct{ state uint64 }

const splitMixStep = 0x9e3779b97f4a7c15

func newRandom(seed, stream uint64) *random {
	return &random{state: mix(mix(seed+splitMixStep) + stream*splitMixStep)}
}

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// uniform returns a value in (0, 1).
func (r *random) uniform() float64 {
	r.state += splitMixStep
	return (float64(mix(r.state)>>12) + 0.5) / (1 << 52)
}

// normalPair returns two independent standard normal values.
func (r *random) normalPair() complex128 {
	var pair [2]float32
	r.fillNormal(pair[:])
	return complex(float64(pair[0]), float64(pair[1]))
}

// The ziggurat of Marsaglia and Tsang 2000: layers of equal area under
// exp(-x²/2), of which layer 0 includes the tail.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 4.92867323399e-3
)

var layerWidth, layerFloor = buildZiggurat()

func buildZiggurat() (width [layers + 1]float32, floor [layers + 1]float64) {
	x, y := tailStart, math.Exp(-tailStart*tailStart/2)
	width[0] = float32(layerArea / y)
	for i := 1; i < layers; i++ {
		width[i], floor[i] = float32(x), y
		y += layerArea / x
		x = math.Sqrt(-2 * math.Log(y))
	}
	floor[layers] = 1
	return width, floor
}

// fillNormal draws standard normal values.
func (r *random) fillNormal(dst []float32) {
	for i := 0; i < len(dst); {
		n, layer := r.fillInner(dst[i:])
		if i += n; i < len(dst) && r.settleEdge(&dst[i], layer) {
			i++
		}
	}
}

// fillInner draws until a value, which it leaves in dst[n], falls in the part
// of its layer that the curve crosses. It makes no calls, so it runs in registers.
func (r *random) fillInner(dst []float32) (n, layer int) {
	const signBit = 1 << 31
	state := r.state
	for ; n < len(dst); n++ {
		state += splitMixStep
		bits := mix(state)
		layer = int(bits % layers)
		x := float32(int32(bits>>32)) * (1.0 / signBit) * layerWidth[layer]
		dst[n] = x
		if math.Float32bits(x)&^signBit >= math.Float32bits(layerWidth[layer+1]) {
			break
		}
	}
	r.state = state
	return n, layer
}

// settleEdge reports whether such a value stands. One in the tail is redrawn there.
func (r *random) settleEdge(value *float32, layer int) bool {
	x := float64(*value)
	if layer > 0 {
		y := layerFloor[layer] + r.uniform()*(layerFloor[layer+1]-layerFloor[layer])
		return y < math.Exp(-x*x/2)
	}
	for {
		beyond := -math.Log(r.uniform()) / tailStart
		if -2*math.Log(r.uniform()) > beyond*beyond {
			*value = float32(math.Copysign(tailStart+beyond, x))
			return true
		}
	}
}

// rails views samples as their interleaved I and Q values.
func rails(x []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}
