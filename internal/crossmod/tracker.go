package crossmod

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// WindowSamples is how much a Tracker takes at a time. One window alone leaves
	// an error of 1/(4 WindowSamples), or -39 dB.
	WindowSamples = 2048
	// MaxLagSamples is the furthest that a tuner may be early or late.
	MaxLagSamples = 64

	// Powers beyond these do not square in single precision. They teach nothing.
	leastPower, mostPower = 1e-17, 1e15
	// unknownNoise is the most noise, over the signal, that the weights assume until it is measured.
	unknownNoise = 0.003
)

// Tracker finds the couplings, the tuners' lags and the noise with no knowledge
// of the wanted signal, from how its power follows the blockers'. So it works
// before any frame can be decoded, and for any waveform.
type Tracker struct {
	tuners    []tuner
	couplings []float64
	powers    [][]float32 // of the tuners, aligned
	window    window
	scratch   []float32

	noise       measure
	loudest     float64 // the highest level lately
	signalPower float64 // of the last window that had any

	// Sums over the recent signal.
	signalSum float64
	errorSums Errors
}

// NewTracker returns a Tracker that knows nothing yet.
func NewTracker(tuners int) *Tracker {
	t := &Tracker{tuners: make([]tuner, tuners), couplings: make([]float64, tuners), powers: make([][]float32, tuners)}
	for k := range t.tuners {
		t.tuners[k].State, t.tuners[k].scatter = Absent, 1
	}
	return t
}

// Tuner reports on one tuner.
func (t *Tracker) Tuner(k int) Tuner { return t.tuners[k].Tuner }

// Noise returns the noise's power, or 0 while it cannot be told from the signal.
func (t *Tracker) Noise() float64 {
	if t.noise.sigmas(0) < keptSigmas {
		return 0
	}
	return t.noise.value
}

// Errors returns the recent errors over the signal's power. They are NaN until
// a blocker has been found and the noise measured.
func (t *Tracker) Errors() Errors {
	e := t.errorSums
	return Errors{e.Untreated / t.signalSum, e.Equalised / t.signalSum, e.Weighted / t.signalSum}
}

// Update learns from up to WindowSamples of the wanted channel, without DC, and
// returns their weights, or nil if there is nothing to remove. Each tuner has
// MaxLagSamples more at both ends. The weights last until the next call.
func (t *Tracker) Update(wanted []complex64, tuners [][]complex64) []float32 {
	t.window.load(wanted)
	t.scratch = dsp.Resize(t.scratch, len(wanted))
	sane := float64(dsp.Energy(wanted)) < mostPower
	for k := range t.tuners {
		t.tuners[k].load(tuners[k][:len(wanted)+2*MaxLagSamples])
		t.powers[k] = t.tuners[k].aligned()
		sane = sane && float64(dsp.Energy(tuners[k])) < mostPower
	}
	if !sane {
		return nil
	}
	if t.window.peak > leastPower {
		t.learn()
	}
	return t.weigh()
}

func (t *Tracker) learn() {
	// What was heard before a far louder signal may have been only noise.
	if t.window.peak > 4*t.loudest {
		for k := range t.tuners {
			if u := &t.tuners[k]; u.State != Removing {
				u.coupling = measure{}
			}
		}
	}
	t.loudest = max(t.window.peak, t.loudest*(1-1.0/memoryWindows))

	// The noise comes first, since it says which segments are idle.
	noiseBefore := t.noise
	gainsHeld := t.learnNoise()
	energy := t.window.ripple(t.scratch, t.Noise())
	// Until the noise is known, a pause would pass for a signal that no blocker touches.
	pause := t.Noise() == 0 && t.quiet()
	for k := range t.tuners {
		u := &t.tuners[k]
		if u.fluctuates() && !pause && energy > segmentSamples/4 {
			u.align(t.scratch, energy)
			t.powers[k] = u.aligned()
			if afresh := t.learnCoupling(k); afresh {
				gainsHeld = false
			}
		}
		u.judge()
		t.couplings[k] = u.Coupling
	}
	if !gainsHeld {
		t.noise = noiseBefore
		t.learnNoise()
	}
}

