package qam

import (
	"math"
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"
)

var modulations = []Modulation{BPSK, QPSK, QAM16, QAM64, QAM256}

// railCodes lists a rail's bits from its lowest point to its highest, as in IEEE 802.11's tables.
var railCodes = map[Modulation][]string{
	BPSK:  {"0", "1"},
	QPSK:  {"0", "1"},
	QAM16: {"00", "01", "11", "10"},
	QAM64: {"000", "001", "011", "010", "110", "111", "101", "100"},
	QAM256: {
		"0000", "0001", "0011", "0010", "0110", "0111", "0101", "0100",
		"1100", "1101", "1111", "1110", "1010", "1011", "1001", "1000",
	},
}

var rawPower = map[Modulation]float64{BPSK: 1, QPSK: 2, QAM16: 10, QAM64: 42, QAM256: 170}

type tablePoint struct {
	at   complex128
	bits [2]string // of each rail; BPSK's Q has none
}

func railValue(m Modulation, index int) float64 {
	return float64(2*index+1-len(railCodes[m])) / math.Sqrt(rawPower[m])
}

func constellation(m Modulation) (points []tablePoint) {
	for i, inPhase := range railCodes[m] {
		if m == BPSK {
			points = append(points, tablePoint{complex(railValue(m, i), 0), [2]string{inPhase}})
			continue
		}
		for q, quadrature := range railCodes[m] {
			points = append(points, tablePoint{complex(railValue(m, i), railValue(m, q)), [2]string{inPhase, quadrature}})
		}
	}
	return points
}

func squaredDistance(a complex64, b complex128) float64 {
	d := complex128(a) - b
	return real(d)*real(d) + imag(d)*imag(d)
}

// trial is a few blocks of random symbols, with weights that span several decades.
type trial struct {
	m       Modulation
	n       int
	rng     *rand.Rand
	symbols []complex64
	weight  []float32
}

func newTrial(m Modulation, n, blocks int, seed uint64) trial {
	c := trial{m, n, rand.New(rand.NewPCG(seed, 0)), make([]complex64, n*blocks), make([]float32, n)}
	for i := range c.symbols {
		c.symbols[i] = complex64(complex(c.rng.NormFloat64(), c.rng.NormFloat64()))
	}
	for i := range c.weight {
		c.weight[i] = float32(math.Pow(10, 4*c.rng.Float64()-1))
	}
	return c
}

func drawTrial(t *rapid.T) trial {
	lengths := rapid.OneOf(rapid.IntRange(1, 70), rapid.SampledFrom([]int{64, 256, 320}))
	return newTrial(rapid.SampledFrom(modulations).Draw(t, "modulation"), lengths.Draw(t, "n"),
		rapid.IntRange(0, 3).Draw(t, "blocks"), rapid.Uint64().Draw(t, "seed"))
}

func (c trial) values() int { return 2 * c.m.Levels() * len(c.symbols) }

func (c trial) index(symbol, rail, level int) int {
	return (symbol/c.n*c.m.Levels()+level)*2*c.n + 2*(symbol%c.n) + rail
}

// guarded returns a slice between sentinels, which are checked when the test ends.
func guarded[T int8 | float32 | complex64](t *rapid.T, n int) []T {
	const margin = 32
	fence := slices.Repeat([]T{99}, margin)
	buffer := slices.Repeat([]T{99}, n+2*margin)
	t.Cleanup(func() {
		if !slices.Equal(buffer[:margin], fence) || !slices.Equal(buffer[margin+n:], fence) {
			t.Error("wrote outside the slice")
		}
	})
	return buffer[margin:][:n]
}
