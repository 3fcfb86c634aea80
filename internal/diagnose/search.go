package diagnose

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/spectrum"
	"github.com/sdrd-radio/sdrd/internal/survey"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	spectrumBins = 1024
	// searchSamples bounds the samples that the trials of one search go through.
	searchSamples = 60 << 20
	screenSamples = 1 << 16
	// Headers decode at a rate that is this far out, and long payloads do not.
	rateReach = 0.015
	// offsetStep, in cycles per modem sample, is 8 of 64 subcarriers. The receiver
	// reaches 6 either way.
	offsetStep = 1.0 / 8
)

// edgeShares are the heights at which a band's edges are looked for: half the
// amplitude suits a flat channel, and the lower one a channel with fading.
var edgeShares = []float64{0.25, 0.02}

// search looks for the hypothesis that gets furthest with an excerpt.
type search struct {
	clips  [][]complex64
	rateHz float64
	levels survey.Levels
	bands  []survey.Band // estimates of the strongest signal's; none in white noise
	// A stream of frames has gaps, or else shows its cyclic prefixes.
	bursty, cyclic bool

	given  hypothesis
	best   trial
	budget int
}

func newSearch(clips [][]complex64, settings Settings, bursty bool) *search {
	s := &search{clips: clips, rateHz: settings.RateHz, bursty: bursty, given: settings.hypothesis(), budget: searchSamples}
	var meter survey.Meter
	welch := spectrum.NewWelch(spectrumBins)
	for _, clip := range clips {
		meter.Add(clip)
		welch.Add(clip)
	}
	s.levels = meter.Levels()
	_, density := welch.Density()
	for _, share := range edgeShares {
		if band, ok := (survey.Spectrum{Density: density, Samples: s.levels.Samples}).Plateau(share); ok {
			s.bands = append(s.bands, band)
		}
	}
	s.cyclic = len(s.bands) > 0 && repeatsItself(clips[0])
	s.best = s.given.try(clips)
	return s
}

// repeatsItself reports whether the autocorrelation has a peak at a lag that no
// filter explains.
func repeatsItself(clip []complex64) bool {
	const minLag, deviations = 48, 5
	n := min(len(clip), screenSamples)
	x, fft := make([]complex64, screenSamples), dsp.NewFFT(screenSamples)
	dsp.WidelyLinear(x[:n], clip, 1, 0, -dsp.Sum(clip[:n])/complex(float32(n), 0))
	dsp.Scale(x, x, complex(float32(1/math.Sqrt(float64(dsp.Energy(x)))), 0))
	fft.Forward(x, x)
	dsp.MulConj(x, x, x)
	fft.Inverse(x, x)
	lags := x[minLag : screenSamples/2]
	peak := dsp.PeakRail(lags)
	// NaN, from wild samples or from none, must not pass for noise.
	return !(peak*peak < deviations*deviations*dsp.Energy(lags)/float32(len(lags)))
}

// quiet reports whether the excerpt shows no sign of frames.
func (s *search) quiet() bool {
	return !s.bursty && !s.cyclic && s.best.headers == 0 && s.best.preambles < MinAttempts
}

func (s *search) try(h hypothesis) {
	if s.best.decodes() || s.budget <= 0 {
		return
	}
	// A stream without gaps shows its headers in any short stretch.
	if !s.bursty && h.try([][]complex64{s.clips[0][:min(len(s.clips[0]), screenSamples)]}).headers == 0 {
		return
	}
	s.budget -= int(s.levels.Samples)
	if t := h.try(s.clips); t.beats(&s.best) {
		s.best = t
	}
}

// run tries the simplest explanations first, and keeps the first of equals.
func (s *search) run() {
	if s.levels.Power == 0 {
		return
	}
	if s.tryFamilies(s.given); s.quiet() {
		return
	}
	tunings := s.tunings()
	for _, h := range tunings {
		if s.best.stage() == 0 || isWiFi(s.best.air) {
			s.tryFamilies(h)
		}
	}
	// Another grid is only sought at the likeliest tunings.
	s.budget = searchSamples
	for _, h := range slices.Concat([]hypothesis{s.given}, tunings[:min(len(tunings), 2)]) {
		for _, h.air = range otherGrids(s.given.air) {
			if s.best.stage() == 0 {
				s.try(h)
			}
		}
	}
	s.refine(tunings)
}

