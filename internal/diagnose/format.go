package diagnose

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

const (
	// Plausibility is judged on this many blocks, spread over the samples.
	plausibilityBlocks, plausibilityBlockSamples = 256, 32
	// In bits saved for each byte: what honest noise reaches, and the lead that
	// another type needs.
	plausibleBits, decisiveBits = 0.5, 0.25
	// gaussianBits is the entropy of a normal variable of unit deviation.
	gaussianBits = 2.047
)

var formats = []iqfile.Format{
	iqfile.CF32, iqfile.CS16, iqfile.CS8, iqfile.CU8, iqfile.CF64, iqfile.CS32, iqfile.CU16, iqfile.CU32,
	iqfile.CF32 | iqfile.BigEndian, iqfile.CS16 | iqfile.BigEndian, iqfile.CF64 | iqfile.BigEndian,
	iqfile.CS32 | iqfile.BigEndian, iqfile.CU16 | iqfile.BigEndian, iqfile.CU32 | iqfile.BigEndian,
}

// GuessFormat returns the type that makes the most sense of a recording's first
// bytes, and false if none makes any.
func GuessFormat(recording Recording) (iqfile.Format, bool) {
	format, bits := bestFormat(recording)
	return format, bits > decisiveBits
}

func bestFormat(recording Recording) (best iqfile.Format, bestBits float64) {
	bestBits = math.Inf(-1)
	for _, format := range formats {
		if bits := plausibility(recording.HeadAs(format), format); bits > bestBits {
			best, bestBits = format, bits
		}
	}
	return best, bestBits
}

func (in investigation) betterFormat() (iqfile.Format, bool) {
	recording := in.evidence.Recording
	if recording == nil || recording.Info().Container == iqfile.Text || in.best.decodes() {
		return 0, false
	}
	assumed := recording.Info().Format
	assumedBits := plausibility(recording.HeadAs(assumed), assumed)
	if in.quiet() && assumedBits > plausibleBits {
		return 0, false
	}
	format, bits := bestFormat(recording)
	return format, bits > max(assumedBits, 0)+decisiveBits
}

func (e Evidence) headAs(format iqfile.Format) []complex64 {
	head, channels := e.Recording.HeadAs(format), e.Recording.Info().Channels
	x := head[:len(head)/channels]
	for i := range x {
		x[i] = head[i*channels+e.Channel]
	}
	return x
}

// plausibility is the bits saved for each byte by coding the samples as Gaussian
// noise whose level changes slowly. Radio signals are much like that in their
// own type, and read as any other they are not: the shortest description wins.
func plausibility(x []complex64, format iqfile.Format) float64 {
	var bits, blocks float64
	stride := max(plausibilityBlockSamples, len(x)/plausibilityBlocks)
	for start := 0; start+plausibilityBlockSamples <= len(x); start += stride {
		bits += bitsSavedPerRail(x[start:][:plausibilityBlockSamples], format)
		blocks++
	}
	return bits / max(blocks, 1) / float64(format.SampleBytes()/2)
}

func bitsSavedPerRail(block []complex64, format iqfile.Format) float64 {
	var energy, exponents, rails float64
	for _, v := range block {
		for _, r := range [...]float64{float64(real(v)), float64(imag(v))} {
			if r != 0 {
				energy, exponents, rails = energy+r*r, exponents+math.Logb(r), rails+1
			}
		}
	}
	railBits := float64(4 * format.SampleBytes())
	if !slices.ContainsFunc(block, func(v complex64) bool { return v != block[0] }) {
		return 0 // a constant is one in any type
	}
	if !(energy <= math.MaxFloat64) {
		return -railBits
	}
	// A value costs the entropy of the noise in units of its last place.
	saved := -gaussianBits - math.Log2(energy/float64(2*len(block)))/2
	switch format &^ iqfile.BigEndian {
	case iqfile.CF32:
		saved += 9 + exponents/rails
	case iqfile.CF64:
		saved += 12 + exponents/rails
	default:
		saved++
	}
	return min(max(saved, -railBits), railBits)
}
