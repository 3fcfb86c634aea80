package rx

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// pilotMoments sum up fbmc pilots, whose real parts alone are known. Their
// log-likelihood at a phase θ is Re(first·exp(-jθ) - second·exp(-2jθ)).
type pilotMoments struct{ first, second complex128 }

// addPilot takes in a block's two slots on one pilot subcarrier.
func (t *slotTracker) addPilot(m *pilotMoments, block, k int) {
	size := t.grid.Size()
	at := frame.Bin(k, size)
	pair, precision := t.blocks(block, block+1), float64(t.precision[at])
	a, b, sent := complex128(pair[at]), complex128(pair[size+at]), t.pilotRail(block, at)
	m.first += scaled(a+b, 2*precision*float64(sent))
	m.second += scaled(a*a+b*b, precision*precision/(2*(1+precision)))
}

// pilotRail is the value of both of a pilot's slots.
func (t *slotTracker) pilotRail(block, bin int) float32 {
	return real(t.grid.PilotSymbols[bin]) * t.grid.Polarity(block)
}

// phase returns the most likely one, and its variance. The likelihood may have two
// peaks, so Newton's method starts from the best of a coarse search.
func (m pilotMoments) phase() (phaseRad, variance float64) {
	const tries, steps, reach = 24, 3, 2 * math.Pi / 24
	best, undo, turn := math.Inf(-1), 1+0i, complex128(dsp.Phasor(-reach))
	for try := range tries {
		if likelihood := real((m.first - m.second*undo) * undo); likelihood > best {
			best, phaseRad = likelihood, float64(try)*reach
		}
		undo *= turn
	}
	var curvature float64
	for range steps {
		undo = complex128(dsp.Phasor(-phaseRad))
		first, second := m.first*undo, m.second*undo*undo
		if curvature = real(first) - 4*real(second); !(curvature > 0) || cmplx.IsInf(second) {
			return phaseRad, math.Pi * math.Pi / 3
		}
		phaseRad += max(-reach, min(reach, (imag(first)-2*imag(second))/curvature))
	}
	return estimate.Wrap(phaseRad), phaseVariance(curvature / 2)
}

// followClock measures the phase slope across the pilots of some blocks.
func (t *slotTracker) followClock(first, last int) {
	var slope estimate.Slope
	var neighbour float64
	for i, k := range t.grid.Pilots {
		var m pilotMoments
		for block := first; block < last; block++ {
			t.addPilot(&m, block, k)
		}
		phase, variance := m.phase()
		if i > 0 {
			phase = neighbour + estimate.Wrap(phase-neighbour)
		}
		// A pilot in a notch must not pass a wrong turn on to the next.
		if i == 0 || variance < 0.1 {
			neighbour = phase
		}
		slope.Add(t.frequency(k), phase, 1/(2*variance))
	}
	slip, variance := slope.Delay()
	t.clock.Add((t.time(first)+t.time(last-1))/2, (t.delays[first]+t.delays[last-1])/2+slip, variance)
}

// followPilots fits the carrier to the pilots, and again if they show much more
// error than was allowed for.
func (t *slotTracker) followPilots() {
	t.fitPilots()
	t.removeImage()
	if excess := t.pilotExcess(); excess > 2*unforeseenError {
		t.addError(excess)
		t.fitPilots()
	}
	t.addError(t.pilotExcess())
}

func (t *slotTracker) fitPilots() {
	t.measured = t.measured[:0]
	for block, removed := range t.phases {
		var m pilotMoments
		for _, k := range t.grid.Pilots {
			t.addPilot(&m, block, k)
		}
		phase, variance := m.phase()
		t.measured = append(t.measured, blockPhase{t.time(block), removed + phase, variance})
	}
	t.fit()
}

// pilotExcess is the error power of the pilots beyond what the combiner expects.
// The better a pilot should be, the more it says.
func (t *slotTracker) pilotExcess() float32 {
	var sum, total float32
	for _, k := range t.grid.Pilots {
		at := frame.Bin(k, t.grid.Size())
		weight := t.precision[at] * t.precision[at]
		for block := range t.phases {
			pair, sent := t.blocks(block, block+1), t.pilotRail(block, at)
			a, b := real(pair[at])-sent, real(pair[t.grid.Size()+at])-sent
			sum += weight * (a*a + b*b - t.expected[at])
			total += weight
		}
	}
	return max(sum/total, 0)
}