func (t *Tracker) quiet() bool { return t.window.peak < t.loudest/16 }

// setGains reports whether any blocker is being removed.
func (t *Tracker) setGains() (removing bool) {
	for _, coupling := range t.couplings {
		removing = removing || coupling != 0
	}
	if removing {
		Gains(t.window.gains, t.couplings, t.powers)
	}
	return removing
}

// learnNoise reports whether it could: only a blocker tells noise from signal.
func (t *Tracker) learnNoise() bool {
	if !t.setGains() {
		return false
	}
	fit := t.window.fitNoise(t.Noise())
	// A change is believed by degrees: a window without a gap says little.
	if math.Abs(fit.sigmas(t.noise.value)) > keptSigmas {
		t.noise.information /= 2
	}
	t.noise.merge(fit, memoryWindows)
	return true
}

// learnCoupling reports whether it had to begin from nothing.
func (t *Tracker) learnCoupling(k int) (afresh bool) {
	u := &t.tuners[k]
	step, scatter := t.stepFrom(k, u.coupling.value)
	if step.information == 0 {
		return false
	}
	if u.coupling.information > 0 && -u.coupling.value*u.level() < maxDrop && !u.departs(step) {
		u.coupling.merge(measure{u.coupling.value + step.value, step.information}, memoryWindows)
		u.scatter = max(1, u.scatter+(scatter-u.scatter)/memoryWindows)
		return false
	}
	was := u.coupling
	u.coupling, u.drift = measure{value: t.scan(k)}, 0
	for range maxSteps {
		step, scatter = t.stepFrom(k, u.coupling.value)
		move := min(max(step.value, -maxStepGain/u.level()), maxStepGain/u.level())
		u.coupling = measure{max(u.coupling.value+move, -maxDrop/u.level()), step.information}
		if math.Abs(step.sigmas(0)) < 0.5 {
			break
		}
	}
	// A window that may hold only noise, or too little to tell, does not end a removal.
	if u.State == Removing && u.coupling.sigmas(0) > -foundSigmas && (t.quiet() || math.Abs(u.coupling.sigmas(was.value)) < changeSigmas) {
		u.coupling = was
		return false
	}
	u.scatter = max(u.scatter, min(scatter/2, changeSigmas))
	return true
}

// scan returns the likeliest of a coarse range of couplings. Powers do not show
// the gain's sign, so once a blocker's peaks take the gain through zero, steps
// from no coupling end at a false, weaker one.
func (t *Tracker) scan(k int) (best float64) {
	least := math.Inf(1)
	for drop := 0.0; drop < maxDrop; drop += scanStepGain {
		t.couplings[k] = -drop / t.tuners[k].level()
		Gains(t.window.gains, t.couplings, t.powers)
		if misfit := t.window.misfit(t.Noise()); misfit < least {
			best, least = t.couplings[k], misfit
		}
	}
	return best
}

func (t *Tracker) stepFrom(k int, coupling float64) (step measure, scatter float64) {
	t.couplings[k] = coupling
	Gains(t.window.gains, t.couplings, t.powers)
	return t.window.fitStep(t.powers[k], t.tuners[k].Power, t.Noise())
}

func (t *Tracker) weigh() []float32 {
	if !t.setGains() {
		t.signalSum, t.errorSums = 0, Errors{}
		return nil
	}
	noise := t.Noise()
	signal, share := t.window.signal(noise)
	if share > 0 {
		t.signalPower = signal
	}
	ridge := noise / t.signalPower
	if noise == 0 {
		ridge = min(1/(math.Sqrt(t.noise.information)*t.signalPower), unknownNoise)
	}
	Weights(t.scratch, t.window.gains, ridge)
	if share > 0 && noise > 0 {
		e, sums, kept := Predict(t.window.gains, t.scratch, signal, noise), &t.errorSums, 1-share/16
		t.signalSum = kept*t.signalSum + share*signal
		*sums = Errors{kept*sums.Untreated + share*e.Untreated, kept*sums.Equalised + share*e.Equalised, kept*sums.Weighted + share*e.Weighted}
	}
	return t.scratch
}
