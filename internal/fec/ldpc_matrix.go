package fec

import (
	"crypto/subtle"
	"strconv"
	"strings"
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
var matrices = func() (all [len(prototypes)][len(blockSizes)]*matrix) {
	for rate := range all {
		for i, size := range blockSizes {
			all[rate][i] = newMatrix(prototypes[rate][i], size)
		}
	}
	return all
}()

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
	// A column written twice holds each of its rotations in one piece.
	var twice [blockColumns][2 * maxBlockSize]byte
	double := func(column int) {
		copy(twice[column][:], word[column*size:][:size])
		copy(twice[column][size:], word[column*size:][:size])
	}
	for column := range first {
		double(column)
	}
	var sums [blockColumns / 2][maxBlockSize]byte
	parity := word[first*size:][:size]
	clear(parity)
	for i, layer := range m.layers {
		sum := sums[i][:size]
		for _, b := range layer {
			if b.column < first {
				subtle.XORBytes(sum, sum, twice[b.column][b.shift:])
			}
		}
		subtle.XORBytes(parity, parity, sum)
	}
	double(first)
	for i, layer := range m.layers[:len(m.layers)-1] {
		next := word[(first+i+1)*size:][:size]
		copy(next, sums[i][:])
		for _, b := range layer {
			if b.column == first {
				subtle.XORBytes(next, next, twice[first][b.shift:])
			} else if b.column == first+i {
				subtle.XORBytes(next, next, word[b.column*size:])
			}
		}
	}
}
