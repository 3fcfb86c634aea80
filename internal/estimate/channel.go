package estimate

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Path is one term of a channel's impulse response.
type Path struct {
	Delay float64 // need not be whole
	Gain  complex64
}

// Delay multiplies a spectrum by the response of a delay and a phase shift.
func Delay(dst, spectrum []complex64, delay, phaseRad float64) {
	if delay == 0 {
		dsp.Scale(dst, spectrum, dsp.Phasor(phaseRad))
		return
	}
	dsp.Tilt(dst, spectrum, Wrap(phaseRad), -2*math.Pi*delay/float64(len(dst)))
}

const (
	delayOversampling = 4
	// A path that lies this nearly in the span of the others would only add
	// rounding errors.
	minPathNovelty = 1e-4
)

// ChannelFitter explains a measured frequency response by as few paths as the
// noise justifies, by orthogonal matching pursuit over continuous delays (Pati,
// Rezaiifar and Krishnaprasad 1993). It needs to know neither the delay spread
// nor the noise level, which it reads from the delays that no path can have.
type ChannelFitter struct {
	earliest, latest int // in oversampled steps
	maxPaths         int
	fft              *dsp.FFT

	ones, root, residual, scratch []complex64
	padded, profile               []complex64
	scale, power                  []float32

	basis      []complex64  // orthonormal, one row a path
	triangle   []complex128 // each path in that basis, one row a path
	projection []complex128
}

// NewChannelFitter fits responses of size bins with delays from earliest to
// latest, which should span little more than half of size.
func NewChannelFitter(size, earliest, latest int) *ChannelFitter {
	f := &ChannelFitter{
		earliest: earliest * delayOversampling, latest: latest * delayOversampling,
		maxPaths: latest - earliest + 2,
		fft:      dsp.NewFFT(size * delayOversampling),
		ones:     make([]complex64, size), root: make([]complex64, size),
		residual: make([]complex64, size), scratch: make([]complex64, size),
		padded: make([]complex64, size*delayOversampling), profile: make([]complex64, size*delayOversampling),
	}
	f.scale, f.power = make([]float32, size), make([]float32, f.latest-f.earliest+1)
	for i := range f.ones {
		f.ones[i] = 1
	}
	return f
}

// Response writes the frequency response of paths.
func (f *ChannelFitter) Response(dst []complex64, paths []Path) {
	clear(dst)
	for _, p := range paths {
		Delay(f.scratch, f.ones, p.Delay, 0)
		dsp.AddScaled(dst, f.scratch, p.Gain)
	}
}

// Fit replaces paths. For received Y, sent X and noise variance v, cross holds
// ΣY·conj(X)/v in each bin and energy Σ|X|²/v. The search also ends once the
// misfit is under the share floor of the response's power.
func (f *ChannelFitter) Fit(paths []Path, cross []complex64, energy []float32, floor float32) []Path {
	// A bin without energy has nothing in cross either, and must not give 0/0.
	const tiny = 1e-30
	dsp.Sqrt(f.scale, energy)
	dsp.MulReal(f.root, f.ones, f.scale)
	dsp.Affine(f.scale, f.scale, 1, tiny)
	dsp.Reciprocal(f.scale, f.scale)
	dsp.MulReal(f.residual, cross, f.scale)
	paths, f.basis, f.triangle, f.projection = paths[:0], f.basis[:0], f.triangle[:0], f.projection[:0]
	enough, atomEnergy := floor*dsp.Energy(f.residual), dsp.Energy(f.root)
	for len(paths) < f.maxPaths && dsp.Energy(f.residual) > enough {
		delay, noise := f.strongestDelay()
		if !f.project(delay, atomEnergy, pathThreshold(len(paths))*noise/atomEnergy) {
			break
		}
		paths = append(paths, Path{Delay: delay})
	}
	f.solveGains(paths)
	return paths
}

// pathThreshold is the energy, over that of a bin's noise, that earns one more
// path its place. The more there are already, the likelier is another.
func pathThreshold(found int) float32 {
	if found == 0 {
		return 0
	}
	return max(3, 8-float32(found))
}

// strongestDelay finds the delay that best matches the residual, and how well
// noise matches any.
func (f *ChannelFitter) strongestDelay() (delay float64, noise float32) {
	n, long := len(f.residual), len(f.padded)
	positive := (n + 1) / 2
	dsp.Mul(f.scratch, f.residual, f.root)
	copy(f.padded, f.scratch[:positive])
	copy(f.padded[long-n+positive:], f.scratch[positive:])
	f.fft.Inverse(f.profile, f.padded)

	early, late := f.profile[long+f.earliest:], f.profile[:f.latest+1]
	dsp.Power(f.power[:len(early)], early)
	dsp.Power(f.power[len(early):], late)
	noise = dsp.Energy(f.profile[len(late):long-len(early)]) / float32(long-len(f.power))

	at := dsp.MaxIndex(f.power)
	delay = float64(at + f.earliest)
	if at > 0 && at < len(f.power)-1 {
		delay += vertex(float64(f.power[at-1]), float64(f.power[at]), float64(f.power[at+1]))
	}
	return delay / delayOversampling, noise
}

// vertex locates the top of the parabola through values at -1, 0 and 1.
func vertex(before, at, after float64) float64 {
	if curvature := before - 2*at + after; curvature < 0 {
		return (before - after) / (2 * curvature)
	}
	return 0
}

// project takes a path at the given delay out of the residual, if that removes a
// worthwhile energy.
func (f *ChannelFitter) project(delay float64, atomEnergy, worthwhile float32) bool {
	n, atom := len(f.residual), f.scratch
	Delay(atom, f.root, delay, 0)
	for row := f.basis; len(row) > 0; row = row[n:] {
		overlap := dsp.DotConj(atom, row[:n])
		dsp.AddScaled(atom, row[:n], -overlap)
		f.triangle = append(f.triangle, complex128(overlap))
	}
	novel := dsp.Energy(atom)
	if !(novel > minPathNovelty*atomEnergy) {
		return false
	}
	norm := math.Sqrt(float64(novel))
	dsp.Scale(atom, atom, complex(float32(1/norm), 0))
	share := dsp.DotConj(f.residual, atom)
	if Abs2(share) < float64(worthwhile) {
		return false
	}
	dsp.AddScaled(f.residual, atom, -share)
	f.basis = append(f.basis, atom...)
	f.triangle = append(f.triangle, complex(norm, 0))
	f.projection = append(f.projection, complex128(share))
	return true
}

func (f *ChannelFitter) solveGains(paths []Path) {
	for i := len(paths) - 1; i >= 0; i-- {
		row := f.triangle[i*(i+1)/2:][:i+1]
		gain := f.projection[i] / row[i]
		for j, overlap := range row[:i] {
			f.projection[j] -= gain * overlap
		}
		paths[i].Gain = complex64(gain)
	}
}
