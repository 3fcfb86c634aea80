package frontend

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// The resampler's low-pass filter is a sinc under a Kaiser window, cut off at
// half the lower rate. Spans and phases are per sample of that rate.
const (
	filterSpan = 40
	kaiserBeta = 7.4
	// interpolatedPhases puts the error of blending two of them below -80 dB.
	interpolatedPhases = 128
	// maxExactTaps keeps a bank with every phase that occurs within 256 KiB.
	maxExactTaps = 32 << 10
	vectorTaps   = 4 // dsp.Dot is fastest on multiples of this
)

// filterBank holds the filter at evenly spaced delays from 0 to 1 input sample.
type filterBank struct {
	length int  // taps of one phase; even
	phases int  // delays per input sample
	exact  bool // every delay that occurs has a phase
	taps   []complex64
}

// newFilterBank designs for an input rate that is stretch times the lower rate,
// and for delays that are multiples of 1/delays.
func newFilterBank(stretch float64, delays uint64) *filterBank {
	b := &filterBank{length: vectorTaps * int(math.Ceil(filterSpan*stretch/vectorTaps))}
	if b.exact = delays <= uint64(maxExactTaps/b.length); b.exact {
		b.phases = int(delays)
	} else {
		b.phases = int(math.Ceil(interpolatedPhases / stretch))
	}
	b.taps = make([]complex64, (b.phases+1)*b.length)
	half, gain := float64(b.length/2), 1/(stretch*besselI0(kaiserBeta))
	for p := range b.phases + 1 {
		taps := b.phase(p)
		for k := range taps {
			t := float64(k+1) - half - float64(p)/float64(b.phases)
			window := besselI0(kaiserBeta * math.Sqrt(1-t*t/(half*half)))
			taps[k] = complex(float32(gain*window*sinc(t/stretch)), 0)
		}
	}
	return b
}

func (b *filterBank) phase(p int) []complex64 { return b.taps[p*b.length : (p+1)*b.length] }

// interpolate filters x at a delay from 0 to 1 by blending the two nearest phases.
func (b *filterBank) interpolate(x []complex64, delay float64) complex64 {
	position := delay * float64(b.phases)
	p := min(int(position), b.phases-1)
	weight := float32(position - float64(p))
	early, late := dsp.Dot(x, b.phase(p)), dsp.Dot(x, b.phase(p+1))
	return early + complex(weight*real(late-early), weight*imag(late-early))
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

// besselI0 sums the power series of the modified Bessel function of order 0.
func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-12*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
