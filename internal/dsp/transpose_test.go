package dsp

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestTransposeInt8(t *testing.T) {
	eachPath(t, rapid.MakeCheck(func(r *rapid.T) {
		rows, columns := rapid.IntRange(1, 140).Draw(r, "rows"), rapid.IntRange(1, 140).Draw(r, "columns")
		random := rand.New(rand.NewPCG(uint64(rows), uint64(columns)))
		src, srcRows, dstRows := make([]int8, 500), make([]int32, rows), make([]int32, columns)
		for i := range src {
			src[i] = int8(random.Uint32())
		}
		for i := range srcRows {
			srcRows[i] = random.Int32N(int32(len(src) - columns + 1))
		}
		// A byte between the rows shows stray writes.
		got, want := make([]int8, (rows+1)*columns), make([]int8, (rows+1)*columns)
		for j, place := range random.Perm(columns) {
			dstRows[j] = int32(place * (rows + 1))
			for i := range rows {
				want[int(dstRows[j])+i] = src[int(srcRows[i])+j]
			}
		}
		if TransposeInt8(got, src, NewRows(dstRows), NewRows(srcRows)); !slices.Equal(got, want) {
			r.Error("wrong bytes")
		}
	}))
	defer func() {
		if recover() == nil {
			t.Error("a negative row was accepted")
		}
	}()
	TransposeInt8(make([]int8, 16), make([]int8, 16), NewRows(make([]int32, 16)), NewRows(slices.Repeat([]int32{-1}, 16)))
}

func TestRepeatRows(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		for length := range longest {
			s := newSource(length)
			got := guarded(s, 4*length+1, func() int8 { return int8(s.Uint32()) })
			first, second := got[:length], got[2*length+1:][:length]
			want := slices.Concat(first, first, got[2*length:][:1], second, second)
			if RepeatRows(got, NewRows([]int32{int32(2*length + 1), 0}), length); !slices.Equal(got, want) {
				t.Fatalf("wrong bytes in rows of %d", length)
			}
			s.checkSentinels(t)
		}
	})
}
