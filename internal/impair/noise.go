package impair

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// noise adds white, circular Gaussian noise.
type noise struct {
	random    *random
	railSigma float32
	draws     []complex64
}

func newNoise(power float64, seed uint64) *noise {
	return &noise{random: newRandom(seed, noiseStream), railSigma: float32(math.Sqrt(power / 2))}
}

func (n *noise) process(x []complex64) []complex64 {
	n.draws = dsp.Resize(n.draws, len(x))
	n.random.fillNormal(rails(n.draws))
	dsp.AddScaled(x, n.draws, complex(n.railSigma, 0))
	return x
}
