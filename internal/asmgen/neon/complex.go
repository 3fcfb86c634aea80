package main

import (
	"log"
	"slices"
)

const (
	lanes       = 4
	sampleBytes = 8
)

// A pair holds four samples, or one and zeros, with the rails in neighbouring registers.
type pair struct{ re, im vector }

var taken [16]bool

func newPair() pair {
	i := slices.Index(taken[:], false)
	if i < 0 {
		log.Fatal("out of vector registers")
	}
	taken[i] = true
	return pair{vector(2 * i), vector(2*i + 1)}
}

func release(pairs ...pair) {
	for _, p := range pairs {
		taken[p.re/2] = false
	}
}

// scoped releases whatever body takes.
func scoped(body func(width int)) func(int) {
	return func(width int) {
		before := taken
		body(width)
		taken = before
	}
}

func zeros() pair {
	p := newPair()
	emit("VMOVI $0, V%d.B16", p.re)
	emit("VMOVI $0, V%d.B16", p.im)
	return p
}

func (p pair) clone() pair {
	q := newPair()
	orr.to(q.re, p.re, p.re)
	orr.to(q.im, p.im, p.im)
	return q
}

func complexArgument(name string) pair {
	p := newPair()
	fillArgument(p.re, name, "_real")
	fillArgument(p.im, name, "_imag")
	return p
}

// peek reads one or four samples. load also moves the pointer past them, as store does.
func peek(pointer string, width int) pair {
	p := newPair()
	if width == 1 {
		emit("FLDPS (%s), (F%d, F%d)", pointer, p.re, p.im)
	} else {
		emit("VLD2 (%s), [V%d.S4, V%d.S4]", pointer, p.re, p.im)
	}
	return p
}

func load(pointer string, width int) pair {
	p := newPair()
	if width == 1 {
		emit("FLDPS.P 8(%s), (F%d, F%d)", pointer, p.re, p.im)
	} else {
		emit("VLD2.P 32(%s), [V%d.S4, V%d.S4]", pointer, p.re, p.im)
	}
	return p
}

func (p pair) store(pointer string, width int) {
	if width == 1 {
		emit("FSTPS.P (F%d, F%d), 8(%s)", p.re, p.im, pointer)
	} else {
		emit("VST2.P [V%d.S4, V%d.S4], 32(%s)", p.re, p.im, pointer)
	}
}

// broadcast reads one sample into every lane.
func broadcast(pointer string) pair {
	p := newPair()
	emit("VLD2R (%s), [V%d.S4, V%d.S4]", pointer, p.re, p.im)
	return p
}

// set applies an instruction to each rail.
func (p pair) set(o opcode, a, b pair) pair {
	o.to(p.re, a.re, b.re)
	o.to(p.im, a.im, b.im)
	return p
}

func scaled(a pair, w vector) pair { return newPair().set(fmul, a, pair{w, w}) }

func (p pair) addScaled(a pair, w vector) pair {
	fmla.to(p.re, a.re, w)
	fmla.to(p.im, a.im, w)
	return p
}

// addCross adds the part of a b, or of a conj(b), that comes from b's imaginary rail.
func (p pair) addCross(a, b pair, conjugate bool) pair {
	re, im := fmls, fmla
	if conjugate {
		re, im = im, re
	}
	re.to(p.re, a.im, b.im)
	im.to(p.im, a.re, b.im)
	return p
}

func product(a, b pair, conjugate bool) pair { return scaled(a, b.re).addCross(a, b, conjugate) }

func (p pair) addProduct(a, b pair, conjugate bool) pair {
	return p.addScaled(a, b.re).addCross(a, b, conjugate)
}

func (p pair) addSquares(a pair) {
	fmla.to(p.re, a.re, a.re)
	fmla.to(p.im, a.im, a.im)
}

// total leaves the sum of each rail in its first lane.
func (p pair) total() pair { return p.set(faddp, p, p).set(faddp, p, p) }

// totalRails returns a register with the sum of both rails in its first lane.
func (p pair) totalRails() vector {
	fadd.to(p.re, p.re, p.im)
	faddp.to(p.re, p.re, p.re)
	faddp.to(p.re, p.re, p.re)
	return p.re
}
