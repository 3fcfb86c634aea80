package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
	"github.com/mmcloughlin/avo/x86"
)

// labels counts the labels of the current kernel.
var labels int

func newLabel(name string) operand.LabelRef {
	labels++
	return operand.LabelRef(fmt.Sprint(name, labels))
}

func place(l operand.LabelRef) { build.Label(string(l)) }

// repeat runs body count times, at least once, and uses count up.
func repeat(count operand.Op, body func()) {
	again := newLabel("repeat")
	place(again)
	body()
	build.DECQ(count)
	build.JNZ(again)
}

// A stream is a pointer that a loop moves along a slice.
type stream struct {
	ptr  reg.Register
	size int // bytes per element; negative runs backwards
}

const (
	complexBytes = 8
	floatBytes   = 4
)

func slice(name string, size int) stream {
	return stream{build.Load(build.Param(name).Base(), build.GP64()), size}
}
func complexes(name string) stream     { return slice(name, complexBytes) }
func floats(name string) stream        { return slice(name, floatBytes) }
func length(name string) reg.Register  { return build.Load(build.Param(name).Len(), build.GP64()) }
func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func (s stream) fork() stream { return stream{copyOf(s.ptr), s.size} }

func (s stream) advance(elements int) { build.ADDQ(operand.I32(elements*s.size), s.ptr) }

func copyOf(x operand.Op) reg.Register {
	r := build.GP64()
	build.MOVQ(x, r)
	return r
}

func times(x operand.Op, factor int) reg.Register {
	r := build.GP64()
	build.IMUL3Q(operand.U32(factor), x, r)
	return r
}

// A span is a run of elements, counted from the streams' pointers.
type span struct{ first, count int }

// split cuts a span into parts of at most n elements.
func (s span) split(n int) []span {
	var parts []span
	for at := 0; at < s.count; at += n {
		parts = append(parts, span{s.first + at, min(n, s.count-at)})
	}
	return parts
}

// A window is the memory that a span covers, at most one vector.
type window struct {
	mem   operand.Mem
	bytes int
}

func (s stream) at(part span) window {
	if s.size < 0 {
		return window{operand.Mem{Base: s.ptr, Disp: (part.first + part.count) * s.size}, -part.count * s.size}
	}
	return window{operand.Mem{Base: s.ptr, Disp: part.first * s.size}, part.count * s.size}
}

// vector addresses the stream's whole vector i.
func (s stream) vector(i int) operand.Mem { return operand.Mem{Base: s.ptr, Disp: i * vectorBytes} }

// load fills the rest of the vector with zeros.
func (w window) load() vector {
	switch w.bytes {
	case 64, 32, 16:
		return narrow(x86.VMOVUPS, w.mem, w.bytes)
	case 8:
		return narrow(x86.VMOVSD, w.mem, w.bytes)
	case 4:
		return narrow(x86.VMOVSS, w.mem, w.bytes)
	default:
		word, v := build.GP32(), fresh()
		build.MOVWLZX(w.mem, word)
		build.VMOVD(word, v.AsX())
		return v
	}
}

// operand is like load, but leaves a whole vector in memory.
func (w window) operand() operand.Op {
	if w.bytes == vectorBytes {
		return w.mem
	}
	return w.load()
}

func (w window) store(v vector) {
	switch w.bytes {
	case 64, 32, 16:
		build.VMOVUPS(lowest(v, w.bytes), w.mem)
	case 8:
		build.VMOVSD(v.AsX(), w.mem)
	default:
		build.VMOVSS(v.AsX(), w.mem)
	}
}

// loop covers n elements, using n up: width at a time, then the tail with one
// step for each bit of its length. Loads and stores in the tail are narrow
// rather than masked, which keeps store forwarding.
func loop(n reg.Register, width int, streams []stream, body func(span)) {
	step := func(count int) {
		body(span{0, count})
		for _, s := range streams {
			s.advance(count)
		}
	}
	whole, tail, done := newLabel("whole"), newLabel("tail"), newLabel("done")
	build.SUBQ(operand.U8(width), n)
	build.JL(tail)
	place(whole)
	step(width)
	build.SUBQ(operand.U8(width), n)
	build.JGE(whole)
	place(tail)
	build.TESTQ(operand.U32(width-1), n)
	build.JZ(done)
	for count := width / 2; count > 0; count /= 2 {
		skip := newLabel("skip")
		build.TESTQ(operand.U32(count), n)
		build.JZ(skip)
		step(count)
		place(skip)
	}
	place(done)
}

// fill stores value(part) over all of the parameter dst, a vector at a time.
func fill(dst stream, inputs []stream, value func(part span) vector) {
	loop(length("dst"), unrolled, append(inputs, dst), func(s span) {
		for _, part := range s.split(vectorBytes / dst.size) {
			dst.at(part).store(value(part))
		}
	})
}
