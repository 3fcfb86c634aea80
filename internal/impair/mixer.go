package impair

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// mixer is a quadrature mixer's faults: y = direct x + image conj(x) + offset.
type mixer struct{ direct, image, offset complex64 }

// newTxImbalance gives y = I + j g exp(j phi) Q, scaled to keep the power.
func newTxImbalance(gainDB, phaseDeg float64) mixer {
	g := math.Sqrt(fromDB(gainDB))
	branch := cmplx.Rect(g, phaseDeg*math.Pi/180)
	scale := complex(1/math.Sqrt(2*(1+g*g)), 0)
	return mixer{direct: complex64(scale * (1 + branch)), image: complex64(scale * (1 - branch))}
}

// newRxImbalance gives y = I + j g (Q cos phi - I sin phi), scaled likewise.
func newRxImbalance(gainDB, phaseDeg float64) mixer {
	m := newTxImbalance(gainDB, phaseDeg)
	m.direct = complex(real(m.direct), -imag(m.direct))
	return m
}

func newDC(power float64) mixer {
	rail := float32(math.Sqrt(power / 2))
	return mixer{direct: 1, offset: complex(rail, rail)}
}

func (m mixer) process(x []complex64) []complex64 {
	dsp.WidelyLinear(x, x, m.direct, m.image, m.offset)
	return x
}
