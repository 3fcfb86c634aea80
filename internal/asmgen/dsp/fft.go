package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Each kernel is one Stockham pass over one or more whole blocks: see the type
// pass in internal/dsp for the indexing and the tables.
func fftKernels() {
	const common = "(dst, src, twiddles []complex64, sign float32, rows"
	for _, radix := range []int{4, 8} {
		kernel(fmt.Sprint("firstPass", radix), common+" int)", func() { firstPass(radix) })
	}
	wideKernel("firstPass8", common+" int)", wideFirstPass)
	wideKernel("bothPasses64", "(dst, src, twiddles []complex64, sign float32)", bothPasses64)
	for _, radix := range []int{2, 3, 4, 5, 7, 8} {
		dualKernel(fmt.Sprint("pass", radix), common+", stride int)", func() { stridedPass(radix) })
	}
	dualKernel("passOdd", common+", stride, radix int, roots []complex64)", oddPass)
}

// legs addresses a span in each of radix <= 8 rows.
func (p pitch) legs(s stream, part span, radix int) []window {
	var windows []window
	base := s.ptr
	for k := range radix {
		if k == 4 {
			base = build.GP64()
			build.LEAQ(p.row(s.ptr, 4), base)
		}
		windows = append(windows, window{p.row(base, k%4), part.count * complexBytes})
	}
	return windows
}

func loadAll(windows []window) []vector {
	var vs []vector
	for _, w := range windows {
		vs = append(vs, w.load())
	}
	return vs
}

func onStack(x reg.Register) operand.Mem {
	slot := build.AllocLocal(8)
	build.MOVQ(x, slot)
	return slot
}

// eachBlock runs body, which moves dst over a block, until dst is full.
func eachBlock(dst stream, body func()) {
	last := times(length("dst"), complexBytes)
	build.ADDQ(dst.ptr, last)
	end, again := onStack(last), newLabel("block")
	place(again)
	body()
	build.CMPQ(dst.ptr, end)
	build.JB(again)
}

// firstPass has stride 1, so its lanes hold four rows, and it stores their transpose.
func firstPass(radix int) {
	dst, src := slice("dst", radix*complexBytes), complexes("src")
	f, in := newButterflies(), pitchOf(integer("rows"))
	eachBlock(dst, func() {
		twiddles := complexes("twiddles")
		loop(integer("rows"), complexLanes, []stream{dst, src}, func(s span) {
			y := f.dft(loadAll(in.legs(src, s, radix))...)
			for k := range y {
				if k > 0 {
					w := twiddles.at(span{(k - 1) * complexLanes, s.count})
					y[k] = plain.product(y[k], factorOf(w.operand()))
				}
				if k%complexLanes == 3 {
					storeTransposed(dst, s, (k-3)*complexBytes, y[k-3:])
				}
			}
			if s.count == complexLanes {
				twiddles.advance((radix - 1) * complexLanes)
			} else {
				twiddles.advance(s.count)
			}
		})
		build.ADDQ(times(in.one, radix-1), src.ptr)
	})
}

// storeTransposed puts sample i of four vectors side by side in row i.
func storeTransposed(dst stream, rows span, offset int, y []vector) {
	interleave := func(a, b vector) [2]vector {
		return [2]vector{apply(build.VUNPCKLPD, b, a), apply(build.VUNPCKHPD, b, a)}
	}
	left, right, halves := interleave(y[0], y[1]), interleave(y[2], y[3]), [2]uint8{0x20, 0x31}
	for i, row := range rows.split(1) {
		build.VMOVUPS(joinHalves(left[i%2], right[i%2], halves[i/2]), dst.at(row).mem.Offset(offset))
	}
}

// wideFirstPass is firstPass at radix 8, for a multiple of eight rows.
func wideFirstPass() {
	const radix = 8
	dst, src := complexes("dst"), complexes("src")
	f, in := newButterflies(), pitchOf(integer("rows"))
	eachBlock(dst, func() {
		twiddles, groups := complexes("twiddles"), integer("rows")
		build.SHRQ(operand.U8(3), groups)
		repeat(groups, func() {
			y := f.dft(loadAll(in.legs(src, span{0, complexLanes}, radix))...)
			for k := 1; k < radix; k++ {
				y[k] = plain.product(y[k], factorOf(twiddles.vector(k-1)))
			}
			storeRows(dst, transposed(y))
			src.advance(complexLanes)
			twiddles.advance((radix - 1) * complexLanes)
		})
		build.ADDQ(times(in.one, radix-1), src.ptr)
	})
}

// bothPasses64 keeps a whole transform of 64 points, and its twiddles, in registers.
func bothPasses64() {
	dst, src, table, f := complexes("dst"), complexes("src"), complexes("twiddles"), newButterflies()
	var twiddles [8]factor
	for k := 1; k < len(twiddles); k++ {
		twiddles[k] = factorOf(table.vector(k - 1))
	}
	eachBlock(dst, func() {
		y := make([]vector, len(twiddles))
		for k := range y {
			y[k] = clone(src.vector(k))
		}
		src.advance(len(y) * complexLanes)
		y = f.dft(y...)
		for k := 1; k < len(y); k++ {
			y[k] = plain.product(y[k], twiddles[k])
		}
		storeRows(dst, f.dft(transposed(y)...))
	})
}

// storeRows moves dst past them.
func storeRows(dst stream, rows []vector) {
	for i, row := range rows {
		build.VMOVUPS(row, dst.vector(i))
	}
	dst.advance(len(rows) * complexLanes)
}

