package bem

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// The thesis's packet: seven blocks, of which the first and the last are known.
const blockSamples, stride, packetSamples = 256, 256 + 16, 7 * (256 + 16)

// twoByTwo has two wanted links and two of self-interference.
func twoByTwo(drift float64) []Link {
	const image = 0.0029 - 0.013i
	wanted := Link{TapPowers: []float64{1, 0, 0, 0.8}, Direct: 1, Image: 2 * abs2(image), Cross: cmplx.Conj(image), Terms: 4, Drift: drift}
	own := wanted
	own.FirstLag, own.TapPowers = -1, []float64{10, 1, 0.1, 0.01}
	return []Link{wanted, wanted, own, own}
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// packet has taps that turn steadily, each link's at a rate of its own.
type packet struct {
	links  []Link
	taps   [][]complex128
	turns  []float64
	blocks []Block
}

func (p *packet) tap(link, tap int, time float64) complex128 {
	return p.taps[link][tap] * cmplx.Rect(1, p.turns[link]*time/packetSamples)
}

func newPacket(seed uint64, links []Link, turnRad, noisePower float64) *packet {
	random, p := rand.New(rand.NewPCG(seed, 1)), &packet{links: links}
	gaussian := func(power float64) complex128 {
		return complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(power/2), 0)
	}
	for _, l := range links {
		var taps []complex128
		for _, power := range l.TapPowers {
			taps = append(taps, gaussian(power))
		}
		p.taps, p.turns = append(p.taps, taps), append(p.turns, turnRad*(2*random.Float64()-1))
	}
	for _, time := range []float64{0, 6 * stride} {
		b := Block{Time: time, Heard: make([]complex64, blockSamples)}
		for i, l := range links {
			x := make([]complex64, blockSamples+len(l.TapPowers)-1)
			for n := range x {
				x[n] = complex64(gaussian(1))
			}
			for n := range b.Heard {
				for tap := range l.TapPowers {
					v := complex128(x[n+len(l.TapPowers)-1-tap])
					b.Heard[n] += complex64(p.tap(i, tap, time+float64(n)) * (v + cmplx.Conj(l.Cross*v)))
				}
			}
			b.Sent = append(b.Sent, x)
		}
		for n := range b.Heard {
			b.Heard[n] += complex64(gaussian(noisePower))
		}
		p.blocks = append(p.blocks, b)
	}
	return p
}

