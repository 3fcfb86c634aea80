package bem

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Estimator finds the taps of all links together. The zero value is ready for
// Reset, and it keeps its memory from one packet to the next.
type Estimator struct {
	links         []Link
	periodSamples float64
	streams       []stream
	first, last   float64 // the times observed

	normal       normal
	prior        prior
	system       []complex128
	solver       linalg.Cholesky
	coefficients []complex128
}

// Reset starts a packet. The links are read until the next Reset.
func (e *Estimator) Reset(links []Link, periodSamples float64) error {
	if !(periodSamples > 0) {
		return fmt.Errorf("the basis's period is %g samples: it must be above 0", periodSamples)
	}
	e.links, e.periodSamples, e.streams = links, periodSamples, e.streams[:0]
	e.first, e.last = math.Inf(1), math.Inf(-1)
	columns := 0
	for i := range links {
		l := &links[i]
		if l.Terms < 1 || l.Terms > priorPoints/2 || len(l.TapPowers) == 0 || !(l.Direct+l.Image > 0) {
			return fmt.Errorf("link %d cannot be estimated: give it 1 to %d terms, a tap and some power", i, priorPoints/2)
		}
		for _, image := range l.parts() {
			for term := range l.Terms {
				e.streams = slices.Grow(e.streams, 1)[:len(e.streams)+1]
				s := &e.streams[len(e.streams)-1]
				*s = stream{link: i, first: columns, taps: len(l.TapPowers), image: image, stepRad: l.stepRad(term, periodSamples), samples: s.samples}
				columns += s.taps
			}
		}
	}
	e.normal.reset(columns)
	return nil
}

// Observe adds a block of the packet.
func (e *Estimator) Observe(b Block) {
	if len(b.Heard) == 0 {
		return
	}
	for i := range e.streams {
		e.streams[i].load(&b, e.links[e.streams[i].link].FirstLag)
	}
	e.normal.add(e.streams, b.Heard)
	e.first, e.last = min(e.first, b.Time), max(e.last, b.Time+float64(len(b.Heard)-1))
}

// Fit says how well an estimate accounts for the blocks.
type Fit struct {
	Coefficients int
	// Explained and Left are powers, which add up to that of the samples heard.
	Explained, Left float64
}

// Solve makes the estimate for white noise of a power (Mohammadian 2021, eq. 5.6):
//
//	c = (ΓᴴΓ + noise Rc⁻¹)⁻¹ Γᴴy
func (e *Estimator) Solve(noisePower float64) (Fit, error) {
	n := &e.normal
	if n.samples == 0 {
		return Fit{}, errors.New("there is nothing to estimate the channels from: observe a block first")
	}
	e.system = append(e.system[:0], n.gram...)
	for i := range e.links {
		if err := e.addPrior(i, noisePower); err != nil {
			return Fit{}, fmt.Errorf("link %d has no valid covariance: %w", i, err)
		}
	}
	err := e.solver.Factor(e.system, n.size)
	if errors.Is(err, linalg.ErrNotPositiveDefinite) { // the noise is below the rounding of the sums
		const rounding = 1e-5
		for i := range n.size {
			e.system[i*n.size+i] += rounding * n.gram[i*n.size+i]
		}
		err = e.solver.Factor(e.system, n.size)
	}
	if err != nil {
		return Fit{}, fmt.Errorf("the channels cannot be told apart: %w", err)
	}
	e.coefficients = dsp.Resize(e.coefficients, n.size)
	e.solver.Solve(e.coefficients, n.projection)
	explained := min(n.explained(e.coefficients), n.energy)
	return Fit{Coefficients: n.size, Explained: explained / float64(n.samples), Left: (n.energy - explained) / float64(n.samples)}, nil
}

func (e *Estimator) addPrior(link int, noisePower float64) error {
	const emptyTap = 1e-12 // of the strongest
	l, streams := &e.links[link], e.streamsOf(link)
	if err := e.prior.set(l, e.periodSamples, e.first, e.last); err != nil {
		return err
	}
	least := emptyTap * slices.Max(l.TapPowers)
	for tap, power := range l.TapPowers {
		weight, lag := noisePower/max(power, least), float64(l.FirstLag+tap)
		for i, a := range streams {
			for j, b := range streams[:i+1] {
				e.system[(a.first+tap)*e.normal.size+b.first+tap] += e.prior.precision.Row(i)[j] * cmplx.Rect(weight, (a.stepRad-b.stepRad)*lag)
			}
		}
	}
	return nil
}

func (e *Estimator) streamsOf(link int) []stream {
	from := slices.IndexFunc(e.streams, func(s stream) bool { return s.link == link })
	return e.streams[from:][:len(e.links[link].parts())*e.links[link].Terms]
}

// Tap returns h and g of a link's tap, counted from its first, at a time.
func (e *Estimator) Tap(link, tap int, time float64) (direct, image complex128) {
	for _, s := range e.streamsOf(link) {
		value := e.coefficients[s.first+tap] * cmplx.Rect(1, s.stepRad*(time-float64(e.links[link].FirstLag+tap)))
		if s.image {
			image += value
		} else {
			direct += value
		}
	}
	return direct, image
}

// Coefficients appends the estimate to dst: by link, then h before g, then by
// term, then by tap.
func (e *Estimator) Coefficients(dst []complex128) []complex128 {
	for _, s := range e.streams {
		for tap := range s.taps {
			dst = append(dst, e.coefficients[s.first+tap]*cmplx.Rect(1, -s.stepRad*float64(e.links[s.link].FirstLag+tap)))
		}
	}
	return dst
}
