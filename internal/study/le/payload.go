package le

import (
	"math/bits"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// A payload is one codeword over the data symbols of a frame's blocks, without an
// interleaver. A symbol takes the bits of I before those of Q.
type payload struct {
	code fec.Code
	mod  qam.Modulation
	// places says where each coded bit lies in the planes of all the blocks' symbols.
	places   []int
	infoBits int

	sent, decoded []byte
	coded, planes []int8
	points        []complex64
	weights       []float32
	decoder       fec.Decoder
}

func newPayload(code fec.Code, mod qam.Modulation, size, blocks int, data []int) *payload {
	total := size * blocks
	p := &payload{code: code, mod: mod, planes: make([]int8, total*mod.Bits()), points: make([]complex64, total), weights: slices.Repeat([]float32{100}, total)}
	for block := range blocks {
		for _, symbol := range data {
			for bit := range mod.Bits() {
				p.places = append(p.places, bit%mod.Levels()*2*total+2*(block*size+symbol)+bit/mod.Levels())
			}
		}
	}
	bytes := len(p.places) / code.Outputs() / 8
	p.sent, p.decoded, p.coded = make([]byte, bytes), make([]byte, bytes), make([]int8, 8*bytes*code.Outputs())
	p.places, p.infoBits = p.places[:len(p.coded)], 8*(bytes-1) // the last byte is the tail
	return p
}

// draw writes new symbols. Those that carry no data are random too.
func (p *payload) draw(rng *study.Rand, symbols []complex64) {
	for i := range p.infoBits / 8 {
		p.sent[i] = byte(rng.Uint32())
	}
	for i := range p.planes {
		p.planes[i] = int8(rng.Uint32() & 1)
	}
	p.code.Encode(p.coded, p.sent, 8*len(p.sent))
	for i, place := range p.places {
		p.planes[place] = p.coded[i]
	}
	p.mod.Map(symbols, p.planes, len(symbols))
}

// errorRate decodes hard decisions on what was received of the last draw.
func (p *payload) errorRate(symbols []complex64) float64 {
	p.mod.Slice(p.points, symbols)
	p.mod.Demap(p.planes, p.points, p.weights)
	for i, place := range p.places {
		p.coded[i] = max(-1, min(p.planes[place], 1))
	}
	p.decoder.Decode(p.decoded, p.coded, p.code)
	wrong := 0
	for i, v := range p.sent[:p.infoBits/8] {
		wrong += bits.OnesCount8(v ^ p.decoded[i])
	}
	return float64(wrong) / float64(p.infoBits)
}
