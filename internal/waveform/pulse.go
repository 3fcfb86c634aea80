package waveform

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// martinBins holds, for each overlap M, the Mirabbasi-Martin coefficients
// G[l] for 0 < l < M/2. The rest follow from G[l]² + G[M-l]² = 1.
var martinBins = map[int][]float64{
	2: {},
	3: {0.91143783},
	4: {0.97195983},
	5: {0.99184131, 0.86541625},
	6: {0.99818572, 0.94838678},
	7: {0.99938080, 0.97838560, 0.84390076},
	8: {0.99932588, 0.98203168, 0.89425129},
}

// prototype returns the N taps of the pulse, with unit energy.
func (c Config) prototype() ([]complex64, error) {
	n := c.Subcarriers * c.Subsymbols
	switch {
	case c.Taps != nil && len(c.Taps) != n:
		return nil, fmt.Errorf("the pulse has %d taps: give one for each of the block's %d samples", len(c.Taps), n)
	case c.Taps != nil:
		return normalise(c.Taps)
	case c.Pulse == RCTime || c.Pulse == RRCTime:
		return normalise(c.sampleInTime())
	case c.Pulse == Martin && martinBins[c.Subsymbols] == nil:
		return nil, fmt.Errorf("the martin pulse is defined for 2 to 8 subsymbols, not %d: use the rrc pulse", c.Subsymbols)
	}
	pulse, err := normalise(c.sampleInFrequency())
	if err != nil {
		return nil, err
	}
	dsp.NewFFT(n).Inverse(pulse, pulse)
	dsp.Scale(pulse, pulse, unitaryGain(n))
	return pulse, nil
}

func normalise(taps []complex128) ([]complex64, error) {
	var norm float64
	for _, tap := range taps {
		norm = math.Hypot(norm, cmplx.Abs(tap))
	}
	if !(norm > 0) || math.IsInf(norm, 0) {
		return nil, errors.New("the pulse cannot be scaled to unit energy: give finite taps that are not all zero")
	}
	unit := make([]complex64, len(taps))
	for i, tap := range taps {
		unit[i] = complex64(tap / complex(norm, 0))
	}
	return unit, nil
}

// sampleInFrequency returns the pulse's DFT. It stops short of the centres of
// the neighbouring subcarriers, which keeps pilot tones pure.
func (c Config) sampleInFrequency() []complex128 {
	m, n := c.Subsymbols, c.Subcarriers*c.Subsymbols
	spectrum := make([]complex128, n)
	for bin := 1 - m; bin < m; bin++ {
		spectrum[(bin+n)%n] += complex(c.response(bin), 0)
	}
	return spectrum
}

func (c Config) response(bin int) float64 {
	m := c.Subsymbols
	if c.Pulse == Martin {
		return martin(max(bin, -bin), m)
	}
	position := float64(bin)
	if c.Kind == GFDM && m%2 == 0 {
		// A bin halfway between two subcarriers would make the matrix singular.
		position += 0.5
	}
	subcarriers := math.Abs(position) / float64(m)
	switch c.Pulse {
	case RC:
		return raisedCosineSpectrum(subcarriers, c.RollOff)
	case RRC:
		return math.Sqrt(raisedCosineSpectrum(subcarriers, c.RollOff))
	default:
		return math.Sqrt(raisedCosineSpectrum(subcarriers, 0))
	}
}

// MartinCoefficients returns G[0] to G[overlap-1] of the Mirabbasi-Martin pulse,
// or nil if there are none for that overlap.
func MartinCoefficients(overlap int) []float64 {
	if martinBins[overlap] == nil {
		return nil
	}
	coefficients := make([]float64, overlap)
	for bin := range coefficients {
		coefficients[bin] = martin(bin, overlap)
	}
	return coefficients
}

func martin(bin, overlap int) float64 {
	switch {
	case bin == 0:
		return 1
	case 2*bin < overlap:
		return martinBins[overlap][bin-1]
	case 2*bin == overlap:
		return math.Sqrt(0.5)
	}
	partner := martin(overlap-bin, overlap)
	return math.Sqrt(1 - partner*partner)
}

// raisedCosineSpectrum takes a distance from the centre, in subcarriers.
func raisedCosineSpectrum(distance, rollOff float64) float64 {
	if distance == 0.5 {
		return 0.5
	}
	edge := max(-0.5, min(0.5, (distance-0.5)/rollOff))
	return (1 - math.Sin(math.Pi*edge)) / 2
}

func (c Config) sampleInTime() []complex128 {
	shape := raisedCosine
	if c.Pulse == RRCTime {
		shape = rootRaisedCosine
	}
	n := c.Subcarriers * c.Subsymbols
	taps := make([]complex128, n)
	for i := range taps {
		taps[i] = complex(shape(float64(min(i, n-i))/float64(c.Subcarriers), c.RollOff), 0)
	}
	return taps
}

// raisedCosine takes t in subsymbols. Written with sincs, it has no 0/0 points.
func raisedCosine(t, rollOff float64) float64 {
	return sinc(t) * math.Pi / 4 * (sinc(rollOff*t+0.5) + sinc(rollOff*t-0.5))
}

// rootRaisedCosine is the flat band's sinc plus one for each skirt.
func rootRaisedCosine(t, rollOff float64) float64 {
	upper := math.Cos(math.Pi*(t+0.25)) * sinc(rollOff*t+0.25)
	lower := math.Cos(math.Pi*(t-0.25)) * sinc(rollOff*t-0.25)
	return (1-rollOff)*sinc((1-rollOff)*t) + rollOff*(upper+lower)
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}
