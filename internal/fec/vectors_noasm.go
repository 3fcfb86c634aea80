//go:build !amd64 || noasm

package fec

type vectorScratch struct{}

func (*vectorScratch) advance(survivors []survivorRow, soft []int8, outputs int) {
	advancePortable(survivors, soft, outputs)
}

func traceBack(dst []byte, survivors []survivorRow, shift uint) {
	traceBackPortable(dst, survivors, shift)
}
