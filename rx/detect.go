package rx

import (
	"math"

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
	// historyLen is a power of two above the length of the two stretches.
	historyLen = 32
)

// candidate is a place where a synchronisation field seems to begin.
type candidate struct {
	start     int64   // to within about a period
	frequency float64 // radians per sample, up to whole turns in a period
	power     float64 // without DC
}

// detector finds the synchronisation field by its autocorrelation (Schmidl and
// Cox 1997), a period at a time. It compares two successive stretches, so that a
// tone, which is the same in both, cancels. In the native frame their signs are
// opposed; in 802.11a the second, the long training field, has no correlation.
type detector struct {
	lag, periods int // a stretch has periods-1 products of lag samples
	opposed      bool

	origin int64
	next   int // periods summed so far

	corr, sum, scaled []complex64
	power             []float32
	history           [historyLen]moments
	running           moments
	stretches         [historyLen]stretch

	best         candidate
	bestAt       int
	bestStrength float64 // 0 if there is none
}

type moments struct {
	corr, sum complex128
	power     float64
}

// stretch holds the autocorrelation and the power of some periods, without DC.
type stretch struct {
	corr  complex128
	power float64
}

func newDetector(p *frame.Preamble) *detector {
	return &detector{lag: p.Lag(), periods: p.Sync[0].Samples / p.Lag(), opposed: len(p.Sync) > 1}
}

func (d *detector) reset(origin int64) {
	d.origin, d.next, d.bestStrength = origin, 0, 0
	d.history, d.running, d.stretches = [historyLen]moments{}, moments{}, [historyLen]stretch{}
}

// reach is how far the detector has to see beyond a candidate to report it.
func (d *detector) reach() int { return (2*d.periods + peakRadius + 2) * d.lag }

// position is the first sample that has not been summed.
func (d *detector) position() int64 { return d.origin + int64(d.next)*int64(d.lag) }

// scan appends the candidates that the window's new samples settle.
func (d *detector) scan(found []candidate, w *window) []candidate {
	x := w.between(d.position(), w.end())
	count := len(x)/d.lag - 1
	if count < 1 {
		return found
	}
	scale := d.sumPeriods(x[:(count+1)*d.lag], count)
	for i := range count {
		d.slide(moments{
			corr:  scaled(complex128(d.corr[i]), scale*scale),
			sum:   scaled(complex128(d.sum[i]), scale),
			power: float64(d.power[i]) * scale * scale,
		})
		if d.bestStrength > 0 && d.next > d.bestAt+peakRadius {
			found, d.bestStrength = append(found, d.best), 0
		}
		d.judge()
		d.next++
	}
	return found
}

// sumPeriods returns the scale that it took out to keep the squares in range.
func (d *detector) sumPeriods(x []complex64, count int) (scale float64) {
	scale = 1
	if peak := float64(dsp.PeakRail(x)); peak > 1e9 || peak < 1e-9 && peak > 0 {
		scale = math.Ldexp(1, min(max(math.Ilogb(peak), -120), 120))
		d.scaled = dsp.Resize(d.scaled, len(x))
		dsp.Scale(d.scaled, x, complex(float32(1/scale), 0))
		x = d.scaled
	}
	d.corr, d.sum, d.power = dsp.Resize(d.corr, count), dsp.Resize(d.sum, count), dsp.Resize(d.power, count)
	dsp.LagSums(d.corr, d.sum, d.power, x, d.lag)
	return scale
}

// slide takes in a period, and completes the stretch that ended just before it.
func (d *detector) slide(m moments) {
	const mask = historyLen - 1
	products := d.periods - 1
	before, leaving := d.running, &d.history[(d.next-products)&mask]
	d.history[d.next&mask] = m
	d.running.corr += m.corr - leaving.corr
	d.running.sum += m.sum - leaving.sum
	d.running.power += m.power - leaving.power
	// Summing afresh now and then sheds the rounding errors of a huge sample.
	if d.next%16 == 0 {
		d.running = moments{}
		for i := range products {
			h := &d.history[(d.next-i)&mask]
			d.running = moments{d.running.corr + h.corr, d.running.sum + h.sum, d.running.power + h.power}
		}
	}
	after, perSample := &d.running, 1/float64(products*d.lag)
	total := (before.power + after.power) / 2
	d.stretches[d.next&mask] = stretch{
		corr:  before.corr - scaled(after.sum*complex(real(before.sum), -imag(before.sum)), perSample),
		power: max(total-(abs2(before.sum)+abs2(after.sum))*perSample/2, minVarianceShare*total),
	}
}

// judge weighs the place whose second stretch has just been completed.
func (d *detector) judge() {
	const mask = historyLen - 1
	first, second := d.stretches[(d.next-d.periods)&mask], d.stretches[d.next&mask]
	corr, power, stretches := first.corr, first.power, 1
	var strength float64
	if d.opposed {
		corr, power, stretches = corr-second.corr, power+second.power, 2
		if !(abs2(corr) > opposedThreshold*opposedThreshold*power*power) {
			return
		}
		strength = math.Sqrt(abs2(corr))
	} else {
		if !(abs2(corr) > singleThreshold*singleThreshold*power*power) {
			return
		}
		strength = (abs2(corr) - real(corr)*real(second.corr) - imag(corr)*imag(second.corr)) / math.Sqrt(abs2(corr))
		if strength < singleThreshold/2*power {
			return
		}
	}
	// The stronger stretch is the measure, so that neither silence before a frame
	// nor the tail of a strong one makes a false peak.
	if strength /= max(first.power, second.power); strength > d.bestStrength && power > 0 {
		d.bestAt, d.bestStrength = d.next, strength
		d.best = candidate{
			start:     d.origin + int64(d.next-2*d.periods+1)*int64(d.lag),
			frequency: math.Atan2(imag(corr), real(corr)) / float64(d.lag),
			power:     power / float64(stretches*(d.periods-1)*d.lag),
		}
	}
}

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func phaseOf(z complex64) float64 { return math.Atan2(float64(imag(z)), float64(real(z))) }
