package main

import . "github.com/mmcloughlin/avo/build"

func magnitudeKernel() {
	kernel("magnitude", "(dst []float32, x []complex64, ceiling float32)", func() {
		dst, x, ceiling := floats("dst"), complexes("x"), broadcast(address(Param("ceiling")))
		fill(dst, []stream{x}, func(s span) vector {
			parts := s.split(complexLanes)
			low, high := x.at(parts[0]).load(), x.at(parts[len(parts)-1]).load()
			// With the operands in this order, NaN gives the ceiling.
			return apply(VMINPS, ceiling, apply(VSQRTPS, addRails(mul(low, low), mul(high, high))))
		})
	})
}
