package uplink

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// bandLU factors the matrix once for all blocks. The thesis drops the fill-in that
// the corners cause; here the bins are put in an order that leaves no corners.
type bandLU struct {
	bins, place []int // the bins in use in that order, and its inverse
	plain       linalg.Matrix
	factors     linalg.BandedLU
	vector      []complex128
}

func (l *bandLU) prepare(a *band, used []bool) error {
	if l.order(used, a.half); len(l.bins) == 0 {
		return nil
	}
	var half int
	l.eachElement(a, func(row, column int, _ complex64) { half = max(half, column-row, row-column) })
	l.plain.Reset(len(l.bins), 2*half+1)
	l.eachElement(a, func(row, column int, v complex64) { l.plain.Row(row)[half+column-row] = complex128(v) })
	return l.factors.Factor(&l.plain, half)
}

// order goes up in frequency if the guard band is wider than the matrix's band.
// Otherwise it takes bins from both ends in turn, which doubles the band.
func (l *bandLU) order(used []bool, half int) {
	n := len(used)
	l.place = dsp.Resize(l.place, n)
	lowest, highest := n, 0
	for i := range n {
		if used[(i+n/2)%n] {
			lowest, highest = min(lowest, i), i
		}
	}
	l.bins = l.bins[:0]
	for i := range n {
		if lowest+n-highest <= half {
			i = [...]int{i / 2, n - 1 - i/2}[i%2]
		}
		if bin := (i + n/2) % n; used[bin] {
			l.place[bin], l.bins = len(l.bins), append(l.bins, bin)
		}
	}
}

func (l *bandLU) eachElement(a *band, visit func(row, column int, v complex64)) {
	for d := -a.half; d <= a.half; d++ {
		for row, bin := range l.bins {
			if v := a.diagonal(d)[bin]; v != 0 {
				visit(row, l.place[modulo(bin+d, a.size)], v)
			}
		}
	}
}

func (l *bandLU) solve(z []complex64) {
	l.vector = l.vector[:0]
	for _, bin := range l.bins {
		l.vector = append(l.vector, complex128(z[bin]))
	}
	clear(z)
	if len(l.bins) > 0 && l.factors.Solve(l.vector, l.vector) == nil {
		for i, bin := range l.bins {
			z[bin] = complex64(l.vector[i])
		}
	}
}
