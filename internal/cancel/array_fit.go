package cancel

import (
	"fmt"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/bem"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// A fit takes up to so many samples: with the far end as noise, and with it known.
	blindSamples, jointSamples = 16 << 10, 3 << 10
	// leastOwnSamples of the node's own signal must lie among them.
	leastOwnSamples = 512
	// driftTerms exponentials let the strongest taps move within a frame.
	driftTerms = 3
)

var (
	// farLags are counted from the far frame's first path. Only the few coreLags may
	// drift, since a fit costs the cube of its coefficients.
	farLags, coreLags = lags{-3, 16}, lags{0, 3}
	// shapeShares are the power expected of an error in each shape's taps.
	shapeShares = [arrayShapes]float64{1, 0.3, 0.3, 0.1}
	equalPowers = slices.Repeat([]float64{1}, longestFilter)
)

// arrayFitter estimates, for one receiver at a time, what its filters still lack.
// The filters are the prior's mean, so each fit carries on from the one before.
type arrayFitter struct {
	estimator bem.Estimator
	links     []bem.Link
	signals   [][]complex64
	targets   [][]complex64 // for each of the leakage's links, the taps that it corrects
	constant  []complex64
	dc        [1]complex64
}

func (f *arrayFitter) add(x []complex64, l lags, link bem.Link) {
	link.FirstLag, link.TapPowers = l.first, equalPowers[:l.taps]
	f.links, f.signals = append(f.links, link), append(f.signals, x)
}

// addLeakage begins a problem with the node's own links, each tap of a given power.
func (f *arrayFitter) addLeakage(r *listener, own []ownSignal, tapPower float64, drifts bool) {
	n := len(r.block.residual)
	f.links, f.signals, f.targets = f.links[:0], f.signals[:0], f.targets[:0]
	for i := range own {
		for k, l := range shapeLags {
			f.add(own[i].window(k, l), l, bem.Link{Direct: tapPower * shapeShares[k], Terms: 1})
			f.targets = append(f.targets, r.filters[i][k][:l.taps])
		}
		if drifts {
			f.add(own[i].window(linearShape, coreLags), coreLags, drifting(tapPower, n))
			f.targets = append(f.targets, r.filters[i][linearShape][coreLags.first-shapeLags[linearShape].first:][:coreLags.taps])
		}
	}
	f.constant = dsp.Resize(f.constant, n)
	fill(f.constant, 1)
	f.add(f.constant, lags{0, 1}, bem.Link{Direct: energy(r.block.residual) / float64(n), Terms: 1})
	f.targets = append(f.targets, f.dc[:])
}

// drifting is a link whose taps lose much of their correlation in n samples.
func drifting(tapPower float64, n int) bem.Link {
	return bem.Link{Direct: tapPower, Terms: driftTerms, Drift: 0.5 / float64(n)}
}

// addFar adds the links of a far antenna, whose signal holds the block from an offset on.
func (f *arrayFitter) addFar(x []complex64, offset, n int, heardPower float64) {
	const faint = 0.01 // the image and the drift, both of which the receiver has nearly removed
	window := func(l lags) []complex64 { return x[offset-l.last():][:n+l.taps-1] }
	tapPower := heardPower * float64(n) / (energy(x[offset:][:n]) + tiny) / float64(coreLags.taps)
	f.add(window(farLags), farLags, bem.Link{Direct: tapPower, Terms: 1})
	f.add(window(coreLags), coreLags, bem.Link{Image: faint * tapPower, Terms: 1})
	f.add(window(coreLags), coreLags, drifting(faint*tapPower, n))
}

func (f *arrayFitter) solve(residual []complex64, noise float64) (bem.Fit, error) {
	if err := f.estimator.Reset(f.links, bem.PeriodFor(len(residual))); err != nil {
		return bem.Fit{}, err
	}
	f.estimator.Observe(bem.Block{Heard: residual, Sent: f.signals})
	return f.estimator.Solve(noise)
}

