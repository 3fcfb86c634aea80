package cancel

import (
	"cmp"
	"errors"
	"fmt"
	"math/cmplx"
	"slices"
)

// The families of model.
const (
	Linear       = "linear"
	WidelyLinear = "widely-linear"
	Polynomial   = "polynomial"
	Sparse       = "sparse"
)

// Families lists the families, simplest first.
func Families() []string { return []string{Linear, WidelyLinear, Polynomial, Sparse} }

// The limits of a model. Lags count from the strongest path.
const (
	minLag      = -64
	maxLag      = 255
	maxHarmonic = 3
	maxEnvelope = 6
	maxTerms    = 256
	maxImage    = 0.5
)

// Complex is a real and an imaginary part, which JSON and TOML can hold.
type Complex [2]float64

func complexOf(z complex128) Complex { return Complex{real(z), imag(z)} }

func (c Complex) value() complex128 { return complex(c[0], c[1]) }

// Term is Coefficient v^Harmonic |v|^Envelope, Lag samples after the model's
// delay. A negative harmonic is a power of the conjugate.
type Term struct {
	Harmonic    int     `json:"harmonic" toml:"harmonic"`
	Envelope    int     `json:"envelope" toml:"envelope"`
	Half        bool    `json:"half" toml:"half"` // v is taken half a sample earlier
	Lag         int     `json:"lag" toml:"lag"`
	Coefficient Complex `json:"coefficient" toml:"coefficient"`
}

// Model is the leakage, in the terms of the package comment.
type Model struct {
	DelaySamples int64   `json:"delay_samples" toml:"delay-samples"`
	Scale        float64 `json:"scale" toml:"scale"`
	// Ceiling caps |v|, since a polynomial runs away beyond the data it has seen.
	Ceiling float64 `json:"ceiling" toml:"ceiling"`
	TxImage Complex `json:"tx_image" toml:"tx-image"`
	RxImage Complex `json:"rx_image" toml:"rx-image"`
	DC      Complex `json:"dc" toml:"dc"`
	Terms   []Term  `json:"terms" toml:"terms"`
}

type shape struct {
	harmonic, envelope int
	half               bool
}

var (
	constant = shape{}
	direct   = shape{harmonic: 1}
	image    = shape{harmonic: -1}
)

const shapeCount = 2 * (2*maxHarmonic + 1) * (maxEnvelope + 1)

func (s shape) index() int {
	i := 2 * ((s.harmonic+maxHarmonic)*(maxEnvelope+1) + s.envelope)
	if s.half {
		i++
	}
	return i
}

func newTerm(s shape, lag int) Term {
	return Term{Harmonic: s.harmonic, Envelope: s.envelope, Half: s.half, Lag: lag}
}

func (t Term) shape() shape { return shape{t.Harmonic, t.Envelope, t.Half} }

func compareTerms(a, b Term) int {
	return cmp.Or(a.shape().index()-b.shape().index(), a.Lag-b.Lag)
}

// coefficients counts the complex numbers that were fitted, apart from DC.
func (m *Model) coefficients() int {
	n := len(m.Terms)
	for _, c := range [...]Complex{m.TxImage, m.RxImage} {
		if c != (Complex{}) {
			n++
		}
	}
	return n
}

func (m *Model) lags() (low, high int) {
	for i := range m.Terms {
		low, high = min(low, m.Terms[i].Lag), max(high, m.Terms[i].Lag)
	}
	return low, high
}

// withGain returns a sorted copy whose prediction is g times as large.
func (m *Model) withGain(g complex128) Model {
	out := *m
	out.Terms = slices.SortedFunc(slices.Values(m.Terms), compareTerms)
	for i, t := range out.Terms {
		out.Terms[i].Coefficient = complexOf(g * t.Coefficient.value())
	}
	return out
}

func (m *Model) validate() error {
	within := func(c Complex, limit float64) bool { return cmplx.Abs(c.value()) <= limit }
	switch {
	case len(m.Terms) == 0 || len(m.Terms) > maxTerms:
		return fmt.Errorf("it has %d terms, not 1 to %d", len(m.Terms), maxTerms)
	case !(m.Scale > 0 && m.Scale < 1/tiny && m.Ceiling > 0 && m.Ceiling < maxRail):
		return errors.New("its scale or ceiling is not a positive number")
	case !within(m.TxImage, maxImage) || !within(m.RxImage, maxImage) || !within(m.DC, maxRail):
		return errors.New("an image or its DC is out of range")
	}
	for i, t := range m.Terms {
		if t.Harmonic < -maxHarmonic || t.Harmonic > maxHarmonic || t.Envelope < 0 || t.Envelope > maxEnvelope ||
			t.Lag < minLag || t.Lag > maxLag || !within(t.Coefficient, 1e3*maxRail) {
			return fmt.Errorf("term %d is out of range", i)
		}
	}
	return nil
}