// tryFamilies tries a tuning on each kind of preamble, with I and Q either way.
func (s *search) tryFamilies(h hypothesis) {
	for range 2 {
		for _, h.air = range families(s.given.air) {
			s.try(h)
		}
		h.swapIQ, h.offset = !h.swapIQ, -h.offset
	}
}

// tunings lists centres and modem rates, the likeliest first.
func (s *search) tunings() (list []hypothesis) {
	add := func(offset, oversampling float64) {
		if math.Abs(offset)*oversampling < offsetStep/4 {
			offset = 0
		}
		near := func(h hypothesis) bool {
			return h.oversampling == oversampling && math.Abs(h.offset-offset)*oversampling < offsetStep/8
		}
		if !near(s.given) && !slices.ContainsFunc(list, near) {
			list = append(list, hypothesis{node: s.given.node, swapIQ: s.given.swapIQ, offset: offset, oversampling: oversampling})
		}
	}
	for _, band := range s.bands {
		if s.given.swapIQ {
			band.Centre = -band.Centre
		}
		for _, oversampling := range likelyOversamplings(band.Width, s.rateHz, s.given.oversampling) {
			add(band.Centre, oversampling)
		}
	}
	add(0, 1)
	for _, steps := range []float64{1, -1, 2, -2, 3, -3, 4} {
		add(s.given.offset+steps*offsetStep/s.given.oversampling, s.given.oversampling)
	}
	return list
}

// refine goes from a header that decodes to a payload that does.
func (s *search) refine(tunings []hypothesis) {
	s.budget = searchSamples
	if s.best.stage() == 1 {
		h := s.best.hypothesis
		for _, h.air = range otherProfiles(h.air) {
			s.try(h)
		}
	}
	if s.best.stage() == 2 || s.best.oversampling != s.given.oversampling {
		s.sharpenRate(tunings)
	}
	if s.best.stage() == 2 && s.best.ok == 0 && s.best.snrMarginDB() > 0 {
		h := s.best.hypothesis
		for _, h.air = range otherPayloads(h.air) {
			s.try(h)
		}
	}
	if s.best.offset != s.given.offset {
		s.centre()
	}
}

// sharpenRate picks the cleanest of the rates that lie close together.
func (s *search) sharpenRate(tunings []hypothesis) {
	h := s.best.hypothesis
	for _, other := range tunings {
		if miss := math.Abs(other.oversampling/s.best.oversampling - 1); miss == 0 || miss > rateReach {
			continue
		}
		h.oversampling = other.oversampling
		if t := h.try(s.clips); t.beats(&s.best) || t.stage() == s.best.stage() && t.evmDB() < s.best.evmDB()-1 {
			s.best = t
		}
	}
}

// centre drops a new offset that is not needed, and makes any other exact.
func (s *search) centre() {
	h := s.best.hypothesis
	offsets := []float64{s.given.offset}
	if cfo := s.best.median(func(f *rx.Frame) float64 { return f.CFOHz }); !math.IsNaN(cfo) {
		offsets = append(offsets, math.Remainder(h.offset+cfo, 1))
	}
	for _, h.offset = range offsets {
		if t := h.try(s.clips); t.stage() >= s.best.stage() && t.good() >= s.best.good() && t.headers >= s.best.headers {
			s.best = t
			return
		}
	}
}

// investigation is the search that got furthest, over all types of sample.
type investigation struct {
	*search
	evidence Evidence
	// format is set if the samples are not of the type assumed.
	format *iqfile.Format
}

func investigate(e Evidence) investigation {
	if e.Recording != nil && e.Settings.SwapIQ {
		for _, clip := range e.Excerpt {
			swapRails(clip, clip)
		}
	}
	in := investigation{search: newSearch(e.Excerpt, e.Settings, e.Bursts.Count > 0), evidence: e}
	if format, ok := in.betterFormat(); ok {
		other := newSearch([][]complex64{e.headAs(format)}, e.Settings, true)
		other.run()
		if other.best.beats(&in.best) {
			return investigation{other, e, &format}
		}
		in.format = &format
	}
	if in.run(); in.best.stage() > 0 {
		in.format = nil
	}
	return in
}

func (in investigation) typeOnlyLikely() bool { return in.format != nil && in.best.stage() == 0 }
