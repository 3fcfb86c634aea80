package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func rotateKernels() {
	kernel("rotate", "(dst, x []complex64, phaseRad, stepRad float64)", rotate)
	kernel("rotateEach", "(dst, x []complex64, phaseRad []float32)", rotateEach)
}

// fitEven returns the coefficients, in r^2, of the polynomial that meets f at
// Chebyshev nodes over |r| <= pi/2. Five terms leave errors below 1e-7.
func fitEven(f func(r float64) float64) []float64 {
	const terms = 5
	var nodes, c [terms]float64
	for i := range nodes {
		r := math.Pi / 2 * math.Cos(math.Pi*(float64(i)+0.5)/(2*terms))
		nodes[i], c[i] = r*r, f(r)
	}
	// Björck and Pereyra 1970: divided differences, then Newton form to powers.
	for k := 1; k < terms; k++ {
		for i := terms - 1; i >= k; i-- {
			c[i] = (c[i] - c[i-1]) / (nodes[i] - nodes[i-k])
		}
	}
	for k := terms - 2; k >= 0; k-- {
		for i := k; i < terms-1; i++ {
			c[i] -= nodes[k] * c[i+1]
		}
	}
	return c[:]
}

func horner(x vector, coefficients []float64) vector {
	last := len(coefficients) - 1
	v := clone(constant(coefficients[last]))
	for i := last - 1; i >= 0; i-- {
		build.VFMADD213PS(constant(coefficients[i]), x, v)
	}
	return v
}

// sincos overwrites phase.
func sincos(phase vector) (sin, cos vector) {
	// Adding this rounds to a whole number and leaves its parity in the lowest bit.
	const rounder = 3 << 22
	piHigh := float64(float32(math.Pi))
	halfTurns := clone(constant(rounder))
	build.VFMADD231PS(constant(1/math.Pi), phase, halfTurns)
	sign := apply(build.VPSLLD, operand.U8(31), halfTurns)
	halfTurns = sub(halfTurns, constant(rounder))
	build.VFNMADD231PS(constant(piHigh), halfTurns, phase)
	build.VFNMADD231PS(constant(math.Pi-piHigh), halfTurns, phase)
	square := mul(phase, phase)
	sinc := horner(square, fitEven(func(r float64) float64 { return math.Sin(r) / r }))
	return mul(sinc, apply(build.VXORPS, sign, phase)), apply(build.VXORPS, sign, horner(square, fitEven(math.Cos)))
}

// phasors returns exp(j phase) for the first four phases and the last four.
func phasors(phase vector) [2]vector {
	sin, cos := sincos(reorder(phase, middleSwapped))
	return [2]vector{apply(build.VUNPCKLPS, sin, cos), apply(build.VUNPCKHPS, sin, cos)}
}

func rotateEach() {
	dst, x, phase := complexes("dst"), complexes("x"), floats("phaseRad")
	loop(length("dst"), floatLanes, []stream{dst, x, phase}, func(s span) {
		turns := phasors(phase.at(s).load())
		for i, part := range s.split(complexLanes) {
			dst.at(part).store(plain.product(turns[i], factorOf(x.at(part).operand())))
		}
	})
}

// ramp returns start + i step for i < 8, from turns in float64 to radians within ±pi.
func ramp(start, step vector) vector {
	var halves [2]vector
	for i, index := range []operand.Mem{doubles(0, 1, 2, 3), doubles(4, 5, 6, 7)} {
		turns, whole := clone(start), build.YMM()
		build.VFMADD231PD(index, step, turns)
		build.VROUNDPD(operand.U8(0), turns, whole)
		halves[i] = build.YMM()
		build.VCVTPD2PSY(apply(build.VSUBPD, whole, turns), halves[i].AsX())
	}
	return mul(joinHalves(halves[0], halves[1], 0x20), constant(2*math.Pi))
}

// rotate needs a positive multiple of 8 samples. Each phasor is one product of
// an anchor, computed afresh for every 8 samples, and a fixed offset from it,
// so no error builds up.
func rotate() {
	inTurns := func(name string) vector {
		return apply(build.VMULPD, doubles(0.5/math.Pi), apply(build.VBROADCASTSD, address(build.Param(name))))
	}
	start, step := inTurns("phaseRad"), inTurns("stepRad")
	offsets := phasors(ramp(zeros(1)[0], step))
	swapped := [2]vector{swap(offsets[0]), swap(offsets[1])}
	step = apply(build.VMULPD, doubles(floatLanes), step)

	dst, x, left := complexes("dst"), complexes("x"), length("dst")
	anchors, done, index := build.AllocLocal(2*vectorBytes), newLabel("done"), zeros(1)[0]
	refresh := newLabel("refresh")
	place(refresh)
	phase := clone(start)
	build.VFMADD231PD(index, step, phase)
	build.VADDPD(doubles(floatLanes), index, index)
	sin, cos := sincos(ramp(phase, step))
	build.VMOVUPS(cos, anchors)
	build.VMOVUPS(sin, anchors.Offset(vectorBytes))
	for a := range floatLanes {
		at := anchors.Offset(a * floatBytes)
		anchor := factor{broadcast(at), broadcast(at.Offset(vectorBytes))}
		for i, part := range (span{a * floatLanes, floatLanes}).split(complexLanes) {
			turn := mul(swapped[i], anchor.im)
			plain(offsets[i], anchor.re, turn)
			dst.at(part).store(plain.product(turn, factorOf(x.at(part).operand())))
		}
		build.SUBQ(operand.U8(floatLanes), left)
		build.JLE(done)
	}
	dst.advance(floatLanes * floatLanes)
	x.advance(floatLanes * floatLanes)
	build.JMP(refresh)
	place(done)
}
