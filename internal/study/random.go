package study

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sdrd-radio/sdrd/internal/qam"
)

// Rand is a seeded source of noise and symbols.
type Rand struct{ *rand.Rand }

// NewRand returns a stream that is independent of those with any other arguments.
func NewRand(seed uint64, label string, index int) *Rand {
	key := sha256.Sum256(fmt.Appendf(nil, "%d %d %s", seed, index, label))
	return &Rand{rand.New(rand.NewPCG(binary.LittleEndian.Uint64(key[:]), binary.LittleEndian.Uint64(key[8:])))}
}

// Rand returns the stream that trial index of Mean or Map gets under a label.
func (r *Run) Rand(label string, index int) *Rand { return NewRand(r.options.Seed, label, index) }

// Gaussian returns a circular complex normal value.
func (g *Rand) Gaussian(variance float64) complex128 {
	sigma := math.Sqrt(variance / 2)
	return complex(sigma*g.NormFloat64(), sigma*g.NormFloat64())
}

// AddNoise sets dst to x plus white noise. dst may be x.
func (g *Rand) AddNoise(dst, x []complex64, variance float64) {
	for i, v := range x {
		dst[i] = v + complex64(g.Gaussian(variance))
	}
}

// QAM fills dst with random unit-power symbols.
func (g *Rand) QAM(dst []complex64, m qam.Modulation) {
	points, step := rail(m)
	draw := func() float32 { return float32(2*g.IntN(points)-points+1) * step / 2 }
	for i := range dst {
		if dst[i] = complex(draw(), 0); m != qam.BPSK {
			dst[i] += complex(0, draw())
		}
	}
}

// Rayleigh fills taps with independent fading taps of the given mean powers.
func (g *Rand) Rayleigh(taps []complex64, powers []float64) {
	for i, power := range powers {
		taps[i] = complex64(g.Gaussian(power))
	}
}

// Wiener fills phaseRad with a random walk that starts one step from 0.
func (g *Rand) Wiener(phaseRad []float32, stepVariance float64) {
	phase, sigma := 0.0, math.Sqrt(stepVariance)
	for i := range phaseRad {
		phase += sigma * g.NormFloat64()
		phaseRad[i] = float32(phase)
	}
}
