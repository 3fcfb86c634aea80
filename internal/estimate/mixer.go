package estimate

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// MaxImageTaps is the length of the filter that describes frequency-selective IQ
// imbalance.
const MaxImageTaps = 5

// Mixer is the correction of a receiver's DC offset and IQ imbalance (Zou 2008,
// section 3.4): z[n] = y[n] - Offset - Σ Image[l]·conj(y[n+l-Taps/2]).
type Mixer struct {
	Offset complex64
	Image  [MaxImageTaps]complex64
	Taps   int // 1, or MaxImageTaps
}

// Correct writes the corrected samples from y[start] on. It reads Taps/2 samples
// beyond each end, and uses scratch of dst's length.
func (m *Mixer) Correct(dst, scratch, y []complex64, start int) {
	centre := m.Taps / 2
	dsp.WidelyLinear(dst, y[start:][:len(dst)], 1, -m.Image[centre], -m.Offset)
	for l, image := range m.Image[:m.Taps] {
		if l != centre {
			dsp.WidelyLinear(scratch[:len(dst)], y[start+l-centre:][:len(dst)], 0, -image, 0)
			dsp.Add(dst, dst, scratch[:len(dst)])
		}
	}
}

func (m *Mixer) imageAtDC() (image complex128) {
	for _, tap := range m.Image[:m.Taps] {
		image += complex128(tap)
	}
	return image
}

// DC is the constant input that Correct turns into zero.
func (m *Mixer) DC() complex64 {
	image, offset := m.imageAtDC(), complex128(m.Offset)
	return complex64((offset + image*cmplx.Conj(offset)) / (1 - image*cmplx.Conj(image)))
}

// SetDC is the inverse of DC.
func (m *Mixer) SetDC(dc complex64) {
	m.Offset = dc - complex64(m.imageAtDC()*cmplx.Conj(complex128(dc)))
}

// Impair gives samples, in place, the imbalance at DC that Correct takes out, and
// a gain.
func (m *Mixer) Impair(samples []complex64, gain float32) {
	image := complex64(m.imageAtDC())
	scale := complex(gain/float32(1-Abs2(image)), 0)
	dsp.WidelyLinear(samples, samples, scale, scale*image, 0)
}

// Imbalance is the mismatch of the Q branch against the I branch, at DC.
func (m *Mixer) Imbalance() (gainDB, phaseDeg float64) {
	image := m.imageAtDC()
	gain, phase := cmplx.Polar((1 - image) / (1 + image))
	return 20 * math.Log10(gain), phase * 180 / math.Pi
}

const (
	// imagePriorVariance expects an image about 20 dB down.
	imagePriorVariance = 0.01
	// imageMemory is the number of frames that the average settles on.
	imageMemory = 64
	// imageSurprise is the squared distance, in variances, that means a change
	// of radio or of tuning.
	imageSurprise = 12
	maxImagePower = 0.25
)

// ImageAverage refines a receiver's IQ imbalance over frames.
type ImageAverage struct {
	image    [MaxImageTaps]complex64
	variance float64 // 0 before the first frame
}

// Mixer returns the correction to begin a frame with.
func (a *ImageAverage) Mixer(taps int) Mixer { return Mixer{Image: a.image, Taps: taps} }

// Refine merges one frame's estimate into the average, and gives m the result.
// An estimate that is absurd or not finite is left out.
func (a *ImageAverage) Refine(m *Mixer, variance float64) {
	var power, distance float64
	for l, tap := range m.Image[:m.Taps] {
		power += Abs2(tap)
		distance += Abs2(tap - a.image[l])
	}
	if !(power < maxImagePower && variance > 0 && variance < 1) {
		return
	}
	if a.variance == 0 || distance > imageSurprise*float64(m.Taps)*(variance+a.variance) {
		*a = ImageAverage{variance: imagePriorVariance}
	}
	gain := a.variance / (a.variance + variance)
	for l, tap := range m.Image[:m.Taps] {
		a.image[l] += complex(float32(gain), 0) * (tap - a.image[l])
	}
	a.variance = gain * variance * (1 + 1.0/imageMemory)
	m.Image = a.image
}

// Abs2 is |z|².
func Abs2(z complex64) float64 {
	re, im := float64(real(z)), float64(imag(z))
	return re*re + im*im
}
