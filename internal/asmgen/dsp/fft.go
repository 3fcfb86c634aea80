package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Each kernel is one Stockham pass over one or more whole blocks: see the type
// pass in internal/dsp for the indexing and the tables.
func fftKernels() {
	const common = "(dst, src, twiddles []complex64, sign float32, rows"
	for _, radix := range []int{4, 8} {
		kernel(fmt.Sprint("firstPass", radix), common+" int)", func() { firstPass(radix) })
	}
	for _, radix := range []int{2, 3, 4, 5, 7, 8} {
		kernel(fmt.Sprint("pass", radix), common+", stride int)", func() { stridedPass(radix) })
	}
	kernel("passOdd", common+", stride, radix int, roots []complex64)", oddPass)
}

// legs addresses a span in each of radix <= 8 rows.
func (p pitch) legs(s stream, part span, radix int) []window {
	var windows []window
	base := s.ptr
	for k := range radix {
		if k == 4 {
			base = GP64()
			LEAQ(p.row(s.ptr, 4), base)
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

func onStack(x reg.Register) Mem {
	slot := AllocLocal(8)
	MOVQ(x, slot)
	return slot
}

// eachBlock runs body, which moves dst over a block, until dst is full.
func eachBlock(dst stream, body func()) {
	last := times(length("dst"), complexBytes)
	ADDQ(dst.ptr, last)
	end, again := onStack(last), newLabel("block")
	place(again)
	body()
	CMPQ(dst.ptr, end)
	JB(again)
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
				if k%2 == 1 {
					storePairs(dst, s, (k-1)*complexBytes, y[k-1], y[k])
				}
			}
			if s.count == complexLanes {
				twiddles.advance((radix - 1) * complexLanes)
			} else {
				twiddles.advance(s.count)
			}
		})
		ADDQ(times(in.one, radix-1), src.ptr)
	})
}

// storePairs puts sample i of a and of b side by side in row i. Storing halves
// spares the shuffle port the second stage of a transpose.
func storePairs(dst stream, rows span, offset int, a, b vector) {
	pairs := [2]vector{apply(VUNPCKLPD, b, a), apply(VUNPCKHPD, b, a)}
	for i, row := range rows.split(1) {
		to := dst.at(row).mem.Offset(offset)
		if i < 2 {
			VMOVUPS(pairs[i].AsX(), to)
		} else {
			VEXTRACTF128(U8(1), pairs[i-2], to)
		}
	}
}

// strided is the state of a pass whose lanes hold four columns.
type strided struct {
	butterflies
	dst, src stream
	in, out  pitch
}

func newStrided() strided {
	leg := integer("rows")
	IMULQ(integer("stride"), leg)
	return strided{newButterflies(), complexes("dst"), complexes("src"), pitchOf(leg), pitchOf(integer("stride"))}
}

// run calls butterfly on every span of every row. others returns (radix-1) x.
func (p strided) run(others func(x Op) reg.Register, butterfly func(s span, twiddles reg.Register)) {
	dstSkip, srcSkip := onStack(others(p.out.one)), onStack(others(p.in.one))
	twiddleSkip := onStack(others(copyOf(U32(complexBytes))))
	eachBlock(p.dst, func() {
		twiddles := complexes("twiddles").ptr
		repeat(integer("rows"), func() {
			loop(integer("stride"), complexLanes, []stream{p.dst, p.src}, func(s span) { butterfly(s, twiddles) })
			ADDQ(dstSkip, p.dst.ptr)
			ADDQ(twiddleSkip, twiddles)
		})
		ADDQ(srcSkip, p.src.ptr)
	})
}

func stridedPass(radix int) {
	p := newStrided()
	run := func(twiddled bool) {
		p.run(func(x Op) reg.Register { return times(x, radix-1) }, func(s span, twiddles reg.Register) {
			y := p.dft(loadAll(p.in.legs(p.src, s, radix))...)
			for k, leg := range p.out.legs(p.dst, s, radix) {
				if twiddled && k > 0 {
					y[k] = plain.product(y[k], factorAt(Mem{Base: twiddles, Disp: (k - 1) * complexBytes}))
				}
				leg.store(y[k])
			}
		})
	}
	last, done := newLabel("last"), newLabel("done")
	CMPQ(integer("rows"), U8(1))
	JE(last)
	run(true)
	JMP(done)
	place(last) // a single row's twiddles are all 1
	run(false)
	place(done)
}

// oddPass takes any odd radix. It reads its inputs again for each pair of
// outputs, so it cannot work in place.
func oddPass() {
	p := newStrided()
	others := func(x Op) reg.Register {
		n := integer("radix")
		DECQ(n)
		IMULQ(x, n)
		return n
	}
	lastLeg := onStack(others(p.in.one))
	p.run(others, func(s span, twiddles reg.Register) {
		eachPair := func(body func(a, b vector)) { p.eachPair(s, lastLeg, body) }
		total := p.src.at(s).load()
		eachPair(func(a, b vector) { VADDPS(add(a, b), total, total) })
		p.dst.at(s).store(total)

		roots, k := complexes("roots"), integer("radix")
		SHRQ(U8(1), k)
		repeat(k, func() {
			cosines, sines := p.src.at(s).load(), zeros(1)[0]
			eachPair(func(a, b vector) {
				root := factorAt(Mem{Base: roots.ptr})
				VFMADD231PS(add(a, b), root.re, cosines)
				VFMADD231PS(sub(a, b), root.im, sines)
				roots.advance(1)
			})
			plus, minus := p.turned(cosines, sines)
			p.storeLeg(s, twiddles, copyOf(k), plus)
			mirrored := integer("radix")
			SUBQ(k, mirrored)
			p.storeLeg(s, twiddles, mirrored, minus)
		})
	})
}

// eachPair runs body on inputs j and radix-j, for j from 1 until they meet.
func (p strided) eachPair(s span, lastLeg Mem, body func(a, b vector)) {
	up, down, again := p.src.fork(), p.src.fork(), newLabel("pair")
	ADDQ(p.in.one, up.ptr)
	ADDQ(lastLeg, down.ptr)
	place(again)
	body(up.at(s).load(), down.at(s).load())
	ADDQ(p.in.one, up.ptr)
	SUBQ(p.in.one, down.ptr)
	CMPQ(up.ptr, down.ptr)
	JB(again)
}

// storeLeg twiddles output k, stores it, and uses k up.
func (p strided) storeLeg(s span, twiddles, k reg.Register, y vector) {
	y = plain.product(y, factorAt(Mem{Base: twiddles, Index: k, Scale: complexBytes, Disp: -complexBytes}))
	IMULQ(p.out.one, k)
	window{Mem{Base: p.dst.ptr, Index: k, Scale: 1}, s.count * complexBytes}.store(y)
}
