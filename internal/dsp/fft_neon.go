package dsp

// runNEON leaves the radices above 8 to the portable code.
func (p *pass) runNEON(dst, src []complex64, stride int, d direction) {
	// An inverse DFT is a forward one of all inputs but the first in reverse order.
	second, step := p.rows*stride, p.rows*stride
	if d == inverse {
		second, step = (p.radix-1)*step, -step
	}
	w, acrossRows := p.twiddles[d], stride == 1 && p.rows%complexLanes == 0
	switch {
	case p.radix == 8 && acrossRows:
		firstPass8NEON(dst, src, p.laned[d], p.rows, stride, second, step)
	case p.radix == 8:
		pass8NEON(dst, src, w, p.rows, stride, second, step)
	case p.radix == 4 && acrossRows:
		firstPass4NEON(dst, src, p.laned[d], p.rows, stride, second, step)
	case p.radix == 4:
		pass4NEON(dst, src, w, p.rows, stride, second, step)
	case p.radix == 2:
		pass2NEON(dst, src, w, p.rows, stride, second, step)
	case p.radix == 3:
		pass3NEON(dst, src, w, p.rows, stride, second, step)
	case p.radix == 5:
		pass5NEON(dst, src, w, p.rows, stride, second, step)
	case p.radix == 7:
		pass7NEON(dst, src, w, p.rows, stride, second, step)
	default:
		p.runPortable(dst, src, stride, d)
	}
}
