package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// These kernels take one or more blocks, none of them empty.
func blockKernels() {
	dualKernel("mixBlocks", "(dst, x, ramp []complex64, blocks, stride int, direct, image, offset complex64)", mixBlocks)
	dualKernel("mulStepping", "(dst, x, response, step, gains []complex64)", mulStepping)
	dualKernel("mulBlocks", "(dst, x, response []complex64, blocks int)", mulBlocks)
	dualKernel("mulRealBlocks", "(dst, x []complex64, w []float32, blocks int)", mulRealBlocks)
	dualKernel("mulConjAddBlocks", "(sum, a, b []complex64, blocks int)", mulConjAddBlocks)
	dualKernel("powerAddBlocks", "(sum []float32, x []complex64, blocks int)", powerAddBlocks)
}

// mixBlocks reads x in order, since it often comes from another core's cache.
func mixBlocks() {
	m, dst, row, rowBytes := newMixer(), complexes("dst"), complexes("x"), times(integer("stride"), complexBytes)
	repeat(integer("blocks"), func() {
		x, ramp := row.fork(), complexes("ramp")
		loop(length("ramp"), unrolled, []stream{dst, x, ramp}, func(s span) {
			for _, part := range s.split(complexLanes) {
				dst.at(part).store(plain.product(m.apply(x.at(part).load()), factorOf(ramp.at(part).operand())))
			}
		})
		build.ADDQ(rowBytes, row.ptr)
	})
}

// columns walks down blocks a few vectors at a time, so that what the blocks
// share can stay in registers.
type columns struct {
	size   string // the parameter that is as long as a block
	blocks func() operand.Op
}

func blocksParameter() operand.Op { return integer("blocks") }

// walk moves shared and rows across the blocks. At each step, body may call down
// once, to run its argument on every block.
func (c columns) walk(shared, rows []stream, body func(s span, down func(each func(rows []stream)))) {
	rowBytes := times(length(c.size), complexBytes)
	loop(length(c.size), unrolled, append(shared, rows...), func(s span) {
		body(s, func(each func([]stream)) {
			var forks []stream
			for _, row := range rows {
				forks = append(forks, row.fork())
			}
			repeat(c.blocks(), func() {
				each(forks)
				for _, row := range forks {
					build.ADDQ(rowBytes, row.ptr)
				}
			})
		})
	})
}

func loadParts(x stream, parts []span) []vector {
	var vs []vector
	for _, part := range parts {
		vs = append(vs, x.at(part).load())
	}
	return vs
}

func storeParts(dst stream, parts []span, vs []vector) {
	for i, part := range parts {
		dst.at(part).store(vs[i])
	}
}

func mulStepping() {
	response, step := complexes("response"), complexes("step")
	c := columns{"response", func() operand.Op { return length("gains") }}
	c.walk([]stream{response, step}, []stream{complexes("dst"), complexes("x")}, func(s span, down func(func([]stream))) {
		parts, gains := s.split(complexLanes), complexes("gains")
		current := loadParts(response, parts)
		down(func(rows []stream) {
			gain := factorAt(gains.vector(0))
			for i, part := range parts {
				swapped, x := swap(current[i]), factorOf(rows[1].at(part).operand())
				v := mul(swapped, x.im)
				plain(x.re, current[i], v)
				rows[0].at(part).store(plain.product(v, gain))
				by := factorOf(step.at(part).operand())
				build.VFMADDSUB213PS(mul(swapped, by.im), by.re, current[i])
			}
			gains.advance(1)
		})
		storeParts(response, parts, current)
	})
}

func mulBlocks() {
	response := complexes("response")
	columns{"response", blocksParameter}.walk([]stream{response}, []stream{complexes("dst"), complexes("x")}, func(s span, down func(func([]stream))) {
		var factors []factor
		parts := s.split(complexLanes)
		for _, part := range parts {
			factors = append(factors, factorOf(response.at(part).operand()))
		}
		down(func(rows []stream) {
			for i, part := range parts {
				rows[0].at(part).store(plain.product(rows[1].at(part).load(), factors[i]))
			}
		})
	})
}

func mulRealBlocks() {
	w, twice := floats("w"), eachTwice()
	columns{"w", blocksParameter}.walk([]stream{w}, []stream{complexes("dst"), complexes("x")}, func(s span, down func(func([]stream))) {
		parts := s.split(complexLanes)
		weights := loadParts(w, parts)
		for _, weight := range weights {
			build.VPERMPS(weight, twice, weight)
		}
		down(func(rows []stream) {
			for i, part := range parts {
				rows[0].at(part).store(mul(weights[i], rows[1].at(part).operand()))
			}
		})
	})
}

func mulConjAddBlocks() {
	sum := complexes("sum")
	columns{"sum", blocksParameter}.walk([]stream{sum}, []stream{complexes("a"), complexes("b")}, func(s span, down func(func([]stream))) {
		parts := s.split(complexLanes)
		sums := loadParts(sum, parts)
		down(func(rows []stream) {
			for i, part := range parts {
				conjugated.accumulate(sums[i], rows[0].at(part).load(), factorOf(rows[1].at(part).operand()))
			}
		})
		storeParts(sum, parts, sums)
	})
}

func powerAddBlocks() {
	sum := floats("sum")
	columns{"sum", blocksParameter}.walk([]stream{sum}, []stream{complexes("x")}, func(s span, down func(func([]stream))) {
		parts := s.split(complexLanes)
		squares := zeros(len(parts))
		down(func(rows []stream) {
			for i, v := range loadParts(rows[0], parts) {
				build.VFMADD231PS(v, v, squares[i])
			}
		})
		for i, part := range s.split(floatLanes) {
			sum.at(part).store(add(addRails(squares[2*i], squares[min(2*i+1, len(squares)-1)]), sum.at(part).operand()))
		}
	})
}
