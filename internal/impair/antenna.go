package impair

import (
	"math"
	"reflect"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// A radio's transmitter and receiver have one oscillator, or one each.
const (
	oscillatorShared   = "shared"
	oscillatorSeparate = "separate"
)

// NewPath returns the part of c's chain that leads from a far transmitter to an
// Antenna. Paths from one radio have the same oscillatorSeed. c must be valid.
func NewPath(c Config, s Stream, oscillatorSeed uint64) *Chain {
	c.LinewidthHz /= 2 // the Antenna has the other half
	chain := &Chain{block: make([]complex64, 0, BlockSamples)}
	chain.addTransmitter(c, s)
	chain.addPath(c, s, oscillatorSeed)
	return chain
}

// SamePath reports whether two configs give the same NewPath.
func SamePath(a, b Config) bool { return reflect.DeepEqual(a.farKeys(), b.farKeys()) }

func (c Config) farKeys() Config {
	c.SNRDB, c.RxIQDB, c.RxIQDeg, c.DCDB, c.ADCBits, c.ADCBackoffDB = nil, 0, 0, nil, 0, nil
	c.LeakDB, c.LeakEchoes, c.LeakDelaySamples, c.LeakDriftHz, c.LeakCarrierDB, c.Oscillator = nil, nil, 0, 0, nil, ""
	c.BlockerKind, c.BlockerDB, c.BlockerLagSamples = "", nil, 0
	return c
}

func (c Config) leakageKeys() Config {
	return Config{
		TxIQDB: c.TxIQDB, TxIQDeg: c.TxIQDeg,
		Amp: c.Amp, AmpBackoffDB: c.AmpBackoffDB, AmpIIP3DB: c.AmpIIP3DB, AmpSmoothness: c.AmpSmoothness,
		LeakDB: c.LeakDB, LeakEchoes: c.LeakEchoes, LeakDriftHz: c.LeakDriftHz, LeakCarrierDB: c.LeakCarrierDB,
	}
}

func (c Config) oscillatorKeys() Config {
	return Config{LinewidthHz: c.LinewidthHz / 2, PLLHz: c.PLLHz, PLLOrder: c.PLLOrder, Oscillator: c.Oscillator}
}

// Antenna is the end of every path to one receiver. It adds the leakage of its
// radio's own transmitters, then its oscillator, noise, mixer and ADC.
type Antenna struct {
	config  Config
	stream  Stream
	changes uint64

	farGain          complex64
	leaks            []*leakage  // one a transmitter; nil entries without leakage
	receive, send    *phaseNoise // nil if perfect; send also if shared
	carrier          delayLine
	phasors, sending []complex64
	blockers         *blockers // nil without any
	back             Chain
}

// NewAntenna returns a receiver on a radio with so many transmitters. c must be valid.
func NewAntenna(c Config, s Stream, transmitters int) *Antenna {
	a := &Antenna{stream: s, leaks: make([]*leakage, transmitters), carrier: newDelayLine(echoLead)}
	a.Change(c)
	return a
}

// Change takes another valid config, and disturbs only the parts that differ.
func (a *Antenna) Change(c Config) {
	// The gain is turned down until the far signal and the leakage together have
	// the power P, as an operator would to stay within the ADC.
	leak := 0.0
	if c.LeakDB != nil {
		leak = fromDB(*c.LeakDB)
	}
	a.farGain = complex(float32(math.Sqrt(1/(1+leak))), 0)
	if !reflect.DeepEqual(c.leakageKeys(), a.config.leakageKeys()) {
		clear(a.leaks)
		for i := 0; i < len(a.leaks) && c.LeakDB != nil; i++ {
			s := a.stream
			s.Seed += uint64(i) << 24
			a.leaks[i] = newLeakage(c, s, math.Sqrt(leak/(1+leak)))
		}
	}
	if keys := c.oscillatorKeys(); !reflect.DeepEqual(keys, a.config.oscillatorKeys()) {
		a.receive, a.send = nil, nil
		if c.LinewidthHz != 0 {
			a.receive = &phaseNoise{source: newOscillator(keys, a.stream.SampleRateHz, a.stream.Seed)}
			if c.Oscillator == oscillatorSeparate {
				a.send = &phaseNoise{source: newOscillator(keys, a.stream.SampleRateHz, ^a.stream.Seed)}
			}
		}
	}
	if a.blockers != nil {
		a.blockers.change(c)
	}
	s := a.stream
	s.Seed += a.changes << 32 // or the same noise would come again
	a.back, a.config, a.changes = Chain{}, c, a.changes+1
	a.back.addReceiver(c, s, s.RefPower/(1+leak))
}

// Process turns sum, up to BlockSamples of the far paths' output from an index
// on, into what is received. own holds what each of the radio's transmitters
// sends LeakLead samples later, less the loop delay; it is unused without leakage.
func (a *Antenna) Process(sum []complex64, own [][]complex64, index int64) {
	var sending, receiving []complex64
	if a.receive != nil {
		a.phasors = a.receive.phasors(a.phasors, len(sum))
		sending, receiving = a.phasors, a.carrier.push(a.phasors)[:len(sum)]
	}
	if a.config.LeakDB != nil {
		if a.send != nil {
			a.sending = a.send.phasors(a.sending, len(sum))
			sending = a.sending
		}
		dsp.Scale(sum, sum, a.farGain)
		for i, leak := range a.leaks {
			leak.addTo(sum, own[i], sending, index)
		}
	}
	if receiving != nil {
		dsp.MulConj(sum, sum, receiving)
	}
	if a.blockers != nil {
		a.blockers.process(sum)
	}
	run(a.back.stages, sum) // all of them work in place
}

func (p *phaseNoise) phasors(dst []complex64, n int) []complex64 {
	dst = dsp.Resize(dst, n)
	for i := range dst {
		dst[i] = 1
	}
	return p.process(dst)
}
