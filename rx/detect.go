package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// The least autocorrelation, as a share of the power, that makes a candidate.
	// Noise or payload reaches either less than once in 50,000 samples.
	opposedThreshold = 0.22
	singleThreshold  = 0.32
	// A candidate is the strongest within this many periods, which covers the
	// side lobes of the synchronisation field.
	peakRadius = 12
	// Below this share of the power, what is left after DC is rounding error.
	minVarianceShare = 1e-5
	// Between these peaks, sums of squares stay within the range of float32. Other
	// samples are scaled to a peak of 2 to the scaledExponent, which leaves the most room below.
	minPlainPeak, maxPlainPeak = 1e-12, 1e15
	scaledExponent             = 48
)

// candidate is a place where a synchronisation field seems to begin.
type candidate struct {
	start     int64   // to within about a period
	frequency float64 // radians per sample, up to whole turns in a period
	power     float64 // of an antenna, without DC
}

// detector finds the synchronisation field by its autocorrelation (Schmidl and
// Cox 1997), a period at a time. It compares two successive stretches, so that a
// tone, which is the same in both, cancels. In the native frame their signs are
// opposed; in 802.11a the second, the long training field, has no correlation.
type detector struct {
	lag, periods int // a stretch has periods-1 products of lag samples
	opposed      bool
	threshold    float32

	position     int64 // the next place to judge
	best         candidate
	bestStrength float64 // 0 if there is none

	extreme bool // the last samples had to be scaled
	scaled  []complex64
	ones    []float32 // for each product of a stretch
	// For each period.
	periodCorr, periodSum []complex64
	periodPower           []float32
	// For the stretch that begins at each period. corr and variance are free of DC.
	corr, sum       []complex64
	power, variance []float32
	// For each place: the test is |statistic/measure|² > (threshold/2)².
	statistic        []complex64
	squares, measure []float32
}

func newDetector(p *frame.Preamble) *detector {
	d := &detector{lag: p.Lag(), periods: p.Sync[0].Samples / p.Lag(), opposed: len(p.Sync) > 1, threshold: singleThreshold}
	d.ones = slices.Repeat([]float32{1}, d.periods-1)
	if d.opposed {
		d.threshold = opposedThreshold
	}
	return d
}

func (d *detector) reset(position int64) { d.position, d.bestStrength = position, 0 }

// reach is how far the detector has to see beyond a candidate to report it.
func (d *detector) reach() int { return (2*d.periods + peakRadius + 2) * d.lag }

// scan appends the candidates that the windows' new samples settle.
func (d *detector) scan(found []candidate, windows []window) []candidate {
	for {
		// The limit confines the harm that one wild sample can do to the scale.
		places := min(int(windows[0].end()-d.position)/d.lag-2*d.periods, searchChunk/d.lag+2*d.periods)
		if places < 1 {
			return found
		}
		found = d.scanPlaces(found, windows, places)
	}
}

func (d *detector) scanPlaces(found []candidate, windows []window, places int) []candidate {
	end := d.position + int64((places+2*d.periods)*d.lag)
	scale := d.sumStretches(windows, end)
	d.testPlaces(places)
	settle := func(at int64) {
		if d.bestStrength > 0 && at > d.best.start+int64(peakRadius*d.lag) {
			found, d.bestStrength = append(found, d.best), 0
		}
	}
	limit := d.threshold * d.threshold / 4
	for i, square := range above(d.squares, limit) {
		if square > limit {
			settle(d.position + int64(i*d.lag))
			d.judge(i, scale*scale/float64(len(windows)))
		}
	}
	d.position += int64(places * d.lag)
	settle(d.position)
	return found
}

// sumStretches sums over the antennas up to index end. It returns the power of two
// that it divided the samples by.
func (d *detector) sumStretches(windows []window, end int64) (scale float64) {
	sum := func(scale float64) {
		stretches := int(end-d.position)/d.lag - d.periods + 1
		d.corr, d.power, d.variance = zeroed(d.corr, stretches), zeroed(d.power, stretches), zeroed(d.variance, stretches)
		for i := range windows {
			d.addStretches(windows[i].between(d.position, end), scale)
		}
		dsp.AddScaledReal(d.variance, d.power, 1)
	}
	// Most streams are at a plain level, which the sums confirm without another pass.
	if !d.extreme {
		sum(1)
		const least, most = 1e3 * minPlainPeak * minPlainPeak, maxPlainPeak * maxPlainPeak
		last := dsp.PeakRail(windows[0].between(end-int64(d.lag), end))
		if power := d.power[dsp.MaxIndex(d.power)]; least < power && power < most && last < maxPlainPeak {
			return 1
		}
	}
	var peak float32
	for i := range windows {
		peak = max(peak, dsp.PeakRail(windows[i].between(d.position, end)))
	}
	scale = 1
	if d.extreme = peak > maxPlainPeak || peak < minPlainPeak && peak > 0; d.extreme {
		scale = math.Ldexp(1, max(math.Ilogb(float64(peak))-scaledExponent, -120))
	}
	sum(scale)
	return scale
}

