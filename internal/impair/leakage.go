package impair

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	// echoLead is the delay of the filter that places echoes between samples.
	echoLead = sincLead - 1
	// LeakLead is how far ahead of its output an Antenna needs its own radio's samples.
	LeakLead = sincTaps - 1 + echoLead
	// directDrift is the first echo's share of the drift: it does not leave the radio.
	directDrift = 0.1
)

// delayLine puts the end of the stream so far in front of each piece.
type delayLine struct {
	kept    int
	samples []complex64
}

func newDelayLine(kept int) delayLine {
	return delayLine{kept, make([]complex64, kept, kept+BlockSamples)}
}

func (d *delayLine) push(x []complex64) []complex64 {
	copy(d.samples, d.samples[len(d.samples)-d.kept:])
	d.samples = append(d.samples[:d.kept], x...)
	return d.samples
}

// doubled runs memoryless stages at twice the rate, so that the distortion which
// falls outside the band is filtered off and does not fold back into it.
type doubled struct {
	stages        []stage
	halfSample    []float32
	in, even, odd delayLine
	scratch       []complex64
}

func newDoubled(stages []stage) *doubled {
	return &doubled{
		stages: stages, halfSample: delayTaps(0.5), scratch: make([]complex64, BlockSamples),
		in: newDelayLine(sincTaps - 1), even: newDelayLine(sincLead - 1), odd: newDelayLine(sincTaps - 1),
	}
}

// process delays by sincTaps-1 samples.
func (d *doubled) process(dst, x []complex64) {
	in, phase := d.in.push(x), d.scratch[:len(x)]
	copy(phase, in[sincLead-1:])
	even := d.even.push(run(d.stages, phase))
	dsp.FIRReal(phase, in, d.halfSample)
	dsp.FIRReal(dst, d.odd.push(run(d.stages, phase)), d.halfSample)
	dsp.Add(dst, dst, even[:len(x)])
	dsp.Scale(dst, dst, 0.5)
}

// leakage is the way from one of a radio's transmitters to one of its receivers.
type leakage struct {
	transmitter *doubled
	paths       []path // steady is the amplitude, dopplerHz the drift
	phasesRad   []float64
	rateHz      float64
	line        delayLine
	response    []complex64
	scratch     []complex64
}

func newLeakage(c Config, s Stream, amplitude float64) *leakage {
	var transmitter Chain
	if c.LeakCarrierDB != nil {
		transmitter.stages = []stage{newDC(s.RefPower * fromDB(*c.LeakCarrierDB))}
	}
	transmitter.addTransmitter(c, s)
	l := &leakage{transmitter: newDoubled(transmitter.stages), rateHz: s.SampleRateHz, scratch: make([]complex64, BlockSamples)}

	echoes, total, taps := c.LeakEchoes, 0.0, 0
	if len(echoes) == 0 {
		echoes = Echoes{{}}
	}
	for _, echo := range echoes {
		total += fromDB(echo.LevelDB)
	}
	r := newRandom(s.Seed, leakageStream)
	for i, echo := range echoes {
		whole, fraction := math.Modf(echo.DelaySamples)
		driftHz := c.LeakDriftHz * math.Copysign(0.5+r.uniform()/2, r.uniform()-0.5)
		if i == 0 {
			driftHz *= directDrift
		}
		l.paths = append(l.paths, path{
			firstTap: int(whole), shape: delayTaps(fraction), dopplerHz: driftHz,
			steady: amplitude * math.Sqrt(fromDB(echo.LevelDB)/total),
		})
		l.phasesRad = append(l.phasesRad, 2*math.Pi*r.uniform())
		taps = max(taps, int(whole)+sincTaps)
	}
	l.line, l.response = newDelayLine(taps-1), make([]complex64, taps)
	return l
}

// addTo adds what is heard of sent, on a carrier that may be nil, from an index on.
func (l *leakage) addTo(sum, sent, carrier []complex64, index int64) {
	x := l.scratch[:len(sum)]
	l.transmitter.process(x, sent)
	if carrier != nil {
		dsp.Mul(x, x, carrier)
	}
	clear(l.response)
	for i, p := range l.paths {
		p.addTo(l.response, cmplx.Rect(p.steady, l.phasesRad[i]+2*math.Pi*p.dopplerHz*float64(index)/l.rateHz))
	}
	dsp.FIR(x, l.line.push(x), l.response)
	dsp.Add(sum, sum, x)
}
