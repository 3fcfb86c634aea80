package duplex

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Oversampling is the width of a Spectrum in channels. Third-order products span three.
const Oversampling = 4

// An Emitter sends a stream of blocks whose subcarriers fill a channel evenly.
// Frequencies are in channel widths from its centre.
type Emitter struct {
	shaping // oversampled
	config  waveform.Config
	active  int
	prefix  int
}

// NewEmitter takes the prefix in samples at the channel's own rate.
func NewEmitter(config waveform.Config, prefix int) (*Emitter, error) {
	if n := config.Subcarriers * config.Subsymbols; n > maxBlockSamples || prefix < 0 || prefix > n {
		return nil, fmt.Errorf("a block of %d samples with a prefix of %d cannot be analysed: keep the block at or under %d, and the prefix within it", n, prefix, maxBlockSamples)
	}
	e := &Emitter{config: config, active: config.Subcarriers, prefix: prefix * Oversampling}
	e.config.Subcarriers *= Oversampling
	e.config.Receiver, e.config.Filter = waveform.MF, nil
	var err error
	e.shaping, _, err = newShaping(e.config)
	return e, err
}

// lowestCycles is the frequency of the first subcarrier, in cycles per sample.
func (e *Emitter) lowestCycles() float64 { return -float64(e.active-1) / 2 / float64(e.k) }

// A Spectrum is a transmitter's output, as its mean autocorrelation from lag 0 on.
type Spectrum struct {
	lags        [][3]complex128
	subcarriers int
}

// Spectrum analyses a transmitter (Mohammadian 2021, eq. 3.33-3.35).
func (e *Emitter) Spectrum(t Transmitter) Spectrum {
	length := e.prefix + e.n
	s, variances := Spectrum{make([][3]complex128, length), e.active}, make([]float64, e.k)
	for n := range variances {
		variances[n] = real(e.overlap(n, n))
	}
	for lag := range s.lags {
		var comb complex128
		for k := range e.active {
			comb += cmplx.Rect(1/float64(e.active), 2*math.Pi*float64(lag)*(e.lowestCycles()+float64(k)/float64(e.k)))
		}
		weight := math.Exp(-2*math.Pi*t.TxWidth/Oversampling*float64(lag)) / float64(length)
		// Blocks are independent, and within one the covariance repeats with each subsymbol.
		for start := range min(e.k, length-lag) {
			n, repeats := start-e.prefix, float64((length-lag-start-1)/e.k+1)
			for i, c := range t.covariance(comb*e.overlap(n+lag, n), variances[e.wrap(n+lag)%e.k], variances[e.wrap(n)%e.k]) {
				s.lags[lag][i] += scaled(c+scaled(cmplx.Conj(c), t.TxImage), weight*repeats)
			}
		}
	}
	return s
}

// Band returns the power between two frequencies.
func (s Spectrum) Band(low, high float64) (power Cubic) {
	centre, width := (low+high)/2/Oversampling, (high-low)/Oversampling
	for lag, correlation := range s.lags {
		window := complex(width, 0)
		if x := math.Pi * float64(lag); lag > 0 {
			window = cmplx.Rect(2*math.Sin(x*width)/x, -2*x*centre)
		}
		for i, c := range correlation {
			power[i] += real(c * window)
		}
	}
	return power
}

// ACPR is the power in the next channel up over that in the own (Mohammadian 2021, eq. 3.49).
func (s Spectrum) ACPR(p float64) float64 { return s.Band(0.5, 1.5).At(p) / s.Band(-0.5, 0.5).At(p) }

// Bins holds the power in each subcarrier's width of a channel, from the lowest up.
type Bins []Cubic

// Channel returns the bins of a neighbour: -1 is the next below, and 1 the next above.
func (s Spectrum) Channel(offset int) Bins {
	bins, width := make(Bins, s.subcarriers), 1/float64(s.subcarriers)
	for i := range bins {
		low := float64(offset) - 0.5 + float64(i)*width
		bins[i] = s.Band(low, low+width)
	}
	return bins
}

// Through returns the interference at a neighbour, given the power gain to it in
// each bin (Mohammadian 2021, eq. 3.36).
func (b Bins) Through(gains []float64) (power Cubic) {
	for i, bin := range b {
		power.add(bin, gains[i])
	}
	return power
}