// addStretches adds one antenna's samples, divided by a power of two.
func (d *detector) addStretches(x []complex64, scale float64) {
	if scale != 1 {
		d.scaled = dsp.Resize(d.scaled, len(x))
		dsp.Scale(d.scaled, x, complex(float32(1/scale), 0))
		x = d.scaled
	}
	count, products, n := len(x)/d.lag-1, d.periods-1, len(d.corr)
	d.periodCorr, d.periodSum, d.periodPower = dsp.Resize(d.periodCorr, count), dsp.Resize(d.periodSum, count), dsp.Resize(d.periodPower, count)
	dsp.LagSums(d.periodCorr, d.periodSum, d.periodPower, x, d.lag)

	d.sum = dsp.Resize(d.sum, n)
	dsp.FIRReal(d.sum, d.periodCorr, d.ones)
	dsp.Add(d.corr, d.corr, d.sum)
	dsp.FIRReal(d.sum, d.periodSum, d.ones)
	for i := range products {
		dsp.AddScaledReal(d.power, d.periodPower[i:], 1)
	}
	dsp.Scale(d.sum, d.sum, complex(float32(1/math.Sqrt(float64(products*d.lag))), 0))
	dsp.MulConj(d.periodSum[:n-1], d.sum[1:], d.sum)
	dsp.Sub(d.corr[:n-1], d.corr, d.periodSum)
	dsp.Power(d.periodPower[:n], d.sum)
	dsp.AddScaledReal(d.variance, d.periodPower, -1)
}

// testPlaces fills statistic and squares. A product has one factor in a
// stretch and one in the next, so the measure holds the variances of both.
func (d *detector) testPlaces(places int) {
	d.statistic, d.measure = append(d.statistic[:0], d.corr[:places]...), append(d.measure[:0], d.variance[:places]...)
	dsp.AddScaledReal(d.measure, d.variance[1:], 1)
	if d.opposed {
		dsp.Sub(d.statistic, d.statistic, d.corr[d.periods:])
		dsp.AddScaledReal(d.measure, d.variance[d.periods:], 1)
		dsp.AddScaledReal(d.measure, d.variance[d.periods+1:], 1)
	}
	d.squares, d.periodSum = dsp.Resize(d.squares, places), dsp.Resize(d.periodSum, places)
	dsp.Reciprocal(d.measure, d.measure)
	dsp.MulReal(d.periodSum, d.statistic, d.measure)
	dsp.Power(d.squares, d.periodSum)
}

// above returns the values, or nil if none exceeds the limit.
func above(values []float32, limit float32) []float32 {
	if values[dsp.MaxIndex(values)] > limit {
		return values
	}
	return nil
}

// judge weighs a place that has passed the test.
func (d *detector) judge(place int, powerScale float64) {
	variance := func(i int) float64 { return float64(d.variance[i]+d.variance[i+1]) / 2 }
	first, second := variance(place), variance(place+d.periods)
	statistic, power := complex128(d.statistic[place]), (first+second)/2
	strength := math.Sqrt(abs2(statistic))
	if !d.opposed {
		later := complex128(d.corr[place+d.periods])
		strength -= (real(statistic)*real(later) + imag(statistic)*imag(later)) / strength
		if power = first; strength < singleThreshold/2*first {
			return
		}
	}
	// The stronger stretch is the measure, so that neither silence before a frame
	// nor the tail of a strong one makes a false peak.
	if strength /= max(first, second); strength > d.bestStrength && power > minVarianceShare*float64(d.power[place+1]) {
		d.bestStrength = strength
		d.best = candidate{
			start:     d.position + int64(place*d.lag),
			frequency: dsp.Angle(statistic) / float64(d.lag),
			power:     power * powerScale / float64((d.periods-1)*d.lag),
		}
	}
}
