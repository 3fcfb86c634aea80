package impair

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// ForReceiver returns c for one of a radio's receivers. The first has c's IQ
// imbalance. The others have an image as strong, in other shares of gain and phase.
func ForReceiver(c Config, index int) Config {
	if index == 0 {
		return c
	}
	const goldenAngle, nepersPerDB, radiansPerDegree = 2.399963229728653, math.Ln10 / 20, math.Pi / 180
	turned := complex(c.RxIQDB*nepersPerDB, c.RxIQDeg*radiansPerDegree) * cmplx.Rect(1, goldenAngle*float64(index))
	c.RxIQDB, c.RxIQDeg = real(turned)/nepersPerDB, imag(turned)/radiansPerDegree
	return c
}

// At returns s with a seed of its own for each list of numbers.
func (s Stream) At(place ...int) Stream {
	for _, i := range place {
		s.Seed = rand.NewPCG(s.Seed, uint64(i)).Uint64()
	}
	return s
}

// Array is a Chain between two radios with several antennas. Every pair fades by
// itself, and every receiver has its own oscillator, noise and IQ imbalance.
type Array struct {
	single   *Chain     // stands for all the rest if there is only one pair
	paths    [][]*Chain // by receiver, then by transmitter
	antennas []*Antenna
	waiting  [][]complex64 // for each receiver, the paths' sum short of a block
	arrived  []complex64
}

// NewArray takes the transmitters' power together as s.RefPower.
func NewArray(c Config, s Stream, transmitters, receivers int) (*Array, error) {
	if transmitters == 1 && receivers == 1 {
		chain, err := buildChain(c, s, true)
		return &Array{single: chain}, err
	}
	if err := s.Validate(c); err != nil {
		return nil, err
	}
	c.LeakDB = nil
	a := &Array{paths: make([][]*Chain, receivers), waiting: make([][]complex64, receivers)}
	for to := range receivers {
		a.antennas = append(a.antennas, NewAntenna(ForReceiver(c, to), s.At(to), 0))
		a.antennas[to].AddBlockers(s, to == 0)
		for from := range transmitters {
			a.paths[to] = append(a.paths[to], NewPath(c, s.At(to, from), s.Seed))
		}
	}
	return a, nil
}

// Process sets each receiver's slice in dst to the output that x completes. Slices
// after those are for the tuners of the blockers.
func (a *Array) Process(dst, x [][]complex64) {
	a.pass(dst, BlockSamples, func(path *Chain, out []complex64, from int) []complex64 { return path.Process(out, x[from]) })
}

// Flush ends the stream, and sets dst to the rest of the output.
func (a *Array) Flush(dst [][]complex64) {
	a.pass(dst, 1, func(path *Chain, out []complex64, _ int) []complex64 { return path.Flush(out) })
}

// pass holds back a last block of fewer than least samples.
func (a *Array) pass(dst [][]complex64, least int, through func(path *Chain, out []complex64, from int) []complex64) {
	if a.single != nil {
		dst[0] = through(a.single, dst[0][:0], 0)
		a.single.blockers.take(dst[1:])
		return
	}
	for to, paths := range a.paths {
		sum := through(paths[0], a.waiting[to], 0)
		for from, added := 1, sum[len(a.waiting[to]):]; from < len(paths); from++ {
			a.arrived = through(paths[from], a.arrived[:0], from)
			dsp.Add(added, added, a.arrived)
		}
		done := 0
		for len(sum)-done >= least {
			block := sum[done:min(done+BlockSamples, len(sum))]
			a.antennas[to].Process(block, nil, 0)
			done += len(block)
		}
		dst[to] = append(dst[to][:0], sum[:done]...)
		a.waiting[to] = sum[:copy(sum, sum[done:])]
	}
	a.antennas[0].TakeTuners(dst[len(a.paths):])
}

// Clipped returns how many values the ADCs have clipped.
func (a *Array) Clipped() (values int64) {
	if a.single != nil {
		return a.single.Clipped()
	}
	for _, antenna := range a.antennas {
		values += antenna.back.Clipped()
	}
	return values
}
