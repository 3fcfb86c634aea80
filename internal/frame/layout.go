package frame

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fec"
)

// place is the position of a bit in the payload: the row counts subsymbols
// through the frame, the column bits across the data subcarriers.
type place struct{ row, column int32 }

// layout does puncturing, interleaving and subcarrier mapping in one table. An
// address is an index into the bit planes of package qam.
type layout struct {
	mode   Mode
	blocks int

	addresses int
	// address has an entry for each bit of the mother code. Those that are not
	// sent point one past the planes, where the receiver keeps a zero.
	address []int32
	// source is the inverse of address, built when first needed.
	source []int32

	places          []place
	ofRow, ofColumn []int32
}

// trellisBits counts the encoder's input up to the end of the tail.
func (f *Format) trellisBits(h Header) int {
	bits := 8 * (f.serviceBytes + h.PayloadBytes + crcBytes)
	if h.Code != fec.None {
		bits += fec.TailBits
	}
	return bits
}

// prepare builds the table for h, unless it is the one already there.
func (l *layout) prepare(f *Format, h Header) {
	blocks := f.Blocks(h)
	if l.mode == h.Mode && l.blocks == blocks {
		return
	}
	l.mode, l.blocks, l.source = h.Mode, blocks, l.source[:0]
	l.mapPlaces(&f.Payload)
	l.places = dsp.Resize(l.places, len(l.ofRow)*len(l.ofColumn))
	f.dialect.interleave(l.places, len(l.ofRow), len(l.ofColumn), h.Modulation.Bits())

	num, den := h.Code.Rate()
	l.address = dsp.Resize(l.address, ceilDiv(len(l.places)*num, den)*h.Code.Outputs())
	pattern, phase, places := h.Code.Puncturing(), 0, l.places
	for i := range l.address {
		if pattern[phase] && len(places) > 0 {
			l.address[i] = l.ofRow[places[0].row] + l.ofColumn[places[0].column]
			places = places[1:]
		} else {
			l.address[i] = int32(l.addresses)
		}
		if phase++; phase == len(pattern) {
			phase = 0
		}
	}
}

func (l *layout) mapPlaces(g *Grid) {
	bits, levels, plane := l.mode.Modulation.Bits(), l.mode.Modulation.Levels(), 2*g.Size()
	l.addresses = l.blocks * levels * plane
	l.ofRow, l.ofColumn = l.ofRow[:0], l.ofColumn[:0]
	for block := range l.blocks {
		for m := range g.Subsymbols {
			l.ofRow = append(l.ofRow, int32(block*levels*plane+2*m*g.Subcarriers))
		}
	}
	for _, k := range g.Data {
		for bit := range bits {
			l.ofColumn = append(l.ofColumn, int32(bit%levels*plane+2*Bin(k, g.Subcarriers)+bit/levels))
		}
	}
}

func (l *layout) sources() []int32 {
	if len(l.source) == 0 {
		l.source = dsp.Resize(l.source, l.addresses+1)
		clear(l.source)
		for i, address := range l.address {
			l.source[address] = int32(i)
		}
	}
	return l.source[:l.addresses]
}
