package zou

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/phasenoise"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The OFDM system of sections 2.5 and 3.6.
const (
	tones, prefix = 64, 16
	sampleRateHz  = 20e6
	paths         = 6
	pathDecayDB   = 3
)

// A packet has two training blocks and one of payload. Estimators that need only
// one training block take the second.
const (
	firstTraining = iota
	lastTraining
	payloadBlock
	packetBlocks
)

var (
	oscillatorNames = [...]string{"free-running", "first-order PLL", "second-order PLL"}
	balanced        = phasenoise.Mixer{Direct: 1}
)

// A setup is one point of an experiment in chapter 2 or 3.
type setup struct {
	phasenoise.Receiver
	snrDB      float64
	modulation qam.Modulation
	fittedTaps int
	pilots     []int
}

func linewidthParam(hz float64) study.Param {
	return study.Real("linewidth-hz", "of the oscillator, while it runs free", hz, 10, 100e3)
}

var (
	loopParam   = study.Real("loop-hz", "corner or natural frequency of the PLL", 50e3, 1e3, 1e6)
	knotsParam  = study.Whole("knots", "knots in a block", 8, 2, 16)
	pilotsParam = study.Whole("pilots", "pilots among the 64 tones", 16, 2, 32)
)

func tapsParam(taps int) study.Param {
	return study.Whole("taps", "taps fitted to the channel", taps, paths, 32)
}

func newOscillator(r *study.Run, loopOrder int) phasenoise.Oscillator {
	o := phasenoise.Oscillator{SampleRateHz: sampleRateHz, LinewidthHz: r.Float("linewidth-hz"), LoopOrder: loopOrder}
	if loopOrder > 0 {
		o.LoopHz = r.Float("loop-hz")
	}
	return o
}

// comb spreads the pilots evenly.
func comb(r *study.Run) (pilots []int, err error) {
	count := r.Int("pilots")
	if count < r.Int("knots") {
		return nil, study.Refuse("%d pilots cannot place %d knots: give a pilot for each knot", count, r.Int("knots"))
	}
	for i := range count {
		pilots = append(pilots, i*tones/count)
	}
	return pilots, nil
}

// A link is a Rayleigh channel, an oscillator, a mixer and noise, in that order.
type link struct {
	setup
	wave       waveform.Waveform
	data       []int
	pathPowers []float64
	air        *published.Block // has the true channel
	carrier    []complex64

	// The last packet.
	taps, response, phasor []complex64
	sent, heard            [packetBlocks][]complex64
}

func newBlock() []complex64 { return make([]complex64, tones) }

func newLink(s setup) (*link, error) {
	if _, err := s.start(0); err != nil {
		return nil, study.Refuse("%w", err)
	}
	wave, err := waveform.New(waveform.Config{Subcarriers: tones})
	if err != nil {
		return nil, err
	}
	l := &link{setup: s, wave: wave, carrier: slices.Repeat([]complex64{1}, impair.BlockSamples), taps: newBlock(), response: newBlock()}
	for k := range tones {
		if !slices.Contains(s.pilots, k) {
			l.data = append(l.data, k)
		}
	}
	for path := range paths {
		l.pathPowers = append(l.pathPowers, study.FromDB(-pathDecayDB*float64(path)))
	}
	floats.Scale(1/floats.Sum(l.pathPowers), l.pathPowers)
	for i := range packetBlocks {
		l.sent[i], l.heard[i] = newBlock(), newBlock()
	}
	l.air = published.NewBlock(wave, nil, nil)
	return l, nil
}

// start returns a chain that holds only the oscillator.
func (s setup) start(seed uint64) (*impair.Chain, error) {
	return impair.New(impair.Config{LinewidthHz: s.LinewidthHz, PLLHz: s.LoopHz, PLLOrder: s.LoopOrder}, impair.Stream{SampleRateHz: sampleRateHz, Seed: seed})
}

// trials averages a trial over links, which hold a new packet each time.
func (s setup) trials(r *study.Run, width int, newTrial func(*link) study.Trial) ([]float64, error) {
	return study.Mean(r, "packets", r.Int("packets"), width, func() (study.Trial, error) {
		l, err := newLink(s)
		if err != nil {
			return nil, err
		}
		trial := newTrial(l)
		return func(rng *study.Rand, sums []float64) {
			l.sendPacket(rng)
			trial(rng, sums)
		}, nil
	})
}

func (l *link) sendPacket(rng *study.Rand) {
	oscillator, err := l.start(rng.Uint64())
	if err != nil {
		panic(err) // newLink has tried the same settings
	}
	rng.Rayleigh(l.taps, l.pathPowers)
	published.Response(l.response, published.SampleSpaced(0, paths), widen(l.taps[:paths], 1))
	l.air.SetChannel(l.response)

	l.phasor = oscillator.Process(l.phasor[:0], l.carrier)
	if startRad := 2 * math.Pi * rng.Float64(); l.LoopOrder == 0 {
		dsp.Scale(l.phasor, l.phasor, dsp.Phasor(startRad))
	}

	rng.QAM(l.sent[firstTraining], qam.QPSK)
	rng.QAM(l.sent[lastTraining], qam.QPSK)
	rng.QAM(l.sent[payloadBlock], l.modulation)
	for _, k := range l.pilots {
		rng.QAM(l.sent[payloadBlock][k:k+1], qam.QPSK)
	}
	for block := range packetBlocks {
		l.send(rng, block)
	}
}

// send passes one of the packet's blocks through the link.
func (l *link) send(rng *study.Rand, block int) {
	heard := l.heard[block]
	l.air.Remodulate(heard, l.sent[block])
	dsp.Mul(heard, heard, l.phasorOver(block))
	dsp.WidelyLinear(heard, heard, complex64(l.Direct), complex64(l.Mirror), 0)
	rng.AddNoise(heard, heard, study.FromDB(-l.snrDB))
}

func (l *link) phasorOver(block int) []complex64 {
	return l.phasor[block*(prefix+tones)+prefix:][:tones]
}

func (l *link) commonPhase(block int) complex128 {
	return complex128(dsp.Sum(l.phasorOver(block))) / tones
}
