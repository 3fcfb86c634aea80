package impair

import (
	"cmp"
	"math"
	"math/cmplx"
)

// A path is one resolvable echo of a fading channel.
type path struct {
	firstTap          int
	shape             []float32 // its response at unit gain, from firstTap on
	steady, scattered float64   // amplitudes of the line of sight and of the rest
	dopplerHz         float64
}

// addTo adds the path, at this gain, to a response.
func (p path) addTo(response []complex64, gain complex128) {
	re, im := float32(real(gain)), float32(imag(gain))
	for k, s := range p.shape {
		response[p.firstTap+k] += complex(re*s, im*s)
	}
}

// A scene is the paths of a channel of unit mean energy, in order of delay.
type scene struct {
	paths []path
	lead  int // taps before the first path's instant
	// shift turns a quantile into a Doppler shift, as a fraction of the largest.
	shift func(quantile float64) float64
}

func newFading(c Config, s Stream) stage {
	var sc scene
	if c.Fading != "" {
		sc = findProfile(c.Fading).scene(s.SampleRateHz)
	} else {
		sc = exponentialScene(c.Rayleigh, cmp.Or(c.DecaySamples, defaultDecaySamples))
	}
	if c.DopplerHz != 0 {
		sc.setDoppler(c.DopplerHz)
	}
	r := newRandom(s.Seed, fadingStream)
	switch {
	case c.Static:
		response := make([]complex64, sc.taps())
		sc.draw(response, r)
		return fixedEchoes(response, sc.lead)
	case sc.dopplerHz() > 0:
		return newDopplerFading(sc, s.SampleRateHz, r)
	default:
		return newBurstFading(sc, s.RefPower, r)
	}
}

func exponentialScene(taps int, decaySamples float64) scene {
	total := math.Expm1(-float64(taps)/decaySamples) / math.Expm1(-1/decaySamples)
	sc := scene{shift: classicalShift}
	for l := range taps {
		share := math.Exp(-float64(l)/decaySamples) / total
		sc.paths = append(sc.paths, path{firstTap: l, shape: []float32{1}, scattered: math.Sqrt(share)})
	}
	return sc
}

func (sc scene) taps() int {
	last := sc.paths[len(sc.paths)-1]
	return last.firstTap + len(last.shape)
}

func (sc scene) dopplerHz() float64 {
	largest := 0.0
	for _, p := range sc.paths {
		largest = max(largest, p.dopplerHz)
	}
	return largest
}

// setDoppler sets the largest shift. Paths that have their own keep their ratios.
func (sc scene) setDoppler(hz float64) {
	own := sc.dopplerHz()
	for i := range sc.paths {
		p := &sc.paths[i]
		if own > 0 {
			p.dopplerHz *= hz / own
		} else {
			p.dopplerHz = hz
		}
	}
}

// draw makes an independent response.
func (sc scene) draw(response []complex64, r *random) {
	clear(response)
	for _, p := range sc.paths {
		p.addTo(response, randomPhase(p.steady, r)+complex(p.scattered/math.Sqrt2, 0)*r.normalPair())
	}
}

func randomPhase(amplitude float64, r *random) complex128 {
	return cmplx.Rect(amplitude, 2*math.Pi*r.uniform())
}
