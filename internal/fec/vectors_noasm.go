//go:build !amd64 || noasm

package fec

type vectorScratch struct{}

func (*vectorScratch) advance(survivors []survivorRow, start *pathMetrics, soft []int8, outputs int) {
	advancePortable(survivors, start, soft, outputs)
}
