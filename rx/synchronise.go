package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

// maxBlockStepVariance is how far the phase may move from one block to the next,
// as a variance, before a long block's mean phase says too little.
const maxBlockStepVariance = 0.05

// maxClockTiles share a shift of their windows.
const maxClockTiles = 4

// manyBlocks are enough to show how fast the phase moves.
const manyBlocks = 8

// synchronise transforms the payload, and follows its clock and carrier from the
// pilots.
func (br *branch) synchronise(samples []complex64, mayTrack bool) {
	b, h := br.burst, br.head
	br.headFrequency = h.frequency
	if h.TwoAntennas {
		br.sound(samples)
	}
	br.firstStart = h.frameStart(br.format) + br.format.PayloadStart(h.Header) + br.format.Payload.Prefix
	b.reset(&h.link, samples, br.format.Blocks(h.Header))
	b.setChannel()
	b.bins.setNoise(&h.noise)
	snr := br.pilots.expect()
	br.followClock()

	br.measured = br.pilots.measurePhases(br.measured[:0], 0, snr)
	br.fitCarrier()
	if mayTrack && b.grid.Subsymbols > 1 && br.blockStepVariance() > maxBlockStepVariance {
		br.followSubsymbols()
	}
	br.expectScatter(estimate.Interference(br.carrier.Diffusion, br.carrier.Drift, b.size))
}

// followClock places each tile's windows by the clock offset seen so far.
func (br *branch) followClock() {
	b, h, f := br.burst, br.head, br.format
	var oneBlock estimate.Slope
	for _, t := range br.pilots.tones {
		oneBlock.Add(t.frequency, 0, t.snr*float64(f.Header.Size())/float64(b.size))
	}
	// The channel was measured on more bins than the pilots have, in each head block.
	_, variance := oneBlock.Delay()
	br.clock = estimate.NewClock(variance / float64(2*len(h.phases)))
	if f.Users != nil {
		br.expectClock()
	}

	latest := len(b.samples) - b.size - estimate.MaxImageTaps/2
	// The better the offset is known, the more blocks can share a measurement.
	for first, last := 0, 0; first < len(b.starts); first = last {
		last = min(first+min(max(first, b.tile), maxClockTiles*b.tile), len(b.starts))
		offset := br.clockOffset()
		middle := (br.nominalTime(first) + br.nominalTime(last-1)) / 2
		start := br.nominalStart(first) + min(int(math.Round(offset*middle)), latest-br.nominalStart(last-1))
		for i := range last - first {
			b.starts[first+i] = start + i*b.grid.Stride()
		}
		br.setDelays(first, last, offset)
		for from := first; from < last; from += b.tile {
			b.transform(from, min(from+b.tile, last))
			br.pilots.collect(from, min(from+b.tile, last))
		}
		br.pilots.match(first, last)
		slope := br.pilots.slip()
		slip, variance := slope.Delay()
		br.clock.Add(middle, offset*middle+slip, variance)
	}
	br.setDelays(0, len(b.starts), br.clockOffset())
}

func (br *branch) clockOffset() float64 { return boundedOffset(&br.clock) }

func boundedOffset(clock *estimate.Clock) float64 {
	offset, _ := clock.Offset()
	if math.IsNaN(offset) {
		return 0
	}
	return max(-maxClockOffset, min(offset, maxClockOffset))
}

// nominalStart is where a block's window would open if the clocks agreed.
func (br *branch) nominalStart(block int) int { return br.firstStart + block*br.burst.grid.Stride() }

// nominalTime is that of a block since the channel was measured.
func (br *branch) nominalTime(block int) float64 {
	return float64(br.nominalStart(block)+br.burst.size/2) - br.head.channelTime
}

func (br *branch) setDelays(first, last int, clockOffset float64) {
	b, start, time := br.burst, br.nominalStart(first), br.nominalTime(first)
	b.delayStep = clockOffset * float64(b.grid.Stride())
	delay, step, stride, starts := clockOffset*time, b.delayStep, b.grid.Stride(), b.starts[first:last]
	for i := range b.delays[first:last] {
		b.delays[first+i] = delay - float64(starts[i]-start)
		delay, start = delay+step, start+stride
	}
}

// fitCarrier smooths the measured phases of the payload's blocks.
func (br *branch) fitCarrier() {
	b := br.burst
	br.carrier = fitPhases(&br.walk, b, br.head.phases, br.format.Header.Size(), br.measured)
	br.times, br.phases = dsp.Resize(br.times, len(br.measured)), copied(br.phases, b.phases)
	for i := range br.times {
		br.times[i] = br.measured[i].time
	}
}

func (br *branch) blockStepVariance() float64 {
	stride := float64(br.burst.grid.Stride())
	diffusion := br.carrier.Diffusion
	if len(br.burst.starts) < manyBlocks {
		diffusion = max(diffusion, br.head.noise.Distortion/estimate.Interference(1, 0, br.format.Header.Size()))
	}
	return diffusion*stride + br.carrier.Drift*br.carrier.Drift*stride*stride
}

// followSubsymbols measures the pilots once a subsymbol, in the time domain. The
// neighbouring subcarriers leak into so short a measurement, but it keeps up.
func (br *branch) followSubsymbols() {
	b, span := br.burst, br.burst.grid.Subcarriers
	br.sums = dsp.Resize(br.sums, len(b.starts)*b.grid.Subsymbols)
	br.scratch = dsp.Resize(br.scratch, 2*b.size)
	heard, expected := br.scratch[:b.size], br.scratch[b.size:]
	for block := range b.starts {
		b.corrected(heard, block)
		dsp.MulReal(expected, br.pilots.expected, b.bins.precision)
		estimate.Delay(expected, expected, b.delays[block], b.frequency*b.centre(block))
		dsp.Scale(expected, expected, complex(b.grid.Polarity(block), 0))
		b.fft.Inverse(expected, expected)
		dsp.GroupDotConj(br.sums[block*b.grid.Subsymbols:][:b.grid.Subsymbols], heard, expected, span)
	}

	br.walk.Reset()
	for _, p := range br.head.phases {
		br.walk.Add(p.time, br.format.Header.Size(), p.phaseRad, p.variance)
	}
	br.times = br.times[:0]
	variance := amplitudeScatter(br.sums)
	for i, sum := range br.sums {
		time := float64(b.starts[i/b.grid.Subsymbols]+i%b.grid.Subsymbols*span) + float64(span-1)/2
		br.times = append(br.times, time)
		br.walk.Add(time, span, phaseOf(sum), variance)
	}
	br.phases = dsp.Resize(br.phases, len(br.times))
	fit := br.walk.Fit(br.phases)
	if len(b.starts) >= manyBlocks && br.carrier.Diffusion*float64(b.grid.Stride()) < 4*maxBlockStepVariance {
		// Whole blocks still measure so slow a walk better.
		fit.Diffusion = br.carrier.Diffusion
	}
	br.carrier = fit
	br.beginTracking()
}

// amplitudeScatter is the relative variance of the amplitudes, which for circular
// noise is also the variance that it gives the phases.
func amplitudeScatter(sums []complex64) float64 {
	const least = 1e-4
	var amplitude, power float64
	for _, sum := range sums {
		amplitude += math.Sqrt(estimate.Abs2(sum))
		power += estimate.Abs2(sum)
	}
	return max(least, power*float64(len(sums))/(amplitude*amplitude)-1)
}

// expectScatter raises the distortion to what the phase's movement will cause.
func (br *branch) expectScatter(share float64) {
	if b := br.burst; share > b.noise.Distortion {
		b.noise.Distortion = share
		b.bins.setNoise(&b.noise)
	}
}
