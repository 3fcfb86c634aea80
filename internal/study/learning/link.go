package learning

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// oscillator runs free, and is followed by noise.
type oscillator struct {
	diffusion, noise, phaseRad float64
	phasor                     []complex128 // over the last block
}

// impair lets a prefix pass, and then changes a block in place.
func (o *oscillator) impair(rng *study.Rand, samples []complex64, prefix int) {
	step := math.Sqrt(o.diffusion)
	o.phaseRad += rng.NormFloat64() * step * math.Sqrt(float64(prefix))
	o.phasor = dsp.Resize(o.phasor, len(samples))
	for n, x := range samples {
		o.phaseRad += rng.NormFloat64() * step
		o.phasor[n] = complex128(dsp.Phasor(o.phaseRad))
		samples[n] = complex64(o.phasor[n]*complex128(x) + rng.Gaussian(o.noise))
	}
}

func mean(values []complex128) (sum complex128) {
	for _, v := range values {
		sum += v
	}
	return sum / complex(float64(len(values)), 0)
}

// ideal returns the factors that undo the last block's phase, for a receiver whose
// channel has a common factor.
func (o *oscillator) ideal(common complex128) []complex128 {
	undo := make([]complex128, len(o.phasor))
	for n, p := range o.phasor {
		undo[n] = common * cmplx.Conj(p)
	}
	return undo
}

// grid sends blocks of pilots and 16-QAM data through a channel.
type grid struct {
	wave                waveform.Waveform
	pilots, data        []int
	air                 *published.Block // has the true channel
	sent, heard         []complex64
	response, undo      []complex64
	symbols, got, meant []complex64
}

func newGrid(config waveform.Config, pilots, data []int) (*grid, error) {
	wave, err := waveform.New(config)
	if err != nil {
		return nil, study.Refuse("%w", err)
	}
	k, m := wave.Shape()
	block := func() []complex64 { return make([]complex64, k*m) }
	g := &grid{wave: wave, pilots: pilots, data: data, sent: block(), heard: block(), response: block(), undo: block(), symbols: block()}
	g.air, g.got, g.meant = g.newBlock(), make([]complex64, len(data)), make([]complex64, len(data))
	return g, nil
}

func (g *grid) newBlock() *published.Block { return published.NewBlock(g.wave, g.pilots, g.data) }

func (g *grid) setChannel(b *published.Block, delays []float64, taps []complex128) {
	published.Response(g.response, delays, taps)
	b.SetChannel(g.response)
}

// brief tells a receiver the last block's pilots.
func (g *grid) brief(b *published.Block, noise float64) *published.Block {
	for _, i := range g.pilots {
		b.Known[i] = g.sent[i]
	}
	b.NoiseVariance = noise
	return b
}

// detect sets the symbols. A block without an estimate is blanked, as in the receiver.
func (g *grid) detect(c published.Compensator, b *published.Block) {
	if c.Compensate(g.undo, b, g.heard) != nil {
		clear(g.undo)
	}
	b.Demodulate(g.symbols, g.undo, g.heard)
}

// ber is that of the data among the symbols.
func (g *grid) ber() float64 {
	for i, at := range g.data {
		g.got[i], g.meant[i] = g.symbols[at], g.sent[at]
	}
	return study.BER(qam.QAM16, g.got, g.meant)
}

// told is a Compensator that is given each sample's factor.
type told func(n int) complex128

func (t told) Compensate(undo []complex64, _ *published.Block, _ []complex64) error {
	for n := range undo {
		undo[n] = complex64(t(n))
	}
	return nil
}

func (o *oscillator) known() told { return func(n int) complex128 { return cmplx.Conj(o.phasor[n]) } }
