package main

import "math"

// A butterfly is a forward DFT. It hands each output to put, which then owns its registers.
type butterfly func(x []pair, put func(k int, y pair))

// newButterfly loads the constants that a radix needs.
func newButterfly(radix int) butterfly {
	if radix%2 == 1 {
		roots := make([]pair, radix/2+1)
		for i := 1; i < len(roots); i++ {
			roots[i] = newPair()
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(radix))
			fillFloat(roots[i].re, cos)
			fillFloat(roots[i].im, sin)
		}
		return func(x []pair, put func(int, pair)) { dftOdd(x, roots, put) }
	}
	var rootHalf vector
	if radix == 8 {
		rootHalf = newPair().re
		fillFloat(rootHalf, math.Sqrt2/2)
	}
	return func(x []pair, put func(int, pair)) {
		for k, y := range dftEven(x, rootHalf) {
			put(k, y)
		}
	}
}

// cross turns a and b into a + b and a - b.
func cross(a, b pair) (sum, difference pair) {
	sum = newPair().set(fadd, a, b)
	a.set(fsub, a, b)
	release(b)
	return sum, a
}

// crossTurned turns a and b into a - jb and a + jb.
func crossTurned(a, b pair) (minus, plus pair) {
	minus = newPair()
	fadd.to(minus.re, a.re, b.im)
	fsub.to(minus.im, a.im, b.re)
	fsub.to(a.re, a.re, b.im)
	fadd.to(a.im, a.im, b.re)
	release(b)
	return minus, a
}

// dftEven decimates 1, 2, 4 or 8 points in time.
func dftEven(x []pair, rootHalf vector) []pair {
	if len(x) == 1 {
		return x
	}
	var halves [2][]pair
	for i, p := range x {
		halves[i%2] = append(halves[i%2], p)
	}
	even, odd, y := dftEven(halves[0], rootHalf), dftEven(halves[1], rootHalf), make([]pair, len(x))
	for k, o := range odd {
		eighths, join := 8*k/len(x), cross
		if eighths%2 == 1 {
			turned := newPair()
			fadd.to(turned.re, o.re, o.im)
			fsub.to(turned.im, o.im, o.re)
			o.set(fmul, turned, pair{rootHalf, rootHalf})
			release(turned)
		}
		if eighths >= 2 {
			join = crossTurned
		}
		y[k], y[k+len(odd)] = join(even[k], o)
	}
	return y
}

// dftOdd pairs inputs i and radix-i, which share a cosine and a sine (Singleton 1969).
func dftOdd(x, roots []pair, put func(int, pair)) {
	radix := len(x)
	for i := 1; i <= radix/2; i++ {
		x[i], x[radix-i] = cross(x[i], x[radix-i])
	}
	for k := 1; k <= radix/2; k++ {
		cosines, sines := x[0].clone().addScaled(x[1], roots[k].re), scaled(x[radix-1], roots[k].im)
		for i := 2; i <= radix/2; i++ {
			turn, add := i*k%radix, fmla
			if turn > radix/2 {
				turn, add = radix-turn, fmls
			}
			cosines.addScaled(x[i], roots[turn].re)
			add.to(sines.re, x[radix-i].re, roots[turn].im)
			add.to(sines.im, x[radix-i].im, roots[turn].im)
		}
		minus, plus := crossTurned(cosines, sines)
		put(k, minus)
		put(radix-k, plus)
	}
	for _, sum := range x[1 : radix/2+1] {
		x[0].set(fadd, x[0], sum)
	}
	put(0, x[0])
}
