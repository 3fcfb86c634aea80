package frame

import (
	"errors"
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const (
	nativeMaxPayloadBytes = 1<<lengthBits - 1
	// nativeRMS leaves each rail 5.7 standard deviations below full scale.
	nativeRMS  = 0.25
	pilotValue = (1 + 1i) / math.Sqrt2

	trainingVariants = 8
	syncRepeats      = 7 // of each section
	minHeadSize      = 64
	maxHeadSize      = 16384
	minHeadBins      = 40
	minSyncTones     = 3 // in each section
)

// native is the dialect of the ofdm, gfdm and cfbmc profiles.
type native struct {
	kind    waveform.Kind
	sharing sharing
	slots   []headerSlot
}

// nativeDialect needs the header of f to be laid out.
func (f *Format) nativeDialect(kind waveform.Kind, shared sharing) native {
	return native{kind, shared, headerSlots(f.HeaderSymbols * len(f.Header.Data))}
}

func newNative(spec Spec) (*Format, error) {
	config, err := spec.waveformConfig()
	if err != nil {
		return nil, err
	}
	prefix, err := spec.prefix(config)
	if err != nil {
		return nil, err
	}
	active, pilots, err := spec.allocation(config.Subcarriers)
	if err != nil {
		return nil, err
	}
	wave, err := waveform.New(config)
	if err != nil {
		return nil, err
	}
	size, bins, err := headBand(config.Subcarriers, prefix, active)
	if err != nil {
		return nil, err
	}
	tone := make([]complex64, config.Subsymbols)
	wave.Tone(tone, pilotValue)

	f := &Format{
		Profile:         config.Kind.String(),
		Waveform:        config,
		Preamble:        nativePreamble(size, bins),
		Header:          newGrid(size, max(prefix, size/4), bins, spreadPilots(bins), []complex64{pilotValue}, 0),
		HeaderHasCRC:    true,
		MaxPayloadBytes: nativeMaxPayloadBytes,
		Gain:            nativeRMS * math.Sqrt(float64(config.Subcarriers)/float64(len(active))),
		scrambler:       nativeSequence,
	}
	f.HeaderSymbols = ceilDiv(minHeaderSlots, len(f.Header.Data))
	f.dialect = f.nativeDialect(config.Kind, sharing{})
	f.Payload = newGrid(config.Subcarriers, prefix, active, pilots, tone, f.HeaderSymbols)
	f.Header.Pairing, f.Payload.Pairing = newPairing(size, bins, nil), payloadPairing(&f.Payload)
	return f, nil
}

// headBand chooses the transform size of the preamble and header, and the bins
// of it that lie on active subcarriers.
func headBand(subcarriers, prefix int, active []int) (size int, bins []int, err error) {
	for size = minHeadSize; size <= maxHeadSize; size *= 2 {
		if size < subcarriers || size < 3*prefix {
			continue
		}
		bins = bins[:0]
		for bin := -size / 2; bin < size/2; bin++ {
			nearest := int(math.Round(float64(bin*subcarriers) / float64(size)))
			if _, found := slices.BinarySearch(active, nearest); found {
				bins = append(bins, bin)
			}
		}
		if upper, lower := syncTones(bins); len(bins) >= minHeadBins && min(len(upper), len(lower)) >= minSyncTones {
			return size, bins, nil
		}
	}
	return 0, nil, errors.New("the active subcarriers cover too little of the band to hold a preamble: list more in active")
}

// syncTones returns a comb in each half of the band. A half-band signal misses
// its own mirror image (Le 2021, eq. 6.18), and the two combs are offset so that
// their autocorrelations have opposite signs, which no steady tone imitates.
func syncTones(bins []int) (upper, lower []int) {
	for i, bin := range bins {
		if inUpper := i >= len(bins)/2; inUpper && bin&3 == 0 {
			upper = append(upper, bin)
		} else if !inUpper && bin&3 == 2 {
			lower = append(lower, bin)
		}
	}
	return upper, lower
}

func nativePreamble(size int, bins []int) Preamble {
	next := 0
	spectrum := func(tones []int) []complex64 {
		s := make([]complex64, size)
		amplitude := complex(float32(math.Sqrt(float64(len(bins))/float64(len(tones)))), 0)
		for _, bin := range tones {
			s[Bin(bin, size)] = amplitude * nativeQPSK(next)
			next++
		}
		return s
	}
	var p Preamble
	upper, lower := syncTones(bins)
	for _, tones := range [][]int{upper, lower} {
		p.Sync = append(p.Sync, Section{spectrum(tones), syncRepeats * size / 4})
	}
	for range trainingVariants {
		p.Training = append(p.Training, spectrum(bins))
	}
	return p
}

func (native) scrambleOffset(h Header, _ []byte) int {
	return (61*int(h.Seq) + 127*int(h.Source)) % len(nativeSequence)
}

// interleave steps through the whole frame by the golden section in time and in
// frequency at once, so that neither a bad block nor a notch makes a burst.
func (native) interleave(first []place, rows, _ int) (rowStep int) {
	columns := len(first)
	step := 382*rows/1000*columns + (382*columns+500)/1000
	for gcd(step, rows*columns) != 1 {
		step++
	}
	for i := range first {
		position := int(int64(i) * int64(step) % int64(rows*columns))
		first[i] = place{position / columns, position % columns}
	}
	return step % rows
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
