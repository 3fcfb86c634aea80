package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
)

// maskProbes keeps the bins that only data reaches. All users send the same pilots,
// so there the others would not average out.
func (a *array) maskProbes() {
	size, data := a.bank.Bins(), a.format.Payload.DataMask
	per := size / len(data)
	a.probeMask = dsp.Resize(a.probeMask, size)
	for bin := range a.probeMask {
		from := bin + size - per/2
		a.probeMask[bin] = data[from/per%len(data)] * data[(from+per-1)/per%len(data)]
	}
}

// appendProbes appends the masked bins of as few slots as still cover the samples.
func (a *array) appendProbes(dst, bins []complex64) []complex64 {
	size := a.bank.Bins()
	for end := len(bins); end > 0; end -= size * (size / a.bank.Hop()) {
		dst = slices.Grow(dst, size)[:len(dst)+size]
		dsp.MulReal(dst[len(dst)-size:], bins[end-size:], a.probeMask)
	}
	return dst
}

// steer keeps antennas with oscillators of their own in phase, by comparing each
// with the combined signal, which takes no decisions. It corrects only as much of
// the antennas' scatter as is clearly not noise.
func (a *array) steer() {
	const evidence = 4 // standard deviations
	a.raw = a.appendProbes(a.raw[:0], a.sum)
	var excess, total float64
	for i := range a.inputs {
		in := &a.inputs[i]
		in.slipRad, in.slipVariance = a.measureSlip(i, a.raw)
		weight := 1 / (in.slipVariance * in.slipVariance)
		excess += weight * (in.slipRad*in.slipRad - in.slipVariance)
		total += weight
	}
	if stray := excess / total; stray > evidence*math.Sqrt(2/total) {
		for i := range a.inputs {
			in := &a.inputs[i]
			in.phaseRad += in.slipRad * stray / (stray + in.slipVariance)
		}
	}
}

// measureSlip is the phase by which an antenna's probes lead the combined ones.
func (a *array) measureSlip(input int, combined []complex64) (phaseRad, variance float64) {
	size, n := a.bank.Bins(), len(combined)
	a.scratch = dsp.Resize(a.scratch, n)
	heard, expected := a.probes[input*n:][:n], a.scratch
	for at := 0; at < n; at += size {
		dsp.Mul(expected[at:at+size], combined[at:], a.channel.Response(a.index, input))
	}
	match, bins := dsp.DotConj(heard, expected), float64(dsp.DotReal(a.probeMask, a.probeMask))*float64(n/size)
	explained := estimate.Abs2(match) / float64(dsp.Energy(expected))
	snr := bins * explained / max(float64(dsp.Energy(heard))-explained, modelFloor*explained)
	if !(snr > 0) {
		return 0, math.Pi * math.Pi / 3
	}
	return phaseOf(match), phaseVariance(snr)
}
