package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func rotateKernels() {
	kernel("rotate", "(dst, x []complex64, phaseRad, stepRad float64)", rotate)
	dualKernel("rotateEach", "(dst, x []complex64, phaseRad []float32)", rotateEach)
	dualKernel("tilt", "(dst, x []complex64, phaseRad, stepRad, size, perSize float32)", tilt)
	dualKernel("angles", "(dst []float32, x []complex64)", angles)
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

// Adding rounder rounds to a whole number and leaves its parity in the lowest bit.
const rounder = 3 << 22

// sincos overwrites phase.
func sincos(phase vector) (sin, cos vector) {
	piHigh := float64(float32(math.Pi))
	halfTurns := clone(constant(rounder))
	build.VFMADD231PS(constant(1/math.Pi), phase, halfTurns)
	sign := apply(build.VPSLLD, operand.U8(31), halfTurns)
	halfTurns = sub(halfTurns, constant(rounder))
	build.VFNMADD231PS(constant(piHigh), halfTurns, phase)
	build.VFNMADD231PS(constant(math.Pi-piHigh), halfTurns, phase)
	square := mul(phase, phase)
	sinc := horner(square, fitEven(func(r float64) float64 { return math.Sin(r) / r }))
	return mul(sinc, xor(phase, sign)), xor(horner(square, fitEven(math.Cos)), sign)
}

// phasors returns exp(j phase) for the first half of the phases and the second.
func phasors(phase vector) [2]vector {
	if wide {
		phase = apply(build.VPERMPS, phase, clone(words(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15)))
	} else {
		phase = reorder(phase, middleSwapped)
	}
	sin, cos := sincos(phase)
	return [2]vector{apply(build.VUNPCKLPS, sin, cos), apply(build.VUNPCKHPS, sin, cos)}
}

func rotateEach() {
	dst, x, phase := complexes("dst"), complexes("x"), floats("phaseRad")
	loop(length("dst"), floatLanes, []stream{dst, x, phase}, func(s span) { turn(dst, x, s, phase.at(s).load()) })
}

func turn(dst, x stream, s span, phase vector) {
	turns := phasors(phase)
	for i, part := range s.split(complexLanes) {
		dst.at(part).store(plain.product(turns[i], factorOf(x.at(part).operand())))
	}
}

func tilt() {
	dst, x, index := complexes("dst"), complexes("x"), laneNumbers()
	start, step, size, perSize := floatParam("phaseRad"), floatParam("stepRad"), floatParam("size"), floatParam("perSize")
	loop(length("dst"), floatLanes, []stream{dst, x}, func(s span) {
		// The quarter puts the middle bin among the negative ones.
		negative := add(index, constant(0.25))
		build.VFMADD213PS(constant(rounder), perSize, negative)
		phase := sub(negative, constant(rounder))
		build.VFNMADD213PS(index, size, phase)
		build.VFMADD213PS(start, step, phase)
		turn(dst, x, s, phase)
		build.VADDPS(constant(float64(s.count)), index, index)
	})
}

// angles is dsp.Angle on every lane.
func angles() {
	dst, x, sign := floats("dst"), complexes("x"), clone(words(1<<31))
	loop(length("dst"), floatLanes, []stream{dst, x}, func(s span) {
		parts := s.split(complexLanes)
		re, im := rails(x.at(parts[0]).load(), x.at(parts[len(parts)-1]).load())
		// The tiny term gives 0 an angle of 0.
		across, up := add(apply(build.VANDNPS, re, sign), constant(0x1p-126)), apply(build.VANDNPS, im, sign)
		t := apply(build.VDIVPS, add(up, across), sub(up, across))
		fromAxis := horner(mul(t, t), []float64{
			1, -0.3333314528, 0.1999355085, -0.1420889944, 0.1065626393, -0.0752896400, 0.0429096138, -0.0161657367, 0.0028662257,
		})
		build.VFNMADD213PS(constant(math.Pi/4), t, fromAxis)
		angle := sub(clone(constant(math.Pi/2)), xor(fromAxis, and(re, sign)))
		dst.at(s).store(xor(angle, and(im, sign)))
	})
}

// ramp returns start + i step for i < 8, from turns in float64 to radians within ±pi.
func ramp(start, step vector) vector {
	var halves [2]vector
	for i, index := range []operand.Mem{doubles(0, 1, 2, 3), doubles(4, 5, 6, 7)} {
		turns, whole := clone(start), fresh()
		build.VFMADD231PD(index, step, turns)
		build.VROUNDPD(operand.U8(0), turns, whole)
		halves[i] = fresh()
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
	step = apply(build.VMULPD, doubles(float64(floatLanes)), step)

	dst, x, left := complexes("dst"), complexes("x"), length("dst")
	anchors, done, index := build.AllocLocal(2*vectorBytes), newLabel("done"), zeros(1)[0]
	refresh := newLabel("refresh")
	place(refresh)
	phase := clone(start)
	build.VFMADD231PD(index, step, phase)
	build.VADDPD(doubles(float64(floatLanes)), index, index)
	sin, cos := sincos(ramp(phase, step))
	build.VMOVUPS(cos, anchors)
	build.VMOVUPS(sin, anchors.Offset(vectorBytes))
	for a := range floatLanes {
		at := anchors.Offset(a * floatBytes)
		anchor := factor{broadcast(at), broadcast(at.Offset(vectorBytes))}
		for i, part := range (span{a * floatLanes, floatLanes}).split(complexLanes) {
			phasor := mul(swapped[i], anchor.im)
			plain(offsets[i], anchor.re, phasor)
			dst.at(part).store(plain.product(phasor, factorOf(x.at(part).operand())))
		}
		build.SUBQ(operand.U8(floatLanes), left)
		build.JLE(done)
	}
	dst.advance(floatLanes * floatLanes)
	x.advance(floatLanes * floatLanes)
	build.JMP(refresh)
	place(done)
}
