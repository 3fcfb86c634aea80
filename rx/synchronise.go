package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

// maxBlockStepVariance is how far the phase may move from one block to the next,
// as a variance, before a long block's mean phase says too little.
const maxBlockStepVariance = 0.05

// manyBlocks are enough to show how fast the phase moves.
const manyBlocks = 8

// synchronise transforms the payload, and follows its clock and carrier from the
// pilots.
func (d *payloadDecoder) synchronise(samples []complex64) {
	b, h := d.burst, d.head
	b.reset(&h.link, samples, d.format.Blocks(h.Header))
	b.bins.setChannel(h.paths)
	b.bins.setNoise(&h.noise)
	snr := d.pilots.expect()
	d.followClock()

	d.measured = d.pilots.measurePhases(d.measured[:0], 0, snr)
	d.fitCarrier()
	if b.grid.Subsymbols > 1 && d.blockStepVariance() > maxBlockStepVariance {
		d.followSubsymbols()
	}
	d.expectScatter(estimate.Interference(d.carrier.Diffusion, d.carrier.Drift, b.size))
}

// followClock places each tile's windows by the clock offset seen so far.
func (d *payloadDecoder) followClock() {
	b, h, f := d.burst, d.head, d.format
	var oneBlock estimate.Slope
	for _, t := range d.pilots.tones {
		oneBlock.Add(t.frequency, 0, t.snr*float64(f.Header.Size())/float64(b.size))
	}
	// The channel was measured on more bins than the pilots have, in each head block.
	_, variance := oneBlock.Delay()
	d.clock = estimate.NewClock(variance / float64(2*len(h.phases)))

	latest := len(b.samples) - b.size - estimate.MaxImageTaps/2
	for first, last := range b.tiles() {
		offset := d.clockOffset()
		middle := (d.nominalTime(first) + d.nominalTime(last-1)) / 2
		shift := min(int(math.Round(offset*middle)), latest-d.nominalStart(last-1))
		for block := first; block < last; block++ {
			b.starts[block] = d.nominalStart(block) + shift
		}
		d.setDelays(first, last, offset)
		b.transform(first, last)
		d.pilots.collect(first, last)
		d.pilots.match(first, last)
		slope := d.pilots.slip()
		slip, variance := slope.Delay()
		d.clock.Add(middle, offset*middle+slip, variance)
	}
	d.setDelays(0, len(b.starts), d.clockOffset())
}

func (d *payloadDecoder) clockOffset() float64 {
	offset, _ := d.clock.Offset()
	if math.IsNaN(offset) {
		return 0
	}
	return max(-maxClockOffset, min(offset, maxClockOffset))
}

// nominalStart is where a block's window would open if the clocks agreed.
func (d *payloadDecoder) nominalStart(block int) int {
	f := d.format
	return d.head.windowStart - f.Preamble.TrainingStart() + f.HeadSamples() + f.Payload.Prefix + block*f.Payload.Stride()
}

// nominalTime is that of a block since the channel was measured.
func (d *payloadDecoder) nominalTime(block int) float64 {
	return float64(d.nominalStart(block)+d.burst.size/2) - d.head.channelTime()
}

func (d *payloadDecoder) setDelays(first, last int, clockOffset float64) {
	b, start, time := d.burst, d.nominalStart(first), d.nominalTime(first)
	b.delayStep = clockOffset * float64(b.grid.Stride())
	for i := range last - first {
		b.delays[first+i] = clockOffset*time + float64(i)*b.delayStep - float64(b.starts[first+i]-start-i*b.grid.Stride())
	}
}

// fitCarrier smooths the measured phases of the payload's blocks.
func (d *payloadDecoder) fitCarrier() {
	b := d.burst
	d.carrier = fitPhases(&d.walk, b, d.head.phases, d.format.Header.Size(), d.measured)
	d.times, d.phases = d.times[:0], append(d.phases[:0], b.phases...)
	for _, p := range d.measured {
		d.times = append(d.times, p.time)
	}
}

func (d *payloadDecoder) blockStepVariance() float64 {
	stride := float64(d.burst.grid.Stride())
	diffusion := d.carrier.Diffusion
	if len(d.burst.starts) < manyBlocks {
		diffusion = max(diffusion, d.head.noise.Distortion/estimate.Interference(1, 0, d.format.Header.Size()))
	}
	return diffusion*stride + d.carrier.Drift*d.carrier.Drift*stride*stride
}

// followSubsymbols measures the pilots once a subsymbol, in the time domain. The
// neighbouring subcarriers leak into so short a measurement, but it keeps up.
func (d *payloadDecoder) followSubsymbols() {
	b, span := d.burst, d.burst.grid.Subcarriers
	d.nearest = dsp.Resize(d.nearest, len(b.starts)*b.grid.Subsymbols)
	d.symbols = dsp.Resize(d.symbols, 2*b.size)
	heard, expected := d.symbols[:b.size], d.symbols[b.size:]
	for block := range b.starts {
		b.corrected(heard, block)
		dsp.MulReal(expected, d.pilots.expected, b.bins.precision)
		estimate.Delay(expected, expected, b.delays[block], b.frequency*b.centre(block))
		dsp.Scale(expected, expected, complex(b.grid.Polarity(block), 0))
		b.fft.Inverse(expected, expected)
		dsp.GroupDotConj(d.nearest[block*b.grid.Subsymbols:][:b.grid.Subsymbols], heard, expected, span)
	}

	d.walk.Reset()
	for _, p := range d.head.phases {
		d.walk.Add(p.time, d.format.Header.Size(), p.phaseRad, p.variance)
	}
	d.times = d.times[:0]
	variance := amplitudeScatter(d.nearest)
	for i, sum := range d.nearest {
		time := float64(b.starts[i/b.grid.Subsymbols]+i%b.grid.Subsymbols*span) + float64(span-1)/2
		d.times = append(d.times, time)
		d.walk.Add(time, span, phaseOf(sum), variance)
	}
	d.phases = dsp.Resize(d.phases, len(d.times))
	fit := d.walk.Fit(d.phases)
	if len(b.starts) >= manyBlocks && d.carrier.Diffusion*float64(b.grid.Stride()) < 4*maxBlockStepVariance {
		// Whole blocks still measure so slow a walk better.
		fit.Diffusion = d.carrier.Diffusion
	}
	d.carrier = fit
	d.beginTracking()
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
func (d *payloadDecoder) expectScatter(share float64) {
	if b := d.burst; share > b.noise.Distortion {
		b.noise.Distortion = share
		b.bins.setNoise(&b.noise)
	}
}
