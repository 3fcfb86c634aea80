package impair

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"unsafe"
)

// Each random stage has a stream of its own, so that switching one on leaves
// the others as they were.
const (
	fadingStream = iota + 1
	oscillatorStream
	maskStream
	noiseStream
	leakageStream
	blockerStream
)

// random is Wang Yi's wyrand generator. Unlike those of math/rand it is one
// inlined multiplication, which matters at three Gaussian values a sample.
type random struct{ state uint64 }

const randomStep = 0xa0761d6478bd642f

func newRandom(seed, stream uint64) *random {
	return &random{state: rand.NewPCG(seed, stream).Uint64()}
}

func mix(state uint64) uint64 {
	hi, lo := bits.Mul64(state, state^0xe7037ed1a0b428db)
	return hi ^ lo
}

// uniform returns a value in (0, 1).
func (r *random) uniform() float64 {
	r.state += randomStep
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

// A layer is crossed by a random int32.
type layer struct {
	scale       float32 // from that integer to x
	inner, span uint32  // integers from -inner to span-inner are wholly under the curve
	floor, rise float32
}

var ziggurat = buildZiggurat()

func buildZiggurat() (z [layers]layer) {
	width, floor := layerArea/math.Exp(-tailStart*tailStart/2), 0.0
	for i := range z {
		rise := layerArea / width
		above := math.Sqrt(-2 * math.Log(min(floor+rise, 1)))
		inner := uint32(above / width * (1 << 31))
		z[i] = layer{float32(width / (1 << 31)), inner, 2 * inner, float32(floor), float32(rise)}
		width, floor = above, floor+rise
	}
	return z
}

// fillNormal draws standard normal values.
func (r *random) fillNormal(dst []float32) {
	for i := 0; i < len(dst); {
		n, level := r.fillInner(dst[i:])
		if i += n; i < len(dst) && r.settleEdge(&dst[i], level) {
			i++
		}
	}
}

// fillInner draws until a value, which it leaves in dst[n], falls in the part
// of its layer that the curve crosses. It makes no calls, so it runs in registers.
func (r *random) fillInner(dst []float32) (n int, level uint8) {
	state, z := r.state, &ziggurat
	for i := range dst {
		state += randomStep
		draw := mix(state)
		l, across := &z[uint8(draw)], int32(draw>>32)
		dst[i] = float32(across) * l.scale
		if uint32(across)+l.inner >= l.span {
			r.state = state
			return i, uint8(draw)
		}
	}
	r.state = state
	return len(dst), 0
}

// settleEdge reports whether such a value stands. One in the tail is redrawn there.
func (r *random) settleEdge(value *float32, level uint8) bool {
	x := float64(*value)
	if level > 0 {
		l := &ziggurat[level]
		y := float64(l.floor) + r.uniform()*float64(l.rise)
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
