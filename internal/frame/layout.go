package frame

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

// place is the position of a bit in the payload: the row counts subsymbols
// through the frame, the column bits across the data subcarriers.
type place struct{ row, column int32 }

// layout does interleaving and subcarrier mapping in one table. An
// address is an index into the bit planes of package qam.
type layout struct {
	modulation qam.Modulation
	blocks     int

	addresses int
	// address has an entry for each bit sent.
	address []int32
	// source is the inverse of address, built when first needed.
	source []int32

	places          []place
	ofRow, ofColumn []int32
}

// prepare builds the table for h, unless it is the one already there.
func (l *layout) prepare(f *Format, h Header) {
	blocks := f.Blocks(h)
	if l.modulation == h.Modulation && l.blocks == blocks {
		return
	}
	l.modulation, l.blocks, l.source = h.Modulation, blocks, l.source[:0]
	l.mapPlaces(&f.Payload)
	l.places = dsp.Resize(l.places, len(l.ofRow)*len(l.ofColumn))
	f.dialect.interleave(l.places, len(l.ofRow), len(l.ofColumn), h.Modulation.Bits())
	l.address = dsp.Resize(l.address, len(l.places))
	for i, p := range l.places {
		l.address[i] = l.ofRow[p.row] + l.ofColumn[p.column]
	}
}

func (l *layout) mapPlaces(g *Grid) {
	bits, levels, plane := l.modulation.Bits(), l.modulation.Levels(), 2*g.Size()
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
		l.source = dsp.Resize(l.source, l.addresses)
		clear(l.source)
		for i, address := range l.address {
			l.source[address] = int32(i)
		}
	}
	return l.source
}
