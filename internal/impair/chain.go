// Package impair models what lies between a modulator and a demodulator: the
// two radios' faults and the channel. A Chain applies, in this order,
// transmitter IQ imbalance, the amplifier, multipath, clock offset, carrier
// offset, phase noise, blockers, noise, receiver IQ imbalance, DC and the ADC.
//
// Where a receiver hears several transmitters, its own among them, the chain is
// cut in two: a NewPath for each far one, and an Antenna for their sum.
package impair

import "math"

// BlockSamples is how much input the stages take at a time. Cutting the stream
// at fixed places makes even the rounding independent of the caller's chunks.
const BlockSamples = 256

// A stage transforms the next piece of a stream. It may overwrite x, and its
// result is valid until its next call.
type stage interface {
	process(x []complex64) []complex64
}

// A drainer is a stage that looks ahead, and so owes samples at the end.
type drainer interface {
	drain() []complex64
}

// Chain impairs one stream. Its output depends on the seed but not on how the
// input is cut into calls. It is not for concurrent use.
type Chain struct {
	stages   []stage
	adc      *adc
	blockers *blockers
	block    []complex64 // input that does not yet fill a block
}

// New returns the chain that c describes, for the stream s.
func New(c Config, s Stream) (*Chain, error) { return buildChain(c, s, false) }

func buildChain(c Config, s Stream, withTuners bool) (*Chain, error) {
	if err := s.Validate(c); err != nil {
		return nil, err
	}
	chain := &Chain{block: make([]complex64, 0, BlockSamples)}
	chain.addTransmitter(c, s)
	chain.addPath(c, s, s.Seed)
	chain.addBlockers(c, s, withTuners)
	chain.addReceiver(c, s, s.RefPower)
	return chain, nil
}

func (ch *Chain) addTransmitter(c Config, s Stream) {
	if c.TxIQDB != 0 || c.TxIQDeg != 0 {
		ch.stages = append(ch.stages, newTxImbalance(c.TxIQDB, c.TxIQDeg))
	}
	if c.Amp != "" {
		ch.stages = append(ch.stages, newAmplifier(c, s.RefPower))
	}
}

// addPath adds what belongs to one pair of a transmitter and a receiver.
func (ch *Chain) addPath(c Config, s Stream, oscillatorSeed uint64) {
	if len(c.Taps) > 0 {
		ch.stages = append(ch.stages, newEchoes(c.Taps))
	} else if c.fades() {
		ch.stages = append(ch.stages, newFading(c, s))
	}
	if c.SCOPPM != 0 {
		ch.stages = append(ch.stages, newClockOffset(c.SCOPPM))
	}
	if c.CFOHz != 0 {
		ch.stages = append(ch.stages, &carrierOffset{stepRad: 2 * math.Pi * c.CFOHz / s.SampleRateHz})
	}
	if c.LinewidthHz != 0 {
		ch.stages = append(ch.stages, &phaseNoise{source: newOscillator(c, s.SampleRateHz, oscillatorSeed)})
	}
	if len(c.Mask) > 0 {
		source := newMaskNoise(c.Mask, s.SampleRateHz, newRandom(oscillatorSeed, maskStream))
		ch.stages = append(ch.stages, &phaseNoise{source: source})
	}
}

// addReceiver adds what acts on the sum of everything that the antenna hears.
func (ch *Chain) addReceiver(c Config, s Stream, farPower float64) {
	if c.SNRDB != nil {
		ch.stages = append(ch.stages, newNoise(farPower/fromDB(*c.SNRDB), s.Seed))
	}
	if c.RxIQDB != 0 || c.RxIQDeg != 0 {
		ch.stages = append(ch.stages, newRxImbalance(c.RxIQDB, c.RxIQDeg))
	}
	if c.DCDB != nil {
		ch.stages = append(ch.stages, newDC(farPower*fromDB(*c.DCDB)))
	}
	if c.ADCBits != 0 {
		backoffDB := valueOr(c.ADCBackoffDB, defaultADCBackoffDB)
		ch.adc = newADC(c.ADCBits, math.Sqrt(s.RefPower*fromDB(backoffDB)))
		ch.stages = append(ch.stages, ch.adc)
	}
}

// Process appends to dst the output that x completes; they must not overlap.
// The last 300 or so samples wait for more input or for Flush, but the output
// is not delayed: its sample 0 is the input's sample 0.
func (ch *Chain) Process(dst, x []complex64) []complex64 {
	for len(x) > 0 {
		n := min(len(x), BlockSamples-len(ch.block))
		ch.block, x = append(ch.block, x[:n]...), x[n:]
		if len(ch.block) == BlockSamples {
			dst = append(dst, run(ch.stages, ch.block)...)
			ch.block = ch.block[:0]
		}
	}
	return dst
}

// Flush ends the stream and appends the rest of the output, which then spans
// the same time as the input: echoes past the last sample are cut. The chain
// must not be given more input.
func (ch *Chain) Flush(dst []complex64) []complex64 {
	dst = append(dst, run(ch.stages, ch.block)...)
	ch.block = ch.block[:0]
	for i, s := range ch.stages {
		if d, ok := s.(drainer); ok {
			dst = append(dst, run(ch.stages[i+1:], d.drain())...)
		}
	}
	return dst
}

// Clipped returns how many values the ADC has clipped. A sample has two.
func (ch *Chain) Clipped() int64 {
	if ch.adc == nil {
		return 0
	}
	return ch.adc.clipped
}

func run(stages []stage, x []complex64) []complex64 {
	for _, s := range stages {
		if len(x) == 0 {
			break
		}
		x = s.process(x)
	}
	return x
}

func fromDB(db float64) float64 { return math.Pow(10, db/10) }

func power(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }
