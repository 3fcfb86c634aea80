package uplink

import "github.com/sdrd-radio/sdrd/internal/dsp"

// band is a square matrix whose elements lie near the diagonal, counted round the
// corners. It is stored by diagonals, so that a product is a few long vector
// operations.
type band struct {
	size, half int
	elements   []complex64
	wrapped    []complex64
}

func (b *band) reset(size, half int) {
	b.size, b.half, b.elements = size, half, dsp.Resize(b.elements, (2*half+1)*size)
	clear(b.elements)
}

// diagonal holds, for each row, the element d columns to the right of the middle.
func (b *band) diagonal(d int) []complex64 { return b.elements[(b.half+d)*b.size:][:b.size] }

// wrap continues x by half elements on each side.
func (b *band) wrap(x []complex64) {
	b.wrapped = append(append(append(b.wrapped[:0], x[b.size-b.half:]...), x...), x[:b.half]...)
}

// shifted is the vector last wrapped, from element d on.
func (b *band) shifted(d int) []complex64 { return b.wrapped[b.half+d:][:b.size] }

// apply sets dst = b x. dst may be x.
func (b *band) apply(dst, x []complex64) {
	b.wrap(x)
	clear(dst)
	for d := -b.half; d <= b.half; d++ {
		dsp.MulAdd(dst, b.diagonal(d), b.shifted(d))
	}
}

func (b *band) setAdjoint(a *band) {
	b.reset(a.size, a.half)
	for d := -b.half; d <= b.half; d++ {
		b.wrap(a.diagonal(-d))
		dsp.WidelyLinear(b.diagonal(d), b.shifted(d), 0, 1, 0)
	}
}

func (b *band) setProduct(left, right *band) {
	b.reset(left.size, left.half+right.half)
	for r := -right.half; r <= right.half; r++ {
		left.wrap(right.diagonal(r))
		for l := -left.half; l <= left.half; l++ {
			dsp.MulAdd(b.diagonal(l+r), left.diagonal(l), left.shifted(l))
		}
	}
}
