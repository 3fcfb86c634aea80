package survey

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	levelChunk = 1024 // short enough for float32 sums
	// maxRail keeps a chunk's energy within float32. No recording is scaled so high.
	maxRail = 1e15

	// Clipping piles samples up at the peak. A tone lingers there too, but has
	// under half as many at the peak as just below it.
	atPeak, nearPeak = 0.99, 0.9
	minPileRatio     = 0.7
	minPileSamples   = 16
	// With fewer steps than this, a pile at the peak is only coarse rounding.
	minClippedSteps = 12
	// stepChunks are searched for the smallest step, among those that vary.
	stepChunks = 64
)

// Levels are the statistics of the values of a stream. Full scale is 1.
type Levels struct {
	Samples int64
	// Wild samples are NaN, infinite or absurdly large. They count as zero.
	Wild int64
	// Clipped samples have a rail in a pile at the peak, whatever the scale.
	Clipped  int64
	Power    float64 // without DC
	PeakRail float64
	DC       complex128
	// Step is the smallest change seen on a rail: one count of the converter, if
	// the values are still whole counts. It is 0 for a constant stream.
	Step float64
	// IQGainDB and IQPhaseDeg are the Q branch against the I branch, supposing that
	// the signal itself favours no phase. They are NaN if a branch is dead.
	IQGainDB, IQPhaseDeg float64
}

// Meter accumulates Levels. The zero value is ready.
type Meter struct {
	samples, wild int64
	sum, squares  complex128
	energy        float64

	peak, pileLevel float32
	at, near        int64
	step            float32
	stepsSearched   int
	tamed           []complex64
}

// Add takes the next samples.
func (m *Meter) Add(x []complex64) {
	m.samples += int64(len(x))
	for chunk := range slices.Chunk(x, levelChunk) {
		peak := dsp.PeakRail(chunk)
		if peak > maxRail {
			chunk = m.tame(chunk)
			peak = dsp.PeakRail(chunk)
		}
		m.sum += complex128(dsp.Sum(chunk))
		m.squares += complex128(dsp.Dot(chunk, chunk))
		m.energy += float64(dsp.Energy(chunk))
		m.countPile(chunk, peak)
		if m.stepsSearched < stepChunks {
			m.findStep(chunk)
		}
	}
}

func rail(v complex64) float32 {
	return max(real(v), -real(v), imag(v), -imag(v))
}

func (m *Meter) tame(chunk []complex64) []complex64 {
	m.tamed = append(m.tamed[:0], chunk...)
	for i, v := range chunk {
		if !(rail(v) <= maxRail) {
			m.tamed[i] = 0
			m.wild++
		}
	}
	return m.tamed
}

func (m *Meter) countPile(chunk []complex64, peak float32) {
	if m.peak = max(m.peak, peak); atPeak*peak > m.pileLevel {
		m.pileLevel, m.at, m.near = peak, 0, 0
	}
	if peak <= nearPeak*m.pileLevel {
		return
	}
	for _, v := range chunk {
		if r := rail(v); r >= atPeak*m.pileLevel {
			m.at++
		} else if r >= nearPeak*m.pileLevel {
			m.near++
		}
	}
}

func (m *Meter) findStep(chunk []complex64) {
	varies := false
	for i, v := range chunk[1:] {
		change := v - chunk[i]
		for _, step := range [...]float32{rail(complex(real(change), 0)), rail(complex(imag(change), 0))} {
			if step > 0 && (m.step == 0 || step < m.step) {
				m.step = step
			}
		}
		varies = varies || change != 0
	}
	if varies {
		m.stepsSearched++
	}
}

// Levels describes the samples so far.
func (m *Meter) Levels() Levels {
	n := float64(max(m.samples, 1))
	l := Levels{Samples: m.samples, Wild: m.wild, PeakRail: float64(m.peak), Step: float64(m.step), DC: m.sum / complex(n, 0)}
	if m.step > 0 {
		l.Power = max(0, m.energy/n-real(l.DC)*real(l.DC)-imag(l.DC)*imag(l.DC))
	}
	piled := m.at >= minPileSamples && float64(m.at) > minPileRatio*float64(m.near)
	if piled && (m.peak >= atPeak || m.step > 0 && m.peak >= minClippedSteps*m.step) {
		l.Clipped = m.at
	}
	improper := m.squares/complex(n, 0) - l.DC*l.DC
	powerI, powerQ := (l.Power+real(improper))/2, (l.Power-real(improper))/2
	l.IQGainDB, l.IQPhaseDeg = math.NaN(), math.NaN()
	if l.Power > 0 && min(powerI, powerQ) > 1e-5*l.Power {
		l.IQGainDB = DB(powerQ / powerI)
		l.IQPhaseDeg = -math.Asin(imag(improper)/2/math.Sqrt(powerI*powerQ)) * 180 / math.Pi
	}
	return l
}

// DB turns a power ratio into decibels.
func DB(ratio float64) float64 { return 10 * math.Log10(ratio) }
