//go:build !(amd64 || arm64) || noasm

package fec

func (*vectorScratch) advance(survivors []survivorRow, soft []int8, outputs int, metrics *pathMetrics) {
	advancePortable(survivors, soft, outputs, metrics)
}
