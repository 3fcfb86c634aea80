package frontend

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

func TestShifterFollowsTheIndexInAnyChunks(t *testing.T) {
	const start = 1 << 60 // a whole number of turns, at 3/1024 turns a sample
	shifter, err := NewShifter(-3e3, 1024e3)
	if err != nil {
		t.Fatal(err)
	}
	for _, size := range []int{1, 13, 787, 20000} {
		x, done := slices.Repeat([]complex64{1}, 20000), 0
		for piece := range slices.Chunk(x, size) {
			shifter.Process(piece, piece, start+int64(done))
			done += len(piece)
		}
		for i, v := range x {
			if want := cmplx.Rect(1, -2*math.Pi*3*float64(i)/1024); cmplx.Abs(complex128(v)-want) > 1e-5 {
				t.Fatalf("chunks of %d: sample %d is %v, want %v", size, i, v, want)
			}
		}
	}
}

func TestShifterRefusesWhatAliases(t *testing.T) {
	for _, c := range [][2]float64{{1, 2}, {-3, 2}, {1, 0}, {math.NaN(), 2}} {
		if _, err := NewShifter(c[0], c[1]); err == nil {
			t.Errorf("%v is accepted", c)
		}
	}
}
