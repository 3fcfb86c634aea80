package estimate

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	maxTones = 4
	// A line is a tone once it stands this far above the bins around it. Pilots
	// that keep their sign for a while reach about a third of that.
	toneProminence = 100
	// The bins around a line, and its own main lobe among them.
	toneSurroundings, toneLobe = 40, 3

	stepsPerSurvey = 16
	surveyInterval = 16 // surveys' lengths
	// maxToneMemory is the number of steps that the tracking settles on.
	maxToneMemory = 48
)

// ToneRemover finds steady tones in a stream, such as spurs and carriers, and
// subtracts them. Left in, a tone would leak into every subcarrier through the
// rectangular transform window. DC is left for the receiver, which knows better.
//
// Now and then it surveys a long spectrum for lines; in between, a second-order
// loop follows each. Its output does not depend on how the stream is cut.
type ToneRemover struct {
	survey, step int
	fft          *dsp.FFT
	window       []float32

	position int // within the interval between surveys
	tones    []tone
	dc       complex64

	// recent is the stream without its tones: the step in progress or, before a
	// survey, all that the survey will see.
	recent, spectrum []complex64
	ones, sum        []complex64
	power            []float32
}

type tone struct {
	amplitude complex128 // in the middle of the step in progress
	frequency float64
	memory    float64
	wave      []complex64 // over that step, at unit amplitude
}

// NewToneRemover surveys stretches of the given length, a multiple of 16, which
// has to be many blocks of any signal that it should leave alone.
func NewToneRemover(survey int) *ToneRemover {
	return &ToneRemover{survey: survey, step: survey / stepsPerSurvey}
}

// prepare waits for the first stream, since a receiver is often made only to check a config.
func (r *ToneRemover) prepare() {
	r.fft, r.window, r.power = dsp.NewFFT(r.survey), make([]float32, r.survey), make([]float32, r.survey)
	r.recent, r.spectrum = make([]complex64, r.survey), make([]complex64, r.survey)
	r.ones, r.sum = slices.Repeat([]complex64{1}, r.step), make([]complex64, r.step)
	for i := range r.window {
		r.window[i] = (1 - real(dsp.Phasor(2*math.Pi*(float64(i)+0.5)/float64(r.survey)))) / 2
	}
}

// Tones is the number being removed.
func (r *ToneRemover) Tones() int { return len(r.tones) }

// Start begins a stream, with a look at its first samples if there are enough
// for a survey.
func (r *ToneRemover) Start(first []complex64) {
	if r.fft == nil {
		r.prepare()
	}
	r.position, r.tones = 0, r.tones[:0]
	if len(first) >= r.survey {
		r.findTones(first[:r.survey], float64(r.step-r.survey)/2)
	}
	r.predict()
}

// Process removes the tones from the next samples, in place. It comes after Start.
func (r *ToneRemover) Process(samples []complex64) {
	if idle := (surveyInterval-1)*r.survey - r.position; len(r.tones) == 0 && idle > 0 {
		idle = min(idle, len(samples))
		samples, r.position = samples[idle:], r.position+idle
	}
	for len(samples) > 0 {
		into := r.position % r.step
		piece := samples[:min(len(samples), r.step-into)]
		if len(r.tones) > 0 {
			dsp.Sub(piece, piece, r.sum[into:][:len(piece)])
		}
		if len(r.tones) > 0 || r.position >= (surveyInterval-1)*r.survey {
			copy(r.recent[r.position%r.survey:], piece)
		}
		samples, r.position = samples[len(piece):], r.position+len(piece)
		if r.position%r.step != 0 {
			continue
		}
		r.follow(r.recent[(r.position-r.step)%r.survey:][:r.step])
		if r.position == surveyInterval*r.survey {
			r.position = 0
			r.findTones(r.recent, float64(r.step+r.survey)/2)
		}
		r.predict()
	}
}