func (p *packet) estimate(t testing.TB, e *Estimator, periodSamples, noisePower float64) Fit {
	t.Helper()
	if err := e.Reset(p.links, periodSamples); err != nil {
		t.Fatal(err)
	}
	for _, b := range p.blocks {
		e.Observe(b)
	}
	fit, err := e.Solve(noisePower)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// dense is a complex matrix in real form, in which the transpose is the adjoint.
func dense(rows, cols int, at func(i, j int) complex128) *mat.Dense {
	m := mat.NewDense(2*rows, 2*cols, nil)
	for i := range rows {
		for j := range cols {
			z := at(i, j)
			m.Set(2*i, 2*j, real(z))
			m.Set(2*i+1, 2*j+1, real(z))
			m.Set(2*i, 2*j+1, -imag(z))
			m.Set(2*i+1, 2*j, imag(z))
		}
	}
	return m
}

func element(m *mat.Dense, i, j int) complex128 { return complex(m.At(2*i, 2*j), m.At(2*i+1, 2*j)) }

func TestTheEstimateIsTheDenseFormula(t *testing.T) {
	const noisePower, drift, columns = 0.01, 1e-4, 4 * 2 * 4 * 4
	p, period := newPacket(1, twoByTwo(drift), 0.5, noisePower), PeriodFor(packetSamples)
	basis := func(term int, time float64) complex128 { return cmplx.Rect(1, 2*math.Pi*float64(term-1)*time/period) }
	split := func(column int) (link, part, term, tap int) {
		return column / 32, column / 16 % 2, column / 4 % 4, column % 4
	}
	gamma := dense(2*blockSamples, columns, func(row, column int) complex128 {
		link, part, term, tap := split(column)
		b, n := p.blocks[row/blockSamples], row%blockSamples
		x := complex128(b.Sent[link][n+3-tap])
		return basis(term, b.Time+float64(n)) * []complex128{x, cmplx.Conj(x)}[part]
	})
	y := dense(2*blockSamples, 1, func(row, _ int) complex128 { return complex128(p.blocks[row/blockSamples].Heard[row%blockSamples]) })

	const spacing = (6*stride + blockSamples - 1) / (priorPoints - 1.0)
	var pseudoInverse, terms, system, right, want, left mat.Dense
	identity := func(n int, diagonal complex128) *mat.Dense {
		return dense(n, n, func(i, j int) complex128 { return map[bool]complex128{true: diagonal}[i == j] })
	}
	if err := pseudoInverse.Solve(dense(priorPoints, 4, func(i, q int) complex128 { return basis(q, spacing*float64(i)) }), identity(priorPoints, 1)); err != nil {
		t.Fatal(err)
	}
	terms.Product(&pseudoInverse, dense(priorPoints, priorPoints, func(i, j int) complex128 {
		return complex(math.Exp(-drift*spacing*math.Abs(float64(i-j))), 0)
	}), pseudoInverse.T())
	covariance := dense(columns, columns, func(i, j int) complex128 {
		link, part, term, tap := split(i)
		otherLink, otherPart, otherTerm, otherTap := split(j)
		if link != otherLink || tap != otherTap {
			return 0
		}
		l := p.links[link]
		mixer := [2][2]complex128{{complex(l.Direct, 0), l.Cross}, {cmplx.Conj(l.Cross), complex(l.Image, 0)}}
		return complex(l.TapPowers[tap], 0) * mixer[part][otherPart] * element(&terms, term, otherTerm)
	})
	system.Product(covariance, gamma.T(), gamma)
	system.Add(&system, identity(columns, noisePower))
	right.Product(covariance, gamma.T(), y)
	if err := want.Solve(&system, &right); err != nil {
		t.Fatal(err)
	}

	var e Estimator
	fit := p.estimate(t, &e, period, noisePower)
	for i, got := range e.Coefficients(nil) {
		if cmplx.Abs(got-element(&want, i, 0)) > 1e-3 {
			t.Fatalf("coefficient %d is %v, want %v", i, got, element(&want, i, 0))
		}
	}
	left.Mul(gamma, &want)
	left.Sub(y, &left)
	if power := math.Pow(mat.Norm(&left, 2), 2) / 2 / (2 * blockSamples); fit.Coefficients != columns || math.Abs(fit.Left/power-1) > 0.01 {
		t.Errorf("%+v, want %g left", fit, power)
	}
}

func TestAbsoluteTimeFollowsADriftThatTheThesisBasisCannot(t *testing.T) {
	const noisePower, turnRad = 1e-3, 0.5
	// errorDB covers the middle of each of the seven blocks, which lie apart by the basis's clock.
	errorDB := func(apart, periodSamples float64) float64 {
		var e Estimator
		var wrong, total float64
		for seed := range uint64(10) {
			p := newPacket(seed, twoByTwo(1e-5), turnRad, noisePower)
			p.blocks[1].Time = 6 * apart
			p.estimate(t, &e, periodSamples, noisePower)
			for link, taps := range p.taps {
				for i := range 7 * len(taps) {
					tap, block := i/7, float64(i%7)
					got, _ := e.Tap(link, tap, block*apart+blockSamples/2)
					want := p.tap(link, tap, block*stride+blockSamples/2)
					wrong, total = wrong+abs2(got-want), total+abs2(want)
				}
			}
		}
		return 10 * math.Log10(wrong/total)
	}
	ours, thesis := errorDB(stride, PeriodFor(packetSamples)), errorDB(blockSamples, 2*blockSamples)
	t.Logf("the taps' error is %.1f dB, and %.1f dB with the thesis's basis", ours, thesis)
	if ours > -30 || thesis < ours+12 {
		t.Fail()
	}
}

func TestAnEstimateAllocatesNothing(t *testing.T) {
	p, e := newPacket(1, twoByTwo(0), 0, 0), new(Estimator)
	if allocations := testing.AllocsPerRun(2, func() { p.estimate(t, e, PeriodFor(packetSamples), 1e-9) }); allocations > 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func TestWhatCannotBeEstimatedIsAnError(t *testing.T) {
	var e Estimator
	links := twoByTwo(0)
	if e.Reset(links, 0) == nil || e.Reset(slices.Concat(links, []Link{{Terms: 1}}), 1) == nil || e.Reset(links, 100) != nil {
		t.Error("only a period above 0, and links with taps, are valid")
	}
	if _, err := e.Solve(1); err == nil {
		t.Error("an estimate from no samples")
	}
	b := newPacket(1, links, 0, 0).blocks[0]
	b.Sent[2][9] = complex64(cmplx.NaN())
	e.Observe(b)
	if _, err := e.Solve(1); err == nil {
		t.Error("an estimate from NaN")
	}
}

func BenchmarkEstimate(b *testing.B) {
	p, e := newPacket(1, twoByTwo(1e-5), 0.5, 1e-3), new(Estimator)
	for b.Loop() {
		p.estimate(b, e, PeriodFor(packetSamples), 1e-3)
	}
}
