package frontend

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	maxResampleRatio = 64
	// resampleChunk is how much input is taken in at a time, to stay in the cache.
	resampleChunk = 4096
)

// Resampler changes the sample rate of a stream. Output sample i is the input
// at time i·from/to exactly, with no delay and no drift. The response is flat
// to ±0.44 of the lower rate, and at least 60 dB down from ±0.56 on, so no
// alias or image falls in the flat band.
type Resampler struct {
	bank      *filterBank // nil if the rates are equal
	polyphase *polyphase  // nil unless the ratio is one of small whole numbers

	// Time is counted in input samples and in parts of one, which makes from/to exact.
	partsPerSample uint64
	stepSamples    int
	stepParts      uint64

	window []complex64 // the input from the first sample under the next output's filter
	parts  uint64      // how far the next output lies past a whole input sample
}

// NewResampler returns a resampler between two rates within a factor of 64.
func NewResampler(fromHz, toHz float64) (*Resampler, error) {
	if positive := fromHz > 0 && toHz > 0; !positive || math.IsInf(fromHz, 0) || math.IsInf(toHz, 0) {
		return nil, fmt.Errorf("cannot resample from %g Hz to %g Hz: both rates must be positive and finite", fromHz, toHz)
	}
	if fromHz > toHz*maxResampleRatio || toHz > fromHz*maxResampleRatio {
		return nil, fmt.Errorf("cannot resample from %.10g Hz to %.10g Hz: the rates must be within a factor of %d; check their units",
			fromHz, toHz, maxResampleRatio)
	}
	if fromHz == toHz {
		return &Resampler{}, nil
	}
	// Two 53-bit mantissas at most 2^6 apart: both terms fit 64 bits.
	step := new(big.Rat).Quo(new(big.Rat).SetFloat64(fromHz), new(big.Rat).SetFloat64(toHz))
	num, den := step.Num().Uint64(), step.Denom().Uint64()
	r := &Resampler{
		bank:           newFilterBank(max(1, fromHz/toHz), den),
		partsPerSample: den,
		stepSamples:    int(num / den),
		stepParts:      num % den,
	}
	if r.bank.exact && num <= maxLanes {
		r.polyphase = newPolyphase(r.bank, int(num))
	}
	r.window = make([]complex64, 0, r.bank.length+resampleChunk)
	r.Reset()
	return r, nil
}

// Process appends to dst the output that x completes, and returns it. Output
// waits for about 20 later samples of the lower rate. dst must not overlap x.
func (r *Resampler) Process(dst, x []complex64) []complex64 {
	if r.bank == nil {
		return append(dst, x...)
	}
	for chunk := range slices.Chunk(x, resampleChunk) {
		r.window = append(r.window, chunk...)
		dst = r.drain(dst)
	}
	return dst
}

// Flush ends the stream as if silence followed: it appends the output that is
// still waiting, and resets. n samples in have then given ⌈n·to/from⌉ out.
func (r *Resampler) Flush(dst []complex64) []complex64 {
	if r.bank == nil {
		return dst
	}
	r.appendSilence(r.bank.length / 2)
	dst = r.drain(dst)
	r.Reset()
	return dst
}

// Reset drops what is waiting and starts a new stream, with silence before it.
func (r *Resampler) Reset() {
	if r.bank == nil {
		return
	}
	r.window, r.parts = r.window[:0], 0
	r.appendSilence(r.bank.length/2 - 1)
}

func (r *Resampler) appendSilence(samples int) {
	start := len(r.window)
	r.window = r.window[:start+samples]
	clear(r.window[start:])
}

// drain appends every output whose filter lies within the window.
func (r *Resampler) drain(dst []complex64) []complex64 {
	var first int
	if r.polyphase != nil {
		var phase int
		dst, first, phase = r.polyphase.filter(dst, r.window, int(r.parts))
		r.parts = uint64(phase)
	} else {
		dst, first = r.filterEach(dst)
	}
	r.window = r.window[:copy(r.window, r.window[first:])]
	return dst
}

// filterEach makes one output at a time, and returns where the next one's filter starts.
func (r *Resampler) filterEach(dst []complex64) ([]complex64, int) {
	bank, first, parts := r.bank, 0, r.parts
	for first+bank.length <= len(r.window) {
		x := r.window[first : first+bank.length]
		if bank.exact {
			dst = append(dst, dsp.Dot(x, bank.phase(int(parts))))
		} else {
			dst = append(dst, bank.interpolate(x, float64(parts)/float64(r.partsPerSample)))
		}
		first += r.stepSamples
		if parts += r.stepParts; parts >= r.partsPerSample {
			parts -= r.partsPerSample
			first++
		}
	}
	r.parts = parts
	return dst, first
}