// follow corrects each tone by what a step has left of it, and moves it on.
func (r *ToneRemover) follow(residual []complex64) {
	if len(r.tones) == 0 {
		return
	}
	n := float64(r.step)
	dc := complex128(dsp.Sum(residual))
	power := (float64(dsp.Energy(residual)) - real(dc*cmplx.Conj(dc))/n) / n
	for i := range r.tones {
		t := &r.tones[i]
		miss := complex128(dsp.DotConj(residual, t.wave)-r.dc*complex64(cmplx.Conj(complex128(dsp.Sum(t.wave))))) / complex(n, 0)
		strength := real(t.amplitude * cmplx.Conj(t.amplitude))
		// The gains of a straight-line fit with growing memory. Under a much
		// stronger signal the loop coasts, rather than cut a notch in it.
		t.memory = min(t.memory+1, maxToneMemory)
		trust := min(1, 8*strength/math.Abs(power)) / (t.memory * (t.memory + 1))
		t.frequency += 6 * trust * max(-1, min(1, imag(miss*cmplx.Conj(t.amplitude))/strength)) / n
		t.amplitude += miss * complex(2*(2*t.memory-1)*trust, 0)
		t.amplitude *= cmplx.Rect(1, t.frequency*n)
	}
	r.tones = slices.DeleteFunc(r.tones, func(t tone) bool { return cmplx.IsNaN(t.amplitude) || cmplx.IsInf(t.amplitude) })
}

// predict prepares the sum of the tones over the next step.
func (r *ToneRemover) predict() {
	if len(r.tones) > 0 {
		clear(r.sum)
	}
	for _, t := range r.tones {
		dsp.Rotate(t.wave, r.ones, -t.frequency*float64(r.step-1)/2, t.frequency)
		dsp.AddScaled(r.sum, t.wave, complex64(t.amplitude))
	}
}

// findTones surveys samples whose middle lies ahead samples before that of the
// next step, and drops the tones that have become too weak to be found.
func (r *ToneRemover) findTones(samples []complex64, ahead float64) {
	r.dc = dsp.Sum(samples) / complex(float32(r.survey), 0)
	dsp.WidelyLinear(r.spectrum, samples, 1, 0, -r.dc)
	faint := float64(dsp.Energy(r.spectrum)) / float64(r.survey) * toneProminence / 4 / float64(r.survey)
	r.tones = slices.DeleteFunc(r.tones, func(t tone) bool { return !(real(t.amplitude*cmplx.Conj(t.amplitude)) > faint) })

	dsp.MulReal(r.spectrum, r.spectrum, r.window)
	r.fft.Forward(r.spectrum, r.spectrum)
	dsp.Power(r.power, r.spectrum)
	at := func(bin int) *float32 { return &r.power[(bin+r.survey)%r.survey] }
	for i := -toneLobe; i <= toneLobe; i++ {
		*at(i) = 0
	}
	for len(r.tones) < maxTones {
		bin := dsp.MaxIndex(r.power)
		var around float64
		for i := toneLobe + 1; i <= toneSurroundings; i++ {
			around += float64(*at(bin - i)+*at(bin + i)) / (2 * (toneSurroundings - toneLobe))
		}
		if !(float64(*at(bin)) > toneProminence*around) || *at(bin - 1) == 0 || *at(bin + 1) == 0 {
			return
		}
		// A Hann window's three strongest bins give the frequency (Grandke 1983).
		below, top, above := math.Sqrt(float64(*at(bin - 1))), math.Sqrt(float64(*at(bin))), math.Sqrt(float64(*at(bin + 1)))
		r.addTone(bin, 2*(above-below)/(below+2*top+above), ahead)
		for i := -toneLobe; i <= toneLobe; i++ {
			*at(bin + i) = 0
		}
	}
}

// addTone starts to follow the line that lies a fraction of a bin above bin.
func (r *ToneRemover) addTone(bin int, fraction, ahead float64) {
	n := float64(r.survey)
	frequency := 2 * math.Pi * (float64(bin) + fraction) / n
	// What the loop leaves of a wandering tone is no new one.
	if slices.ContainsFunc(r.tones, func(t tone) bool { return math.Abs(Wrap(t.frequency-frequency)) < 2*math.Pi*toneLobe/n }) {
		return
	}
	gain := n / 2
	if fraction != 0 {
		gain *= math.Sin(math.Pi*fraction) / (math.Pi * fraction * (1 - fraction*fraction))
	}
	toNextStep := math.Pi*float64(bin)*(n-1)/n + frequency*ahead
	r.tones = append(r.tones, tone{
		amplitude: complex128(r.spectrum[bin]) * cmplx.Rect(1/gain, toNextStep),
		frequency: frequency, memory: stepsPerSurvey / 2, wave: make([]complex64, r.step),
	})
}
