// Package qam maps bits to the Gray-coded, unit-power constellations of IEEE 802.11, and noisy
// symbols back to soft bits, nearest points and posterior moments.
//
// A square constellation is two independent rails, I and Q. A rail's bits are its levels; level 0
// is the sign, 1 meaning positive. Bits lie in planes so that vector code needs no shuffling: for
// blocks of n symbols, the bit of block b, symbol i, rail r (0 is I) and level l is at
//
//	(b*Levels() + l)*2n + 2i + r
//
// BPSK uses I only: its Q entries are ignored on input and unspecified on output.
package qam

import (
	"fmt"
	"math"
	"strings"
)

// Modulation is a constellation.
type Modulation uint8

// The constellations, in the order of their numbers on the air.
const (
	BPSK Modulation = iota
	QPSK
	QAM16
	QAM64
	QAM256
)

var names = [...]string{"bpsk", "qpsk", "qam16", "qam64", "qam256"}

// Parse returns the modulation with the given name, in any case.
func Parse(name string) (Modulation, error) {
	for m, known := range names {
		if strings.EqualFold(name, known) {
			return Modulation(m), nil
		}
	}
	return 0, fmt.Errorf("unknown modulation %q: use one of %s", name, strings.Join(names[:], ", "))
}

// String returns the name that Parse accepts.
func (m Modulation) String() string {
	if int(m) >= len(names) {
		return fmt.Sprintf("modulation(%d)", uint8(m))
	}
	return names[m]
}

// Bits returns the number of bits in a symbol.
func (m Modulation) Bits() int { return max(1, 2*int(m)) }

// Levels returns the number of bits on a rail.
func (m Modulation) Levels() int { return max(1, int(m)) }

// grid places a constellation's points at the odd multiples of unit.
type grid struct {
	top     [2]float32 // outermost multiple on each rail; 0 on BPSK's Q
	unit    float32
	perUnit float32
	gain    float32 // squared distance between neighbours, 4 unit^2
	levels  int
}

var grids = [...]grid{newGrid(1, 0, 1), newGrid(1, 1, 1), newGrid(3, 3, 2), newGrid(7, 7, 3), newGrid(15, 15, 4)}

func newGrid(topI, topQ float32, levels int) grid {
	power := float64(topI*(topI+2)+topQ*(topQ+2)) / 3
	return grid{
		top:     [2]float32{topI, topQ},
		unit:    float32(1 / math.Sqrt(power)),
		perUnit: float32(math.Sqrt(power)),
		gain:    float32(4 / power),
		levels:  levels,
	}
}

// countBlocks returns how many blocks of n the symbols make, which must be a whole number.
func countBlocks(symbols, n int) int {
	if symbols == 0 {
		return 0
	}
	if n <= 0 || symbols%n != 0 {
		panic("qam: the symbols are not a whole number of blocks")
	}
	return symbols / n
}

func need(have, want int) {
	if have < want {
		panic("qam: slice too short for the number of symbols")
	}
}
