package bem

import (
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// tileSamples are summed in single precision, and fit the cache for every stream.
const tileSamples = 512

// A stream is a link's signal, or its conjugate, times one exponential. Its
// delayed copies are the columns of Γ from first on, one for each tap.
//
// They differ from the thesis's b[n] x[n-l] by the exponential's phase over l, and
// that makes ΓᴴΓ Toeplitz but for its ends.
type stream struct {
	link, first, taps int
	image             bool
	stepRad           float64
	samples           []complex64
}

func (s *stream) load(b *Block, firstLag int) {
	x := b.Sent[s.link]
	if len(x) != len(b.Heard)+s.taps-1 {
		panic("bem: a link's signal needs a sample for each one heard, and one for each further tap")
	}
	s.samples = append(s.samples[:0], x...)
	if s.image {
		dsp.WidelyLinear(s.samples, s.samples, 0, 1, 0)
	}
	if s.stepRad != 0 {
		dsp.Rotate(s.samples, s.samples, s.stepRad*(b.Time-float64(firstLag+s.taps-1)), s.stepRad)
	}
}

// at is a tap's column at sample n of the block.
func (s *stream) at(tap, n int) complex128 { return complex128(s.samples[s.taps-1-tap+n]) }

// normal holds the normal equations, of whose matrix only the lower triangle is valid.
type normal struct {
	size             int
	gram, projection []complex128 // ΓᴴΓ and Γᴴy
	energy           float64
	samples          int

	columns [][]complex64
	sums    []complex64
	edges   []complex128 // each stream's first column against every column
}

func (e *normal) reset(size int) {
	e.size, e.energy, e.samples = size, 0, 0
	e.gram, e.projection = dsp.Resize(e.gram, size*size), dsp.Resize(e.projection, size)
	clear(e.gram)
	clear(e.projection)
}

// add takes in a block. Each sample costs streams times columns, not columns squared.
func (e *normal) add(streams []stream, y []complex64) {
	e.columns = e.columns[:0]
	for i := range streams {
		for s, tap := &streams[i], 0; tap < s.taps; tap++ {
			e.columns = append(e.columns, s.samples[s.taps-1-tap:][:len(y)])
		}
	}
	e.sums, e.edges = dsp.Resize(e.sums, e.size), dsp.Resize(e.edges, len(streams)*e.size)
	clear(e.edges)
	for from := 0; from < len(y); from += tileSamples {
		to := min(from+tileSamples, len(y))
		e.correlate(e.projection, y[from:to], from)
		e.energy += float64(dsp.Energy(y[from:to]))
		for i := range streams {
			e.correlate(e.edges[i*e.size:], e.columns[streams[i].first][from:to], from)
		}
	}
	for i := range streams {
		for j := range i + 1 {
			e.addPair(&streams[i], &streams[j], e.edges[i*e.size:], e.edges[j*e.size:], len(y))
		}
	}
	e.samples += len(y)
}

func (e *normal) correlate(totals []complex128, x []complex64, from int) {
	dsp.DotConjEach(e.sums, x, e.columns, from)
	for i, sum := range e.sums {
		totals[i] += complex128(sum)
	}
}

// addPair fills the rows of a and the columns of b, down each diagonal from its edge.
func (e *normal) addPair(a, b *stream, edgeA, edgeB []complex128, n int) {
	for offset := 1 - b.taps; offset < a.taps; offset++ {
		i, j := max(offset, 0), max(-offset, 0)
		sum := edgeB[a.first+i]
		if j > 0 {
			sum = cmplx.Conj(edgeA[b.first+j])
		}
		for {
			e.gram[(a.first+i)*e.size+b.first+j] += sum
			if i, j = i+1, j+1; i == a.taps || j == b.taps {
				break
			}
			sum += cmplx.Conj(a.at(i, 0))*b.at(j, 0) - cmplx.Conj(a.at(i-1, n-1))*b.at(j-1, n-1)
		}
	}
}

// explained returns by how much the coefficients c lower the energy.
func (e *normal) explained(c []complex128) (energy float64) {
	for i, ci := range c {
		row := e.gram[i*e.size:][:i+1]
		left := e.projection[i] - row[i]*ci/2
		for j, g := range row[:i] {
			left -= g * c[j]
		}
		energy += 2 * real(cmplx.Conj(ci)*left)
	}
	return energy
}
