package estimate

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// A random walk is believed when it raises the log-likelihood by this much.
	walkEvidence = 3
	// The search for the diffusion moves in steps of this ratio.
	diffusionStep = 3
	// Observations noisier than this are unwrapped against an average of earlier
	// ones, since one outlier would otherwise slip all that follow by a turn.
	trustedPhaseVariance = 0.03
	minUnwrapGain        = 0.25
)

// Walk follows the carrier phase from block to block. The model is a frequency
// offset plus a Wiener process, seen as noisy averages over blocks; it finds both
// by restricted maximum likelihood, and then the phase of each block.
type Walk struct {
	points []walkPoint
	track  float64
	rows   []walkRow
}

type walkPoint struct{ time, span, phase, variance float64 }

// walkRow is a step from one point to the next, during the elimination of the
// steps' tridiagonal covariance.
type walkRow struct{ factor, inversePivot, phase, time float64 }

// WalkFit describes a phase track.
type WalkFit struct {
	Drift, DriftVariance float64 // frequency offset
	// Diffusion is the variance that the phase gains in a sample, 2π·linewidth
	// over the sample rate. It is 0 if noise alone explains the track.
	Diffusion float64
}

// Reset forgets all observations.
func (w *Walk) Reset() { w.points = w.points[:0] }

// Add records the mean phase, known up to whole turns, over span samples centred
// on time. Blocks come in order and do not overlap.
func (w *Walk) Add(time float64, span int, phaseRad, variance float64) {
	if len(w.points) == 0 {
		w.track = phaseRad
	}
	change := Wrap(phaseRad - w.track)
	w.points = append(w.points, walkPoint{time, float64(span), w.track + change, variance})
	if variance > trustedPhaseVariance {
		change *= max(minUnwrapGain, trustedPhaseVariance/variance)
	}
	w.track += change
}

// Wrap brings a phase into ±π.
func Wrap(phaseRad float64) float64 {
	return phaseRad - 2*math.Pi*dsp.Round(phaseRad*(1/(2*math.Pi)))
}

// Fit needs two observations or more. It writes the smoothed, unwrapped phases
// of the last len(phases) of them.
func (w *Walk) Fit(phases []float64) WalkFit {
	_, fit := w.likelihood(w.bestDiffusion())
	// The best estimate of each observation's noise is taken off it.
	skipped := len(w.points) - len(phases)
	var later, factor float64
	for i := len(w.points) - 1; i >= skipped; i-- {
		var earlier float64
		if i > 0 {
			row := w.rows[i-1]
			earlier = (row.phase-fit.Drift*row.time)*row.inversePivot - factor*later
			factor = row.factor
		}
		phases[i-skipped] = w.points[i].phase - w.points[i].variance*(earlier-later)
		later = earlier
	}
	return fit
}

func (w *Walk) bestDiffusion() float64 {
	if len(w.points) < 3 {
		return 0
	}
	guess, plain := w.stepDiffusion()
	if plain {
		return guess
	}
	still, fit := w.likelihood(0)
	// Below floor, the walk over the whole track would be lost in the noise.
	floor := fit.DriftVariance * (w.points[len(w.points)-1].time - w.points[0].time)
	q := max(guess, floor*diffusionStep)
	at := func(q float64) float64 { l, _ := w.likelihood(q); return l }
	below, here, above := at(q/diffusionStep), at(q), at(q*diffusionStep)
	for above > here {
		q *= diffusionStep
		below, here, above = here, above, at(q*diffusionStep)
	}
	for below > here && q > floor {
		q /= diffusionStep
		below, here, above = at(q/diffusionStep), below, here
	}
	if !(here > still+walkEvidence) {
		return 0
	}
	if below > here {
		return q
	}
	// The likelihood is skewed, so the parabola is fitted again at a finer step.
	q *= math.Pow(diffusionStep, vertex(below, here, above))
	const fine = 1.2
	return q * math.Pow(fine, max(-2, min(2, vertex(at(q/fine), at(q), at(q*fine)))))
}

// stepDiffusion is a guess from the variance of the steps. Where the walk plainly
// outweighs the noise, the likelihood would add little to it.
func (w *Walk) stepDiffusion() (q float64, plain bool) {
	first, last := w.points[0], w.points[len(w.points)-1]
	steps, drift := float64(len(w.points)-1), (last.phase-first.phase)/(last.time-first.time)
	var squares, noise, time float64
	for i, p := range w.points[1:] {
		before := &w.points[i]
		step := p.phase - before.phase - drift*(p.time-before.time)
		squares += step * step
		noise += p.variance + before.variance
		time += p.time - before.time - (p.span+before.span)/6
	}
	excess := squares*steps/(steps-1) - noise
	return max(excess, noise/100) / time, excess > (1.5+12/(steps-1))*noise
}

// likelihood eliminates the covariance of the steps for a diffusion q. Averaging
// over a block hides q·span/6 of the walk, which acts as negative noise.
func (w *Walk) likelihood(q float64) (logLikelihood float64, fit WalkFit) {
	w.rows = w.rows[:0]
	var row walkRow
	var phasePhase, phaseTime, timeTime, logDeterminant float64
	determinant, before := 1.0, w.points[0]
	shared := before.variance - q*before.span/6
	for _, p := range w.points[1:] {
		own := p.variance - q*p.span/6
		row.factor = -shared * row.inversePivot
		pivot := q*(p.time-before.time) + shared + own + row.factor*shared
		row.inversePivot = 1 / pivot
		row.phase = p.phase - before.phase - row.factor*row.phase
		row.time = p.time - before.time - row.factor*row.time
		w.rows = append(w.rows, row)

		phasePhase += row.phase * row.phase * row.inversePivot
		phaseTime += row.phase * row.time * row.inversePivot
		timeTime += row.time * row.time * row.inversePivot
		if determinant *= pivot; determinant < 1e-200 || determinant > 1e200 {
			logDeterminant, determinant = logDeterminant+math.Log(determinant), 1
		}
		before, shared = p, own
	}
	fit = WalkFit{Drift: phaseTime / timeTime, DriftVariance: 1 / timeTime, Diffusion: q}
	return -(phasePhase - fit.Drift*phaseTime + logDeterminant + math.Log(determinant*timeTime)) / 2, fit
}

// Interference is the share of a signal's power that a phase walk and a frequency
// offset scatter, within a block, once the block's mean phase is taken out.
func Interference(diffusion, drift float64, blockSamples int) float64 {
	n := float64(blockSamples)
	return diffusion*n/6 + drift*drift*n*n/12
}
