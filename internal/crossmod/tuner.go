package crossmod

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// State says what is made of one tuner.
type State string

// The states. A tuner has no effect on the signal in any but Removing.
const (
	Absent   State = "no cross-modulation"
	Constant State = "constant envelope"
	Slipped  State = "slipped"
	Removing State = "removing"
)

// Tuner is what is known of one tuner and its blocker.
type Tuner struct {
	State State
	// Coupling is 0 unless the state is Removing.
	Coupling float64
	// Power is the mean of the last window.
	Power float64
	// LagSamples is how late the tuner's channel is, and Slips counts its changes.
	LagSamples int
	Slips      int64
}

const (
	// Thresholds, in standard deviations.
	foundSigmas, keptSigmas = 5, 3
	changeSigmas            = 4.5
	lagSigmas, lagMargin    = 6, 4

	// steadyVariance is the most that a constant envelope's power varies, over its mean squared.
	steadyVariance = 0.05
	// A fit from nothing tries mean gains scanStepGain apart, down to 1 - maxDrop.
	// From the best it takes up to maxSteps, each of at most maxStepGain.
	scanStepGain, maxDrop = 0.04, 1.2
	maxSteps, maxStepGain = 10, 0.15

	// memoryWindows are averaged, and recentShare of a short sum lasts to the next window.
	memoryWindows = 48
	recentShare   = 0.7
)

// tuner follows one blocker.
type tuner struct {
	Tuner
	power    []float32 // with MaxLagSamples more at each end
	variance float64   // of the power, over its mean squared

	coupling   measure
	drift      float64 // the recent windows' departures from it, in standard deviations
	scatter    float64 // widens every threshold for oversampled signals
	foundPower float64 // Power while the blocker was last being removed

	matches     [2*MaxLagSamples + 1]float64 // recent correlation with the wanted power, by lag
	matchEnergy float64
}

func (t *tuner) load(x []complex64) {
	t.power = dsp.Resize(t.power, len(x))
	dsp.Power(t.power, x)
	// The margins count: a burst that lies only there still enters the search for the lag.
	n := float64(len(x))
	t.Power, t.variance = float64(dsp.Energy(x))/n, 0
	if t.Power > leastPower {
		t.variance = float64(dsp.DotReal(t.power, t.power))/(n*t.Power*t.Power) - 1
	}
}

func (t *tuner) aligned() []float32 {
	return t.power[MaxLagSamples+t.LagSamples:][:len(t.power)-2*MaxLagSamples]
}

func (t *tuner) fluctuates() bool { return t.variance > steadyVariance }

// level is about the blocker's power while it is on.
func (t *tuner) level() float64 { return t.Power * max(1, (1+t.variance)/2) }

// align moves to the lag at which the wanted power clearly dips most with the tuner's.
func (t *tuner) align(ripple []float32, energy float64) {
	t.matchEnergy = recentShare*recentShare*t.matchEnergy + energy
	best, unit := 0, 1/(t.Power*math.Sqrt(t.variance))
	for i := range t.matches {
		t.matches[i] = recentShare*t.matches[i] - unit*float64(dsp.DotReal(ripple, t.power[i:]))
		if t.matches[i] > t.matches[best] {
			best = i
		}
	}
	sigma := math.Sqrt(t.matchEnergy * t.scatter)
	if t.matches[best] > max(lagSigmas*sigma, t.matches[MaxLagSamples+t.LagSamples]+lagMargin*sigma) {
		if t.foundPower > 0 {
			t.Slips++
		}
		t.LagSamples, t.coupling, t.drift = best-MaxLagSamples, measure{}, 0
	}
}

// departs says whether a window's step shows that the coupling has changed, at
// once or over the last few.
func (t *tuner) departs(step measure) bool {
	sigmas := step.sigmas(0) / math.Sqrt(t.scatter)
	t.drift = recentShare*t.drift + sigmas
	return max(math.Abs(sigmas), math.Abs(t.drift)*math.Sqrt(1-recentShare*recentShare)) > changeSigmas
}

// judge sets the state. Only compression counts: a channel that hears the wanted
// signal itself would look like expansion.
func (t *tuner) judge() {
	sigmas := -t.coupling.sigmas(0) / math.Sqrt(t.scatter)
	sameBlocker := t.Power > t.foundPower/2 && t.Power < 2*t.foundPower
	t.Coupling = 0
	switch {
	case sigmas > foundSigmas || t.State == Removing && sigmas > keptSigmas:
		t.State, t.Coupling = Removing, t.coupling.value
		if t.foundPower == 0 || t.drift*t.drift < 1 {
			t.foundPower = t.Power
		}
	case t.Power > leastPower && !t.fluctuates():
		t.State = Constant
	case sameBlocker:
		t.State = Slipped
	default:
		t.State = Absent
	}
}
