package frame

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

// place is the position of a bit in the payload: the row counts subsymbols
// through the frame, the column bits across the data subcarriers.
type place struct{ row, column int }

// layout interleaves, between the bits in the order of the code and the bit planes
// of package qam. Taken a row's worth at a time, the bits keep their columns and
// move down by a fixed number of rows. So the whole permutation is to reorder the
// rows, transpose, rotate each column, and transpose back, all of it vector work.
type layout struct {
	modulation qam.Modulation
	blocks     int

	slots, addresses int // the lengths of the two sides
	rows             int
	// width is that of a row in one plane, with the subcarriers that carry no data.
	width int

	// Where the rows start: in code order, and for each level in the planes.
	codeRows  []int32
	planeRows [][]int32
	// columns has a line for each column of the planes, twice as long as the
	// column, so that a rotation is an offset. lines lists them all; codeLines
	// those that the columns of the code take, and backLines the way back.
	columns                     []int8
	lines, codeLines, backLines []int32
	unrotated                   []int32
	places                      []place
}

// prepare builds the tables for h, unless they are the ones already there.
func (l *layout) prepare(f *Format, h Header) {
	blocks, g := f.Blocks(h), &f.Payload
	if l.modulation == h.Modulation && l.blocks == blocks {
		return
	}
	bits, levels := h.Modulation.Bits(), h.Modulation.Levels()
	l.modulation, l.blocks, l.rows, l.width = h.Modulation, blocks, blocks*g.Subsymbols, 2*g.Subcarriers
	l.places = dsp.Resize(l.places, len(g.Data)*bits)
	l.slots, l.addresses = l.rows*len(l.places), l.rows*levels*l.width
	rowStep := f.dialect.interleave(l.places, l.rows, bits)

	// visit[row] says how many rows' worth of bits go by before it is reached.
	visit := dsp.Resize(l.codeRows, l.rows)
	for len(l.planeRows) < levels {
		l.planeRows = append(l.planeRows, nil)
	}
	for level := range levels {
		l.planeRows[level] = dsp.Resize(l.planeRows[level], l.rows)
		for i := range l.rows {
			row := int(int64(i) * int64(rowStep) % int64(l.rows))
			block, subsymbol := row/g.Subsymbols, row%g.Subsymbols
			visit[row], l.planeRows[level][i] = int32(i), int32(((block*levels+level)*g.Subsymbols+subsymbol)*l.width)
		}
	}
	l.mapColumns(g, visit)
	l.codeRows = steps(visit, l.rows, len(l.places))
}

func (l *layout) mapColumns(g *Grid, visit []int32) {
	bits, levels := l.modulation.Bits(), l.modulation.Levels()
	l.columns = dsp.Resize(l.columns, 2*l.addresses)
	l.lines = steps(l.lines, levels*l.width, 2*l.rows)
	l.codeLines, l.unrotated = l.codeLines[:0], l.unrotated[:0]
	// Where there is no data, the planes repeat a column that has some.
	l.backLines = dsp.Resize(l.backLines, len(l.lines))
	for i := range l.backLines {
		l.backLines[i] = l.lines[2*g.DataBins[0]]
	}
	for _, p := range l.places {
		bit := p.column % bits
		column := bit%levels*l.width + 2*g.DataBins[p.column/bits] + bit/levels
		l.unrotated, l.codeLines = append(l.unrotated, l.lines[column]), append(l.codeLines, l.lines[column]+visit[p.row])
		l.backLines[column] = l.lines[column] + int32(l.rows) - visit[p.row]
	}
}

func steps(dst []int32, n, step int) []int32 {
	dst = dsp.Resize(dst, n)
	for i := range dst {
		dst[i] = int32(i * step)
	}
	return dst
}

// deinterleave reads the planes into code order.
func (l *layout) deinterleave(coded, planes []int8) {
	for level := range l.modulation.Levels() {
		dsp.TransposeInt8(l.columns, planes, l.lines[level*l.width:][:l.width], l.planeRows[level])
	}
	l.repeatColumns()
	dsp.TransposeInt8(coded, l.columns, l.codeRows, l.codeLines)
}

// interleave is the way back.
func (l *layout) interleave(planes, coded []int8) {
	dsp.TransposeInt8(l.columns, coded, l.unrotated, l.codeRows)
	l.repeatColumns()
	for level := range l.modulation.Levels() {
		dsp.TransposeInt8(planes, l.columns, l.planeRows[level], l.backLines[level*l.width:][:l.width])
	}
}

// repeatColumns fills in each line's second half.
func (l *layout) repeatColumns() {
	for _, start := range l.unrotated {
		line := l.columns[start:][:2*l.rows]
		copy(line[l.rows:], line)
	}
}
