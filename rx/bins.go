package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// binModel is the link's channel and noise on the bins of one burst.
type binModel struct {
	used   []int     // the bins of the active subcarriers
	inUse  []float32 // 1 for those, else 0
	ones   []complex64
	fitter *estimate.ChannelFitter

	// Bin k is heard as channel[k]·S[k], and from two antennas also as
	// cross[k]·conj(S[partner]). responses are then those of the two.
	channel, cross []complex64
	responses      [frame.MaxAntennas][]complex64
	gain           []float32 // the power of both
	// nearby is the signal power that distortion scatters into a bin: mostly
	// from its neighbours, which fade with it.
	nearby   []float32
	meanGain float64

	variance, precision []float32
	scratch             []float32
}

func (m *binModel) init(grid *frame.Grid, prefix int) {
	size, perSubcarrier := grid.Size(), grid.Subsymbols
	for _, k := range grid.Active {
		for i := range perSubcarrier {
			m.used = append(m.used, (k*perSubcarrier+i-perSubcarrier/2+size)%size)
		}
	}
	m.inUse, m.scratch = make([]float32, size), make([]float32, size)
	for _, k := range m.used {
		m.inUse[k] = 1
	}
	margin := prefix/4 + 2
	m.fitter = estimate.NewChannelFitter(size, -min(margin, size/8), min(prefix+margin, size/2))
	m.ones, m.channel = make([]complex64, size), make([]complex64, size)
	fill(m.ones, 1)
	m.gain, m.nearby = make([]float32, size), make([]float32, size)
	m.variance, m.precision = make([]float32, size), make([]float32, size)
}

// setChannel follows a change of the link's paths.
func (b *burst) setChannel() {
	const ownShare = 0.75
	m := &b.bins
	m.fitter.Response(m.channel, b.paths)
	if b.twoAntennas {
		m.responses[0], m.responses[1] = copied(m.responses[0], m.channel), dsp.Resize(m.responses[1], b.size)
		m.fitter.Response(m.responses[1], b.secondPaths)
		m.cross = dsp.Resize(m.cross, b.size)
		dsp.MulReal(m.channel, m.responses[0], b.grid.Pairing.Weights[0])
		dsp.MulReal(m.cross, m.responses[1], b.grid.Pairing.Weights[1])
	}
	if dsp.Power(m.gain, m.channel); b.twoAntennas {
		dsp.PowerAdd(m.gain, m.cross)
	}
	m.meanGain = m.mean(m.gain)
	dsp.MulFloats(m.nearby, m.gain, m.inUse)
	dsp.Affine(m.nearby, m.nearby, ownShare, float32((1-ownShare)*m.meanGain))
}

func (m *binModel) pairGains(bin int) (direct, cross complex128, precision float64) {
	return complex128(m.channel[bin]), complex128(m.cross[bin]), float64(m.precision[bin])
}

func (m *binModel) setNoise(noise *estimate.Noise) {
	noise.Variances(m.variance, m.nearby)
	dsp.Reciprocal(m.precision, m.variance)
}

// mean averages over the bins in use.
func (m *binModel) mean(values []float32) float64 {
	return float64(dsp.DotReal(m.inUse, values)) / float64(len(m.used))
}

// information is the sum of the used bins' signal-to-noise ratios.
func (m *binModel) information() float64 {
	dsp.MulFloats(m.scratch, m.gain, m.precision)
	return float64(dsp.DotReal(m.inUse, m.scratch))
}

// frequency is that of a bin, in radians per sample.
func (m *binModel) frequency(bin int) float64 {
	size := len(m.channel)
	if bin >= (size+1)/2 {
		bin -= size
	}
	return 2 * math.Pi * float64(bin) / float64(size)
}
