//go:build !amd64 || noasm

package fec

type vectorScratch struct{}

func follow(dst []byte, survivors []survivorRow, cursors []cursor, runs int, skip uint) {
	followPortable(dst, survivors, cursors, runs, skip)
}

type (
	vectorPlans struct{}
	ldpcScratch struct{}
)

func newVectorPlans(*matrix) vectorPlans { return vectorPlans{} }

func (*ldpcScratch) correct(word []int8, m *matrix) bool { return correctPortable(word, m) }

func decideVectors([]byte, []int8) int { return 0 }

func regroupVectors(_, _ []int8, _ *regrouping) int { return 0 }

func (*encodeTable) encodeVectors([]int8, []byte, byte) int { return 0 }
