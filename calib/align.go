package calib

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/amplifier"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	minSamples  = 2048
	usedSamples = 64 << 10
	// minCoherence is the least share of the received power that the strongest
	// path must explain. The pilots of unrelated frames stay below it.
	minCoherence = 0.1
)

// ErrNoAlignment is matched by the error for a loop in which what was sent
// cannot be found.
var ErrNoAlignment = errors.New("no alignment")

// alignment places a stretch of what was sent in what was heard.
type alignment struct {
	Loop
	from, to  int // in Sent
	delay     int
	offsetRad float64 // the carrier's turn in one sample
}

func (a *alignment) sent() []complex64  { return a.Sent[a.from:a.to] }
func (a *alignment) heard() []complex64 { return a.Heard[a.from+a.delay : a.to+a.delay] }

func align(loop Loop) (alignment, error) {
	const maxRail = 1e9
	if max(dsp.PeakRail(loop.Sent), dsp.PeakRail(loop.Heard)) > maxRail {
		return alignment{}, errors.New("some samples are NaN, infinite or huge: check the sample format")
	}
	from, to := active(loop.Sent)
	to = min(to, from+usedSamples)
	switch first, last := active(loop.Heard); {
	case from == to:
		return alignment{}, fmt.Errorf("%w: what was sent is silent", ErrNoAlignment)
	case first == last:
		return alignment{}, fmt.Errorf("%w: what was received is silent; check the loopback's cable and port", ErrNoAlignment)
	case min(to-from, len(loop.Heard)) < minSamples:
		return alignment{}, fmt.Errorf("%w: %d samples are too few; record at least %d", ErrNoAlignment, min(to-from, len(loop.Heard)), minSamples)
	}
	// The envelope survives a frequency offset, and the samples a flat envelope.
	best, highest := alignment{}, minCoherence
	for _, view := range []func([]complex64) []complex64{centred, envelopeSteps} {
		delay := strongestDelay(view(loop.Sent[from:to]), view(loop.Heard), from)
		a := alignment{Loop: loop, from: max(from, -delay), to: min(to, len(loop.Heard)-delay), delay: delay}
		if a.to-a.from < minSamples {
			continue
		}
		x, y := centred(a.sent()), centred(a.heard())
		a.offsetRad = carrierOffset(x, y)
		dsp.Rotate(y, y, 0, -a.offsetRad)
		if c := typicalCoherence(x, y); c > 1.05*highest {
			best, highest = a, c
		}
	}
	if best.Sent == nil {
		return best, fmt.Errorf("%w: what was sent is not in what was received; check that they belong together, and the loopback's cable, port and gains", ErrNoAlignment)
	}
	return best, nil
}

// active returns the range of x outside which it is constant.
func active(x []complex64) (from, to int) {
	for to = len(x); to > 0 && x[to-1] == x[len(x)-1]; {
		to--
	}
	for from < to && x[from] == x[0] {
		from++
	}
	return from, to
}

func mean(x []complex64) complex128 { return complex128(dsp.Sum(x)) / complex(float64(len(x)), 0) }

// centred returns x without its mean, and at a peak of 1 so that no sum overflows.
func centred(x []complex64) []complex64 {
	out := make([]complex64, len(x))
	dsp.WidelyLinear(out, x, 1, 0, complex64(-mean(x)))
	dsp.Scale(out, out, complex(1/max(dsp.PeakRail(out), 1e-30), 0))
	return out
}

// envelopeSteps returns the changes in power, which unlike the power itself do
// not match wherever two bursts overlap.
func envelopeSteps(x []complex64) []complex64 {
	out, previous := centred(x), float32(0)
	for i, v := range out {
		power := real(v)*real(v) + imag(v)*imag(v)
		out[i], previous = complex(power-previous, 0), power
	}
	return out
}

func powerOfTwo(atLeast int) int { return 1 << bits.Len(uint(atLeast-1)) }

// strongestDelay returns where x, which began at index start, best matches y. Of
// the equal matches of a repeated signal it takes the nearest.
func strongestDelay(x, y []complex64, start int) int {
	fft := dsp.NewFFT(powerOfTwo(2 * len(x)))
	template, segment := make([]complex64, fft.Len()), make([]complex64, fft.Len())
	dsp.Scale(template[:len(x)], x, complex(1/float32(fft.Len()), 0))
	fft.Forward(template, template)
	match := make([]float32, len(x)+len(y))
	for at := 0; at < len(match); at += len(x) {
		clear(segment)
		copy(segment[max(len(x)-at, 0):], y[max(at-len(x), 0):])
		fft.Forward(segment, segment)
		dsp.MulConj(segment, segment, template)
		fft.Inverse(segment, segment)
		dsp.Power(match[at:min(at+len(x), len(match))], segment)
	}
	best, origin := dsp.MaxIndex(match), len(x)+start
	tie := 0.98 * match[best]
	for i := 1; i < len(match)-1; i++ {
		if match[i] > tie && match[i] >= max(match[i-1], match[i+1]) && math.Abs(float64(i-origin)) < math.Abs(float64(best-origin)) {
			best = i
		}
	}
	return best - origin
}

// carrierOffset returns how far y turns against x in one sample.
func carrierOffset(x, y []complex64) float64 {
	fft := dsp.NewFFT(powerOfTwo(2 * len(x)))
	n := fft.Len()
	spectrum, power := make([]complex64, n), make([]float32, n)
	dsp.MulConj(spectrum[:len(x)], y, x)
	fft.Forward(spectrum, spectrum)
	dsp.Power(power, spectrum)
	return math.Remainder(2*math.Pi*float64(dsp.MaxIndex(power))/float64(n), 2*math.Pi)
}

// typicalCoherence is the median over short blocks, so that neither phase noise
// nor a preamble that two recordings share decides it.
func typicalCoherence(x, y []complex64) float64 {
	const block = 256
	on := amplifier.Energy(x) / float64(len(x)) * block / 4
	var values []float64
	for at := 0; at+block <= len(x); at += block {
		if a := x[at:][:block]; amplifier.Energy(a) > on {
			values = append(values, coherence(a, y[at:][:block]))
		}
	}
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func coherence(a, b []complex64) float64 {
	return abs2(amplifier.Inner(a, b)) / (amplifier.Energy(a)*amplifier.Energy(b) + math.SmallestNonzeroFloat64)
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// fractionalLag returns the peak, within a sample of 0, of the band-limited
// cross-correlation of y with x.
func fractionalLag(x, y []complex64) float64 {
	const reach, steps = 32, 1000
	var sums [2*reach + 1]complex128
	for i := range sums {
		sums[i] = amplifier.Inner(y[i:][:len(y)-2*reach], x[reach:])
	}
	best, highest := 0.0, 0.0
	for step := -steps; step <= steps; step++ {
		lag, sum := float64(step)/steps, complex128(0)
		for i, c := range sums {
			if t := math.Pi * (lag - float64(i-reach)); t != 0 {
				c *= complex(math.Sin(t)/t*(1+math.Cos(t/(reach+1)))/2, 0)
			}
			sum += c
		}
		if cmplx.Abs(sum) > highest {
			best, highest = lag, cmplx.Abs(sum)
		}
	}
	return best
}