// correct adds a share of the estimate, as it stands at the block's end, and
// returns the power of that change.
func (f *arrayFitter) correct(r *listener, share float64) (power float64) {
	f.dc[0] = r.dc
	for link, taps := range f.targets {
		for tap := range taps {
			change, _ := f.estimator.Tap(link, tap, float64(len(r.block.residual)-1))
			taps[tap] += complex64(scaled(change, share))
			power += abs2(change) * share * share
		}
	}
	r.dc = f.dc[0]
	return power
}

// leakageTaps is about how many taps share an error of the filters.
func (a *Array) leakageTaps() float64 { return float64(longestFilter * len(a.own)) }

// speaks shapes the own signals for some samples, and says whether they are on for enough of them.
func (a *Array) speaks(v interval) bool {
	if v.samples() < leastOwnSamples {
		return false
	}
	a.shape(v.start, v.samples())
	return energy(a.own[0].window(linearShape, lags{0, 1})) > leastOwnSamples
}

// fitBlind takes the far end for noise, and so keeps only as much of a correction
// as stands out from chance (James and Stein 1961). Fits begin close together.
func (a *Array) fitBlind(v interval) {
	if !a.speaks(v) {
		a.blindAt = a.cursor + blindSamples/2
		return
	}
	a.paused = min(max(2*a.paused, blockSamples), a.fitSpacingSamples)
	a.blindAt = a.cursor + a.paused
	f, n := &a.fitter, float64(v.samples())
	for i := range a.receivers {
		r := &a.receivers[i]
		w := r.load(v.start, v.samples())
		r.cancel(a.own)
		power := energy(w.residual) / n
		f.addLeakage(r, a.own, power/a.leakageTaps(), false)
		fit, err := f.solve(w.residual, power)
		chance := fit.Left * float64(fit.Coefficients) / n
		if err == nil && fit.Explained > 1.5*chance {
			f.correct(r, 1-chance/fit.Explained)
			r.doubt = chance
		}
	}
}

// RefitDue says whether a frame that ends at an index is worth a routine Refit.
func (a *Array) RefitDue(end int64) bool { return end-a.jointAt >= a.fitSpacingSamples }

// Refit estimates the far end's channels and the leakage together.
func (a *Array) Refit(start int64, far [][][]complex64) error {
	if len(far) != len(a.receivers) {
		return fmt.Errorf("the far end is given for %d receivers, not %d: give a list for each", len(far), len(a.receivers))
	}
	end, given := a.cursor, false
	for _, signals := range far {
		for _, x := range signals {
			end, given = min(end, start+int64(len(x)+farLags.first)), true
		}
	}
	if err := a.remembers(start, int(end-start)); err != nil || !given {
		return err
	}
	first := start + int64(farLags.last())
	for v := (interval{end: end}); v.end > first; v.end -= jointSamples / 2 {
		if v.start = max(v.end-jointSamples, first); !a.speaks(v) {
			continue
		}
		fitted := true
		for i, signals := range far {
			fitted = len(signals) > 0 && a.fitJointly(&a.receivers[i], v, signals, int(v.start-start)) && fitted
		}
		if a.jointAt = end; fitted {
			a.blindAt = a.cursor + 2*a.fitSpacingSamples
		}
		break
	}
	return nil
}

func (a *Array) fitJointly(r *listener, v interval, far [][]complex64, offset int) bool {
	// The least noise that single precision can tell, and the least doubt, over the noise.
	const precision, leastDoubt = 1e-6, 0.5
	f, n := &a.fitter, v.samples()
	w := r.load(v.start, n)
	r.cancel(a.own)
	power := energy(w.residual) / float64(n)
	noise := clamp(r.noise, precision*power, power)
	f.addLeakage(r, a.own, max(r.doubt, leastDoubt*noise)/a.leakageTaps(), true)
	for _, x := range far {
		f.addFar(x, offset, n, power)
	}
	fit, err := f.solve(w.residual, noise)
	if err == nil && fit.Left > 4*noise {
		fit, err = f.estimator.Solve(fit.Left)
	}
	if err != nil {
		return false
	}
	r.doubt, r.noise = min(f.correct(r, 1), power), fit.Left
	return true
}
