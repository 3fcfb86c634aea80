package impair

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// raysPerPath is odd so that no two rays have opposite shifts.
	raysPerPath = 31
	// knotsPerCycle exact responses in a cycle of the largest shift, joined by
	// straight lines, are within -66 dB of the truth.
	knotsPerCycle  = 100
	maxKnotSamples = 1 << 16
)

// A ray is a sinusoid, stepped from knot to knot.
type ray struct{ gain, turn complex128 }

// dopplerFading varies each path as a sum of rays of equal power and random
// phase, whose shifts are spaced evenly through the spectrum's quantiles.
type dopplerFading struct {
	echoSum
	paths []path
	rays  [][]ray

	knotSamples, sinceKnot int
	response, next, change []complex64 // at the last knot, at the next, and the difference
	along                  []float32
	ramped                 []complex64
}

func newDopplerFading(sc scene, rateHz float64, r *random) *dopplerFading {
	taps := sc.taps()
	d := &dopplerFading{
		echoSum: newEchoSum(taps, sc.lead), paths: sc.paths,
		knotSamples: int(min(max(rateHz/(knotsPerCycle*sc.dopplerHz()), 1), maxKnotSamples)),
		response:    make([]complex64, taps), next: make([]complex64, taps), change: make([]complex64, taps),
		along: make([]float32, BlockSamples), ramped: make([]complex64, BlockSamples),
	}
	for _, p := range sc.paths {
		largestRad := 2 * math.Pi * p.dopplerHz / rateHz * float64(d.knotSamples)
		rays := []ray{{randomPhase(p.steady, r), 1}}
		// Each path has other shifts, or they would correlate over time. Offsets
		// near a multiple of 1/4 would put the classical spectrum's rays in pairs.
		offset := 0.3 + 0.15*r.uniform()
		for n := range raysPerPath {
			shift := sc.shift((float64(n) + offset) / raysPerPath)
			rays = append(rays, ray{randomPhase(p.scattered/math.Sqrt(raysPerPath), r), cmplx.Rect(1, largestRad*shift)})
		}
		d.rays = append(d.rays, rays)
	}
	d.passKnot()
	d.passKnot()
	return d
}

func (d *dopplerFading) passKnot() {
	d.response, d.next = d.next, d.response
	clear(d.next)
	for i, rays := range d.rays {
		var gain complex128
		for n := range rays {
			gain += rays[n].gain
			rays[n].gain *= rays[n].turn
		}
		d.paths[i].addTo(d.next, gain)
	}
	dsp.Sub(d.change, d.next, d.response)
	d.sinceKnot = 0
}

func (d *dopplerFading) process(x []complex64) []complex64 {
	d.begin()
	step := 1 / float64(d.knotSamples)
	for from := 0; from < len(x); {
		n := min(len(x)-from, d.knotSamples-d.sinceKnot)
		piece := x[from : from+n]
		ramp(d.along[:n], float64(d.sinceKnot)*step, step)
		dsp.MulReal(d.ramped[:n], piece, d.along[:n])
		d.add(from, piece, d.response)
		d.add(from, d.ramped[:n], d.change)
		from += n
		if d.sinceKnot += n; d.sinceKnot == d.knotSamples {
			d.passKnot()
		}
	}
	return d.end(len(x))
}

// classicalShift is that of a ray from a uniform angle: the Jakes spectrum.
func classicalShift(quantile float64) float64 { return math.Cos(2 * math.Pi * quantile) }

// roundedShift follows the fixed-wireless spectrum 1 - 1.72 f² + 0.785 f⁴.
func roundedShift(quantile float64) float64 {
	integral := func(f float64) float64 { return f * (1 + f*f*(-1.72/3+f*f*0.785/5)) }
	want := (2*quantile - 1) * integral(1)
	f := 0.0
	for step := 0.5; step > 1e-9; step /= 2 {
		f += math.Copysign(step, want-integral(f))
	}
	return f
}
