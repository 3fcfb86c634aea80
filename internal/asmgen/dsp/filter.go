package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// The filters need at least one tap.
func filterKernels() {
	dualKernel("correlate", "(dst, x, taps []complex64)", func() { filter(complexBytes, false, constant(1, -1)) })
	dualKernel("fir", "(dst, x, taps []complex64)", func() { filter(complexBytes, true, constant(-1, 1)) })
	dualKernel("firReal", "(dst, x []complex64, taps []float32)", func() { filter(floatBytes, true, operand.Mem{}) })
}

// filter keeps eight sums in flight, which hides the latency of the fused
// multiply. Products with the taps' imaginary parts are summed apart, and join
// at the end with their rails swapped and multiplied by imagSigns.
func filter(tapBytes int, reversed bool, imagSigns operand.Mem) {
	dst, x, taps := complexes("dst"), complexes("x"), slice("taps", tapBytes)
	if reversed {
		build.ADDQ(times(length("taps"), tapBytes), taps.ptr)
		taps.size = -tapBytes
	}
	perTap := tapBytes / floatBytes
	loop(length("dst"), 8/perTap*complexLanes, []stream{dst, x}, func(s span) {
		parts := s.split(complexLanes)
		sums, sample, tap := zeros(perTap*len(parts)), x.fork(), taps.fork()
		repeat(length("taps"), func() {
			var weights []vector
			for rail := range perTap {
				weights = append(weights, broadcast(tap.at(span{0, 1}).mem.Offset(rail*floatBytes)))
			}
			for i, part := range parts {
				v := sample.at(part).load()
				for rail, weight := range weights {
					build.VFMADD231PS(v, weight, sums[i*perTap+rail])
				}
			}
			sample.advance(1)
			tap.advance(1)
		})
		for i, part := range parts {
			if perTap == 2 {
				build.VFMADD231PS(imagSigns, swap(sums[2*i+1]), sums[2*i])
			}
			dst.at(part).store(sums[i*perTap])
		}
	})
}
