package frame

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// MaxAntennas is the most that a frame is sent from.
const MaxAntennas = 2

// SoundingSymbols follow the header of a frame from two antennas, to tell their
// channels apart.
const SoundingSymbols = 4

// Pairing is a space-frequency code (Le 2021, section 6.4). Of a spectrum S, the
// first antenna sends Weights[0][k]·S[k] and the second
// Weights[1][k]·conj(S[Partner[k]]).
type Pairing struct {
	Partner []int
	Weights [MaxAntennas][]float32
}

// newPairing pairs neighbours in a list of signed bins. The bins in alone come
// from the two antennas in turn, and all others from the first.
func newPairing(size int, paired, alone []int) Pairing {
	p := Pairing{Partner: make([]int, size), Weights: [MaxAntennas][]float32{make([]float32, size), make([]float32, size)}}
	for k := range size {
		p.Partner[k], p.Weights[0][k] = k, 1
	}
	for i := 1; i < len(alone); i += 2 {
		k := Bin(alone[i], size)
		p.Weights[0][k], p.Weights[1][k] = 0, 1
	}
	for i := 1; i < len(paired); i += 2 {
		low, high := Bin(paired[i-1], size), Bin(paired[i], size)
		p.Partner[low], p.Partner[high] = high, low
		p.Weights[0][low], p.Weights[0][high] = 1/math.Sqrt2, 1/math.Sqrt2
		p.Weights[1][low], p.Weights[1][high] = -1/math.Sqrt2, 1/math.Sqrt2
	}
	return p
}

// payloadPairing leaves the pilots' bins unpaired, so that no data reaches them.
func payloadPairing(g *Grid) Pairing {
	var alone []int
	for _, k := range g.Pilots {
		alone = append(alone, k*g.Subsymbols)
	}
	if g.Subsymbols == 1 {
		return newPairing(g.Size(), g.Data, alone)
	}
	var paired []int
	for bin, pilots := -g.Size()/2, alone; bin < (g.Size()+1)/2; bin++ {
		if len(pilots) > 0 && pilots[0] == bin {
			pilots = pilots[1:]
		} else {
			paired = append(paired, bin)
		}
	}
	return newPairing(g.Size(), paired, alone)
}

// Swap writes the conjugate of each bin's partner, for one block. dst is not src.
func (p *Pairing) Swap(dst, src []complex64) {
	for k, partner := range p.Partner {
		dst[k] = complex(real(src[partner]), -imag(src[partner]))
	}
}

// Encode writes what an antenna sends of one block. dst is not spectrum.
func (p *Pairing) Encode(dst, spectrum []complex64, antenna int) {
	if antenna == 1 {
		p.Swap(dst, spectrum)
		spectrum = dst
	}
	dsp.MulReal(dst[:len(p.Partner)], spectrum, p.Weights[antenna])
}

// Sounding writes consecutive sounding symbols before their coding: the node's
// training, turned by 90° each time, which makes the two antennas orthogonal.
func (f *Format) Sounding(dst []complex64, node uint8, first int) {
	training := f.Preamble.Training[f.Preamble.Variant(node)]
	for i := range len(dst) / len(training) {
		dsp.Scale(dst[i*len(training):][:len(training)], training, [...]complex64{1, 1i, -1, -1i}[(first+i)%4])
	}
}
