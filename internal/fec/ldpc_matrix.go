package fec

import (
	"encoding/binary"
	"strconv"
	"strings"
	"sync"
)

const (
	blockColumns = 24
	maxBlockSize = 81
	maxBlocks    = 88 // that are not zero, in any matrix
	maxWordBits  = blockColumns * maxBlockSize
)

var blockSizes = [...]int{27, 54, maxBlockSize}

// block joins check i of its layer to bit (i+shift) mod size of its column.
type block struct{ column, shift int }

// matrix is the parity-check matrix of a quasi-cyclic code. A layer is a row of blocks.
type matrix struct {
	size   int // of a block
	layers [][]block
	plans  vectorPlans
}

// matrices is indexed like prototypes.
var matrices = sync.OnceValue(func() (all [len(prototypes)][len(blockSizes)]*matrix) {
	for rate := range all {
		for i, size := range blockSizes {
			all[rate][i] = newMatrix(prototypes[rate][i], size)
		}
	}
	return all
})

func newMatrix(prototype string, size int) *matrix {
	entries := strings.Fields(prototype)
	m := &matrix{size: size, layers: make([][]block, len(entries)/blockColumns)}
	for i, entry := range entries {
		if shift, err := strconv.Atoi(entry); err == nil {
			m.layers[i/blockColumns] = append(m.layers[i/blockColumns], block{i % blockColumns, shift})
		}
	}
	m.plans = newVectorPlans(m)
	return m
}

func (m *matrix) wordBits() int   { return blockColumns * m.size }
func (m *matrix) parityBits() int { return len(m.layers) * m.size }
func (m *matrix) infoBits() int   { return m.wordBits() - m.parityBits() }

// encode completes a word of zeros and ones that has its information bits. The parity columns are a
// staircase behind a first column whose blocks sum to the identity, so the sum of all layers gives
// that column, and each layer then gives the next.
func (m *matrix) encode(word []byte) {
	size, first := m.size, blockColumns-len(m.layers)
	var columns [blockColumns]doubledColumn
	for column := range first {
		columns[column].set(word[column*size:][:size])
	}
	var sums [blockColumns / 2]paddedColumn
	var parity paddedColumn
	for i, layer := range m.layers {
		for _, b := range layer {
			if b.column < first {
				sums[i].add(columns[b.column][b.shift:], size)
			}
		}
		parity.add(sums[i][:], size)
	}
	columns[first].set(parity[:size])
	copy(word[first*size:], parity[:size])
	for i, layer := range m.layers[:len(m.layers)-1] {
		// The staircase ends a layer, and the first parity column comes just before, if at all.
		for _, b := range layer[len(layer)-3:] {
			if b.column == first {
				sums[i].add(columns[first][b.shift:], size)
			}
		}
		copy(word[(first+i+1)*size:], sums[i][:size])
		sums[i+1].add(sums[i][:], size)
	}
}

type (
	// paddedColumn is whole strides of add. What lies past the column means nothing.
	paddedColumn [96]byte
	// doubledColumn holds each rotation of a column in one piece.
	doubledColumn [maxBlockSize + len(paddedColumn{})]byte
)

func (d *doubledColumn) set(column []byte) { copy(d[copy(d[:], column):], column) }

func (p *paddedColumn) add(column []byte, size int) {
	le, from := binary.LittleEndian, (*paddedColumn)(column)
	for i := 0; i < size && i <= len(p)-32; i += 32 {
		a, b := (*[32]byte)(p[i:]), (*[32]byte)(from[i:])
		le.PutUint64(a[0:], le.Uint64(a[0:])^le.Uint64(b[0:]))
		le.PutUint64(a[8:], le.Uint64(a[8:])^le.Uint64(b[8:]))
		le.PutUint64(a[16:], le.Uint64(a[16:])^le.Uint64(b[16:]))
		le.PutUint64(a[24:], le.Uint64(a[24:])^le.Uint64(b[24:]))
	}
}
