package impair

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/crossmod"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	blockerUniform, blockerGaussian, blockerConstant = "uniform", "gaussian", "constant"

	maxBlockers, maxTunerLagSamples = 8, 4096

	// The front end of Zou 2008, table 4.1. Powers are over its input intercept.
	defaultBlockerDB = -13
	wantedOverIIP3   = 1e-10
	tunerPadDB       = 40
)

// The cubics for signals whose powers are over the main path's intercept.
var (
	mainPath  = crossmod.Cubic{Linear: 1, Third: -4.0 / 3}
	tunerPath = crossmod.Cubic{Linear: 1, Third: mainPath.Third / fromDB(tunerPadDB)}
)

func (c Config) validateBlockers() error {
	if kind := c.BlockerKind; kind != "" && kind != blockerUniform && kind != blockerGaussian && kind != blockerConstant {
		return fmt.Errorf("blocker-kind %q is unknown: use %s, %s or %s", kind, blockerUniform, blockerGaussian, blockerConstant)
	}
	return cmp.Or(
		between("blockers", float64(c.Blockers), 0, maxBlockers),
		between("blocker-db", valueOr(c.BlockerDB, defaultBlockerDB), -maxDB, -6),
		between("blocker-lag", float64(c.BlockerLagSamples), 0, maxTunerLagSamples),
		needs("blocker-kind", c.BlockerKind != "", "blockers", c.Blockers != 0),
		needs("blocker-db", c.BlockerDB != nil, "blockers", c.Blockers != 0),
		needs("blocker-lag", c.BlockerLagSamples != 0, "blockers", c.Blockers != 0),
	)
}

// blockers are strong, white signals in other bands, as one radio meets them:
// they move the gain of its amplifier, and a tuner hears each of them. A tuner's
// gain brings its blocker to the power P.
type blockers struct {
	withTuners bool
	kind       string
	each       float64 // one blocker's power over the intercept
	refPower   float64
	random     *random
	tuners     []blockerTuner
	total      []float32 // the blockers' squared magnitudes in the last block, in units of each
}

type blockerTuner struct {
	back  Chain
	drawn []complex64
	lag   int
	heard []complex64 // not yet taken
}

// newBlockers returns c's blockers, or nil if it has none. c must be valid.
func newBlockers(c Config, s Stream, withTuners bool) *blockers {
	if c.Blockers == 0 {
		return nil
	}
	b := &blockers{withTuners: withTuners, random: newRandom(s.Seed, blockerStream), refPower: s.RefPower, tuners: make([]blockerTuner, c.Blockers)}
	b.change(c)
	return b
}

// change takes another valid config with as many blockers.
func (b *blockers) change(c Config) {
	b.kind, b.each = c.BlockerKind, fromDB(valueOr(c.BlockerDB, defaultBlockerDB))/float64(c.Blockers)
	tuner := Config{ADCBits: c.ADCBits, ADCBackoffDB: c.ADCBackoffDB}
	if c.SNRDB != nil { // both paths have the same noise
		tuner.SNRDB = new(*c.SNRDB + 10*math.Log10(b.each/wantedOverIIP3) - tunerPadDB)
	}
	for k := range b.tuners {
		t := &b.tuners[k]
		t.back = Chain{}
		t.back.addReceiver(tuner, Stream{RefPower: b.refPower, Seed: uint64(b.random.uniform() * (1 << 52))}, b.refPower)
		if more := c.BlockerLagSamples - t.lag; more > 0 {
			t.heard = append(t.heard, make([]complex64, more)...)
		} else {
			t.heard = t.heard[:len(t.heard)+more]
		}
		t.lag = c.BlockerLagSamples
	}
}

// process passes x through the cubic, beside the next samples of every blocker.
func (b *blockers) process(x []complex64) []complex64 {
	b.total = dsp.Resize(b.total, len(x))
	clear(b.total)
	for k := range b.tuners {
		t := &b.tuners[k]
		t.drawn = dsp.Resize(t.drawn, len(x))
		b.fill(t.drawn)
		dsp.PowerAdd(b.total, t.drawn)
	}
	wanted := wantedOverIIP3 / b.refPower
	for i, z := range x {
		gain := float32(mainPath.Gain(wanted*float64(power(z)), b.each*float64(b.total[i])))
		x[i] = complex(gain*real(z), gain*imag(z))
	}
	for k := 0; k < len(b.tuners) && b.withTuners; k++ {
		b.hear(&b.tuners[k])
	}
	return x
}

func (b *blockers) hear(t *blockerTuner) {
	amplitude := math.Sqrt(b.refPower)
	for i, z := range t.drawn {
		own := power(z)
		gain := float32(amplitude * tunerPath.Gain(b.each*float64(own), b.each*float64(b.total[i]-own)))
		t.drawn[i] = complex(gain*real(z), gain*imag(z))
	}
	t.heard = append(t.heard, run(t.back.stages, t.drawn)...)
}

// fill draws samples of mean power 1.
func (b *blockers) fill(x []complex64) {
	switch b.kind {
	case blockerGaussian:
		b.random.fillNormal(rails(x))
		dsp.Scale(x, x, math.Sqrt2/2)
	case blockerConstant:
		for i := range x {
			x[i] = dsp.Phasor(2 * math.Pi * b.random.uniform())
		}
	default:
		values, span := rails(x), math.Sqrt(6)
		for i := range values {
			values[i] = float32(span * (b.random.uniform() - 0.5))
		}
	}
}

// take sets each slice of dst to all that its tuner has heard since the last call.
func (b *blockers) take(dst [][]complex64) {
	for k := range dst {
		t := &b.tuners[k]
		n := len(t.heard) - t.lag
		dst[k] = append(dst[k][:0], t.heard[:n]...)
		t.heard = t.heard[:copy(t.heard, t.heard[n:])]
	}
}

// AddBlockers puts the config's blockers, if any, into the amplifier. Antennas
// with the same radio meet the same ones, and one of them has the tuners.
func (a *Antenna) AddBlockers(radio Stream, withTuners bool) {
	a.blockers = newBlockers(a.config, radio, withTuners)
}

// TakeTuners sets dst, a slice for each blocker, to the tuners' samples that go
// with those processed since the last call.
func (a *Antenna) TakeTuners(dst [][]complex64) { a.blockers.take(dst) }

func (ch *Chain) addBlockers(c Config, s Stream, withTuners bool) {
	if ch.blockers = newBlockers(c, s, withTuners); ch.blockers != nil {
		ch.stages = append(ch.stages, ch.blockers)
	}
}
