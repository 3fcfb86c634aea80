package learning

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The packet of chapter 4 is a block of pilots and then the payload.
const (
	channelTaps   = 26 // and as many samples of prefix
	payloadBlocks = 5
	// The thesis's two numbers of knots, and of iterations with and without learning.
	fewKnots, manyKnots   = 10, 32
	fewRounds, manyRounds = 3, 10
)

var (
	tapDelays = published.SampleSpaced(0, channelTaps)
	// tapPowers is ITU outdoor A at 10 MS/s, of unit power.
	tapPowers = unitPower(profile([]int{0, 3, 7, 11, 17, 25}, 0, -1, -9, -10, -15, -20))
)

func profile(delays []int, powersDB ...float64) []float64 {
	powers := make([]float64, slices.Max(delays)+1)
	for i, delay := range delays {
		powers[delay] = study.FromDB(powersDB[i])
	}
	return powers
}

func unitPower(powers []float64) []float64 {
	total := 0.0
	for _, p := range powers {
		total += p
	}
	return study.Apply(func(p float64) float64 { return p / total }, powers)
}

func packetParams(more ...study.Param) []study.Param {
	return append([]study.Param{
		study.Whole("subcarriers", "subcarriers in a block", 32, 16, 256),
		study.Whole("subsymbols", "subsymbols in a block", 5, 1, 15),
		study.Real("roll-off", "of the root raised cosine", 0.1, 0, 1),
		study.Real("half-width-hz", "half of the oscillator's linewidth, at 10 MS/s", 1000, 1, 1e5),
	}, more...)
}

func diffusionOf(halfWidthHz float64) float64 { return 4 * math.Pi * halfWidthHz / 10e6 }

// setup describes the packets of one point of a curve.
type setup struct {
	wave               waveform.Config
	halfWidthHz, snrDB float64
	// pilotStep is the number of subcarriers from one pilot to the next.
	pilotStep int
}

func readSetup(r *study.Run, pilotStep int) setup {
	return setup{waveform.Config{
		Kind: waveform.GFDM, Subcarriers: r.Int("subcarriers"), Subsymbols: r.Int("subsymbols"),
		Pulse: waveform.RRCTime, RollOff: r.Float("roll-off"),
	}, r.Float("half-width-hz"), r.Float("snr-db"), pilotStep}
}

func (s setup) size() int { return s.wave.Subcarriers * s.wave.Subsymbols }

func (s setup) at(snrDB float64) setup {
	s.snrDB = snrDB
	return s
}

// calm has a tenth of the phase noise, which is the thesis's other oscillator.
func (s setup) calm() setup {
	s.halfWidthHz /= 10
	return s
}

// packet simulates one at a time.
type packet struct {
	*grid
	oscillator
	// taps are the true ones, and common the pilot block's mean phasor, which no
	// estimator can tell from them.
	taps     []complex128
	common   complex128
	training published.Training
	found    published.Estimate
}

func (s setup) newPacket(payloadKnots int) (*packet, error) {
	var pilots, data []int
	for i := range s.size() {
		if i%s.wave.Subcarriers%s.pilotStep == 0 {
			pilots = append(pilots, i)
		} else {
			data = append(data, i)
		}
	}
	if s.size() < channelTaps+manyKnots {
		return nil, study.Refuse("a block of %d samples cannot give %d taps and %d knots: raise subcarriers or subsymbols", s.size(), channelTaps, manyKnots)
	}
	if payloadKnots > len(pilots) {
		return nil, study.Refuse("%d pilots cannot give %d knots: lower knots or pilot-step", len(pilots), payloadKnots)
	}
	g, err := newGrid(s.wave, pilots, data)
	return &packet{grid: g, oscillator: oscillator{diffusion: diffusionOf(s.halfWidthHz), noise: study.FromDB(-s.snrDB)}, taps: make([]complex128, channelTaps)}, err
}

// begin draws a channel and sends the pilot block.
func (p *packet) begin(rng *study.Rand) error {
	for l, power := range tapPowers {
		p.taps[l] = rng.Gaussian(power)
	}
	p.setChannel(p.air, tapDelays, p.taps)
	p.phaseRad = 0
	p.send(rng)
	p.common = mean(p.phasor)
	p.wave.Spread(p.symbols, p.sent)
	return p.training.Set(published.Sounding{Spectrum: p.symbols, Delays: tapDelays})
}

func (p *packet) send(rng *study.Rand) {
	rng.QAM(p.sent, qam.QAM16)
	p.air.Remodulate(p.heard, p.sent)
	p.impair(rng, p.heard, channelTaps)
}

// sentSamples are those of the last block, before the channel.
func (p *packet) sentSamples() []complex128 {
	p.wave.Modulate(p.symbols, p.sent)
	return widened(p.symbols)
}

func (p *packet) gaussNewton(knots, rounds int) *published.GaussNewton {
	return &published.GaussNewton{Knots: published.NewKnots(len(p.sent), knots), Rounds: rounds}
}

// estimate sets found from the pilot block.
func (p *packet) estimate(e published.ChannelEstimator) error {
	return e.Estimate(&p.found, &p.training, p.heard)
}

func times(values []complex128, factor complex128) []complex128 {
	product := make([]complex128, len(values))
	for i, v := range values {
		product[i] = v * factor
	}
	return product
}

func distance(a, b []complex128) (sum float64) {
	for i := range a {
		sum += abs2(a[i] - b[i])
	}
	return sum
}

// channelError is that of found, summed over the taps.
func (p *packet) channelError() float64 { return distance(p.found.Taps, times(p.taps, p.common)) }

func (p *packet) phasorError() float64 {
	return distance(times(p.found.Phasor, p.common), p.phasor) / float64(len(p.phasor))
}