// transposed takes eight wide vectors.
func transposed(y []vector) []vector {
	rows := make([]vector, len(y))
	for odd, unpack := range []func(...operand.Op){build.VUNPCKLPD, build.VUNPCKHPD} {
		var pairs [4]vector
		for i := range pairs {
			pairs[i] = apply(unpack, y[2*i+1], y[2*i])
		}
		for quarter, order := range []uint8{evenQuarters, oddQuarters} {
			left, right := joinQuarters(pairs[0], pairs[1], order), joinQuarters(pairs[2], pairs[3], order)
			rows[2*quarter+odd], rows[2*quarter+odd+4] = joinQuarters(left, right, evenQuarters), joinQuarters(left, right, oddQuarters)
		}
	}
	return rows
}

// strided is the state of a pass whose lanes hold neighbouring columns.
type strided struct {
	butterflies
	dst, src stream
	in, out  pitch
}

func newStrided() strided {
	leg := integer("rows")
	build.IMULQ(integer("stride"), leg)
	return strided{newButterflies(), complexes("dst"), complexes("src"), pitchOf(leg), pitchOf(integer("stride"))}
}

// run calls butterfly on every span of every row. others returns (radix-1) x.
func (p strided) run(others func(x operand.Op) reg.Register, butterfly func(s span, twiddles reg.Register)) {
	dstSkip, srcSkip := onStack(others(p.out.one)), onStack(others(p.in.one))
	twiddleSkip := onStack(others(copyOf(operand.U32(complexBytes))))
	eachBlock(p.dst, func() {
		twiddles := complexes("twiddles").ptr
		repeat(integer("rows"), func() {
			loop(integer("stride"), complexLanes, []stream{p.dst, p.src}, func(s span) { butterfly(s, twiddles) })
			build.ADDQ(dstSkip, p.dst.ptr)
			build.ADDQ(twiddleSkip, twiddles)
		})
		build.ADDQ(srcSkip, p.src.ptr)
	})
}

func stridedPass(radix int) {
	p := newStrided()
	run := func(twiddled bool) {
		p.run(func(x operand.Op) reg.Register { return times(x, radix-1) }, func(s span, twiddles reg.Register) {
			y := p.dft(loadAll(p.in.legs(p.src, s, radix))...)
			for k, leg := range p.out.legs(p.dst, s, radix) {
				if twiddled && k > 0 {
					y[k] = plain.product(y[k], factorAt(operand.Mem{Base: twiddles, Disp: (k - 1) * complexBytes}))
				}
				leg.store(y[k])
			}
		})
	}
	last, done := newLabel("last"), newLabel("done")
	build.CMPQ(integer("rows"), operand.U8(1))
	build.JE(last)
	run(true)
	build.JMP(done)
	place(last) // a single row's twiddles are all 1
	run(false)
	place(done)
}

// oddPass takes any odd radix. It reads its inputs again for each pair of
// outputs, so it cannot work in place.
func oddPass() {
	p := newStrided()
	others := func(x operand.Op) reg.Register {
		n := integer("radix")
		build.DECQ(n)
		build.IMULQ(x, n)
		return n
	}
	lastLeg := onStack(others(p.in.one))
	p.run(others, func(s span, twiddles reg.Register) {
		eachPair := func(body func(a, b vector)) { p.eachPair(s, lastLeg, body) }
		total := p.src.at(s).load()
		eachPair(func(a, b vector) { build.VADDPS(add(a, b), total, total) })
		p.dst.at(s).store(total)

		roots, k := complexes("roots"), integer("radix")
		build.SHRQ(operand.U8(1), k)
		repeat(k, func() {
			cosines, sines := p.src.at(s).load(), zeros(1)[0]
			eachPair(func(a, b vector) {
				root := factorAt(operand.Mem{Base: roots.ptr})
				build.VFMADD231PS(add(a, b), root.re, cosines)
				build.VFMADD231PS(sub(a, b), root.im, sines)
				roots.advance(1)
			})
			plus, minus := p.turned(cosines, sines)
			p.storeLeg(s, twiddles, copyOf(k), plus)
			mirrored := integer("radix")
			build.SUBQ(k, mirrored)
			p.storeLeg(s, twiddles, mirrored, minus)
		})
	})
}

// eachPair runs body on inputs j and radix-j, for j from 1 until they meet.
func (p strided) eachPair(s span, lastLeg operand.Mem, body func(a, b vector)) {
	up, down, again := p.src.fork(), p.src.fork(), newLabel("pair")
	build.ADDQ(p.in.one, up.ptr)
	build.ADDQ(lastLeg, down.ptr)
	place(again)
	body(up.at(s).load(), down.at(s).load())
	build.ADDQ(p.in.one, up.ptr)
	build.SUBQ(p.in.one, down.ptr)
	build.CMPQ(up.ptr, down.ptr)
	build.JB(again)
}

// storeLeg twiddles output k, stores it, and uses k up.
func (p strided) storeLeg(s span, twiddles, k reg.Register, y vector) {
	y = plain.product(y, factorAt(operand.Mem{Base: twiddles, Index: k, Scale: complexBytes, Disp: -complexBytes}))
	build.IMULQ(p.out.one, k)
	window{operand.Mem{Base: p.dst.ptr, Index: k, Scale: 1}, s.count * complexBytes}.store(y)
}
