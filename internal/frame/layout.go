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
	codeRows  dsp.Rows
	planeRows []dsp.Rows
	// columns has a line for each column of the planes, twice as long as the
	// column, so that a rotation is an offset. lines has them all, by level, and
	// backLines the way back; the other two those that the columns of the code take.
	columns              []int8
	lines, backLines     []dsp.Rows
	codeLines, unrotated dsp.Rows
	// wrapping has the lines that are rotated, and so need their second halves.
	wrapping dsp.Rows

	tables []int32 // the memory of all the Rows
	places []place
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

	l.tables = dsp.Resize(l.tables, (levels+2)*l.rows+2*levels*l.width+3*len(l.places))[:0]

	// visit[row] says how many rows' worth of bits go by before it is reached.
	visit := l.table(l.rows, 0)
	l.planeRows = l.planeRows[:0]
	for level := range levels {
		starts, row := l.table(l.rows, 0), 0
		for i := range starts {
			block, subsymbol := row/g.Subsymbols, row%g.Subsymbols
			visit[row], starts[i] = int32(i), int32(((block*levels+level)*g.Subsymbols+subsymbol)*l.width)
			row = (row + rowStep) % l.rows
		}
		l.planeRows = append(l.planeRows, dsp.NewRows(starts))
	}
	l.codeRows = dsp.NewRows(l.table(l.rows, len(l.places)))
	l.mapColumns(g, visit)
}

func (l *layout) mapColumns(g *Grid, visit []int32) {
	bits, levels := l.modulation.Bits(), l.modulation.Levels()
	l.columns = dsp.Resize(l.columns, 2*l.addresses)
	lines, backLines := l.table(levels*l.width, 2*l.rows), l.table(levels*l.width, 0)
	codeLines, unrotated, wrapping := l.table(len(l.places), 0), l.table(len(l.places), 0), l.table(len(l.places), 0)[:0]
	// Where there is no data, the planes repeat a column that has some.
	for i := range backLines {
		backLines[i] = lines[2*g.DataBins[0]]
	}
	for i, p := range l.places {
		bit := p.column % bits
		column := bit%levels*l.width + 2*g.DataBins[p.column/bits] + bit/levels
		unrotated[i], codeLines[i], backLines[column] = lines[column], lines[column], lines[column]
		if turn := visit[p.row]; turn != 0 {
			codeLines[i] += turn
			backLines[column] += int32(l.rows) - turn
			wrapping = append(wrapping, lines[column])
		}
	}
	l.codeLines, l.unrotated, l.wrapping = dsp.NewRows(codeLines), dsp.NewRows(unrotated), dsp.NewRows(wrapping)
	l.lines, l.backLines = l.lines[:0], l.backLines[:0]
	for level := range levels {
		l.lines = append(l.lines, dsp.NewRows(lines[level*l.width:][:l.width]))
		l.backLines = append(l.backLines, dsp.NewRows(backLines[level*l.width:][:l.width]))
	}
}

// table returns the first n multiples of step.
func (l *layout) table(n, step int) []int32 {
	for i := range n {
		l.tables = append(l.tables, int32(i*step))
	}
	return l.tables[len(l.tables)-n:]
}

// deinterleave reads the planes into code order.
func (l *layout) deinterleave(coded, planes []int8) {
	for level, rows := range l.planeRows {
		dsp.TransposeInt8(l.columns, planes, l.lines[level], rows)
	}
	dsp.RepeatRows(l.columns, l.wrapping, l.rows)
	dsp.TransposeInt8(coded, l.columns, l.codeRows, l.codeLines)
}

// interleave is the way back.
func (l *layout) interleave(planes, coded []int8) {
	dsp.TransposeInt8(l.columns, coded, l.unrotated, l.codeRows)
	dsp.RepeatRows(l.columns, l.wrapping, l.rows)
	for level, rows := range l.planeRows {
		dsp.TransposeInt8(planes, l.columns, rows, l.backLines[level])
	}
}
