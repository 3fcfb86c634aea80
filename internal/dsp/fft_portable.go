package dsp

import "math"

// A row is the butterflies of a pass that share their twiddles.
type row struct {
	dst, src    []complex64
	twiddles    []complex64
	stride, leg int // distances between a butterfly's outputs, and between its inputs
	sign        float32
}

func (p *pass) runPortable(dst, src []complex64, stride int, d direction) {
	r := row{stride: stride, leg: p.rows * stride, sign: d.sign()}
	for at := 0; at < len(dst); at += p.radix * r.leg {
		for i := range p.rows {
			r.dst, r.src = dst[at+i*p.radix*stride:], src[at+i*stride:]
			r.twiddles = p.twiddles[d][i*(p.radix-1):]
			switch p.radix {
			case 2:
				r.radix2()
			case 4:
				r.radix4()
			case 8:
				r.radix8()
			default:
				r.radixOdd(p.radix, p.roots)
			}
		}
	}
}

func (r *row) radix2() {
	for c := range r.stride {
		a, b := r.src[c], r.src[c+r.leg]
		r.dst[c], r.dst[c+r.stride] = a+b, mul(a-b, r.twiddles[0])
	}
}

func dft4(a, b, c, d complex64, sign float32) (y0, y1, y2, y3 complex64) {
	turned := mulJ(b-d, sign)
	return (a + c) + (b + d), a - c + turned, (a + c) - (b + d), a - c - turned
}

func (r *row) radix4() {
	x, y, w, leg, s := r.src, r.dst, r.twiddles[:3], r.leg, r.stride
	for c := range s {
		y0, y1, y2, y3 := dft4(x[c], x[c+leg], x[c+2*leg], x[c+3*leg], r.sign)
		y[c], y[c+s], y[c+2*s], y[c+3*s] = y0, mul(y1, w[0]), mul(y2, w[1]), mul(y3, w[2])
	}
}

func (r *row) radix8() {
	x, y, w, leg, s := r.src, r.dst, r.twiddles[:7], r.leg, r.stride
	for c := range s {
		e0, e1, e2, e3 := dft4(x[c], x[c+2*leg], x[c+4*leg], x[c+6*leg], r.sign)
		o0, o1, o2, o3 := dft4(x[c+leg], x[c+3*leg], x[c+5*leg], x[c+7*leg], r.sign)
		y[c], y[c+4*s] = e0+o0, mul(e0-o0, w[3])
		o1 = mulReal(mulJ(o1, r.sign)+o1, math.Sqrt2/2)
		y[c+s], y[c+5*s] = mul(e1+o1, w[0]), mul(e1-o1, w[4])
		o2 = mulJ(o2, r.sign)
		y[c+2*s], y[c+6*s] = mul(e2+o2, w[1]), mul(e2-o2, w[5])
		o3 = mulReal(mulJ(o3, r.sign)-o3, math.Sqrt2/2)
		y[c+3*s], y[c+7*s] = mul(e3+o3, w[2]), mul(e3-o3, w[6])
	}
}

// radixOdd pairs inputs i and radix-i, which share a cosine and a sine (Singleton 1969).
func (r *row) radixOdd(radix int, roots []complex64) {
	var store [largestRadix / 2]struct{ sum, difference complex64 }
	pairs := store[:radix/2]
	for c := range r.stride {
		x0, total := r.src[c], r.src[c]
		for i := range pairs {
			a, b := r.src[c+(i+1)*r.leg], r.src[c+(radix-1-i)*r.leg]
			pairs[i].sum, pairs[i].difference = a+b, a-b
			total += a + b
		}
		r.dst[c] = total
		for k := len(pairs); k > 0; k-- {
			cosines, sines := x0, complex64(0)
			for i, root := range roots[(len(pairs)-k)*len(pairs):][:len(pairs)] {
				cosines += mulReal(pairs[i].sum, real(root))
				sines += mulReal(pairs[i].difference, imag(root))
			}
			sines = mulJ(sines, r.sign)
			r.dst[c+k*r.stride] = mul(cosines+sines, r.twiddles[k-1])
			r.dst[c+(radix-k)*r.stride] = mul(cosines-sines, r.twiddles[radix-k-1])
		}
	}
}
