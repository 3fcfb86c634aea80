package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// combSpacing is the ambiguity, in bins, of the detector's frequency.
	combSpacing = 4
	// Peakedness is 2 for noise and about 40 for one clean path.
	minPeakedness      = 3.3
	decisivePeakedness = 9
	// A bin stronger than this many times the mean is a tone, and is cut down.
	toneLimit = 5
)

// acquisition is where a training field lies, and whose it is.
type acquisition struct {
	// windowStart opens the first training window, early enough for every path;
	// the others are where the earliest and the strongest path begin that period.
	windowStart, firstPath, strongest int
	power                             float32 // of the strongest path; 0 if there is no training field
	frequency                         float64
	variant                           int
	decisive                          bool // no chance match
}

// acquirer confirms a candidate by its training field, which also settles the
// timing and the whole bins of the frequency offset.
type acquirer struct {
	preamble *frame.Preamble
	prefix   int
	usedBins int
	fft      *dsp.FFT
	taper    []float32

	repeats, twice, response []complex64
	profile                  []float32
	// The last success is tried first.
	variant, shift int
}

func newAcquirer(f *frame.Format) *acquirer {
	size := f.Preamble.Size()
	a := &acquirer{
		preamble: &f.Preamble, prefix: f.EchoSamples(), usedBins: len(f.Header.Active), fft: dsp.NewFFT(size),
		taper:   make([]float32, size),
		repeats: make([]complex64, 2*size), twice: make([]complex64, 3*size),
		response: make([]complex64, size), profile: make([]float32, size),
	}
	// Without a taper, a strong path's side lobes would pass for earlier paths.
	bins := f.Header.Active
	for _, k := range bins {
		across := float64(k-bins[0]+1) / float64(bins[len(bins)-1]-bins[0]+2)
		a.taper[frame.Bin(k, size)] = float32(math.Sin(math.Pi * across))
	}
	return a
}

// acquire looks for a training field whose first period begins near samples[near].
func (a *acquirer) acquire(samples []complex64, near int, frequency float64) acquisition {
	size := a.preamble.Size()
	found := a.match(samples, near, frequency)
	if miss := found.strongest - near; found.power > 0 && max(miss, -miss) > size/4 {
		// So far from where it was expected, the match may be a whole period out.
		other := found.strongest + size
		if miss > 0 {
			other = found.strongest - size
		}
		found = a.match(samples, found.strongest, frequency)
		if rival := a.match(samples, other, frequency); rival.power > found.power {
			found = rival
		}
	}
	return found
}

// match finds the timing to within whole periods.
func (a *acquirer) match(samples []complex64, near int, frequency float64) acquisition {
	size := a.preamble.Size()
	from := near - size/4
	frequency += a.averageRepeats(samples[from:][:2*size], frequency) / float64(size)
	peakedness := a.identify()
	if !(peakedness > minPeakedness) {
		return acquisition{}
	}
	a.divide(a.variant, a.shift)
	dsp.MulReal(a.response, a.response, a.taper)
	a.delayProfile()
	strongest := dsp.MaxIndex(a.profile)
	power := a.profile[strongest]
	if strongest >= 3*size/4 {
		strongest -= size
	}
	start, firstPath := estimate.WindowStart(a.profile, strongest, a.prefix)
	return acquisition{
		windowStart: from + start, firstPath: from + firstPath, strongest: from + strongest, power: power,
		decisive: peakedness > decisivePeakedness,
		variant:  a.variant, frequency: frequency + 2*math.Pi*float64(a.shift)/float64(size),
	}
}

// averageRepeats leaves the spectrum of a training period three times over in
// a.twice, and returns the phase by which the second period leads the first.
func (a *acquirer) averageRepeats(samples []complex64, frequency float64) (phaseRad float64) {
	size := a.preamble.Size()
	first, second := a.repeats[:size], a.repeats[size:]
	dsp.Rotate(a.repeats, samples, 0, -frequency)
	a.fft.Forward(a.repeats, a.repeats)
	a.limitTones(first)
	a.limitTones(second)
	phaseRad = phaseOf(dsp.DotConj(second, first))

	dsp.Rotate(a.repeats, samples, 0, -frequency-phaseRad/float64(size))
	spectrum := a.twice[:size]
	dsp.Add(spectrum, first, second)
	a.fft.Forward(spectrum, spectrum)
	a.limitTones(spectrum)
	copy(a.twice[size:], spectrum)
	copy(a.twice[2*size:], spectrum)
	return phaseRad
}

func (a *acquirer) limitTones(spectrum []complex64) {
	for range 3 {
		dsp.Power(a.profile, spectrum)
		limit := toneLimit * dsp.Energy(spectrum) / float32(a.usedBins)
		if !(a.profile[dsp.MaxIndex(a.profile)] > 2*limit) {
			return
		}
		for k, power := range a.profile {
			if power > limit {
				spectrum[k] = 0
			}
		}
	}
}

// identify finds the training variant and the frequency shift that give the most
// peaked delay profile, however many paths it has.
func (a *acquirer) identify() (peakedness float32) {
	best := a.peakedness(a.variant, a.shift)
	for variant := range a.preamble.Training {
		for _, shift := range [...]int{0, -combSpacing, combSpacing} {
			if best > decisivePeakedness {
				return best
			}
			if p := a.peakedness(variant, shift); p > best {
				best, a.variant, a.shift = p, variant, shift
			}
		}
	}
	return best
}

func (a *acquirer) peakedness(variant, shift int) float32 {
	a.divide(variant, shift)
	a.delayProfile()
	var sum, squares float64
	for _, p := range a.profile {
		sum += float64(p)
		squares += float64(p) * float64(p)
	}
	return float32(squares * float64(len(a.profile)) / (sum * sum))
}

// divide leaves the frequency response that a variant and a shift would imply.
func (a *acquirer) divide(variant, shift int) {
	size := a.preamble.Size()
	dsp.MulConj(a.response, a.twice[size+shift:][:size], a.preamble.Training[variant])
}

func (a *acquirer) delayProfile() {
	a.fft.Inverse(a.response, a.response)
	dsp.Power(a.profile, a.response)
}
