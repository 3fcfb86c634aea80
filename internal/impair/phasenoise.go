package impair

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// A phaseSource makes the successive values of a random phase.
type phaseSource interface {
	fill(phaseRad []float64)
}

// phaseNoise turns each sample by its source's phase.
type phaseNoise struct {
	source  phaseSource
	exact   []float64
	rounded []float32
}

func (p *phaseNoise) process(x []complex64) []complex64 {
	exact, rounded := dsp.Resize(p.exact, len(x)), dsp.Resize(p.rounded, len(x))
	p.exact, p.rounded = exact, rounded
	p.source.fill(exact)
	// A walk goes further than float32 can follow, so drop its whole turns.
	turnsRad := exact[0] - wrap(exact[0])
	for i, phase := range exact {
		if phase -= turnsRad; math.Abs(phase) > 4*math.Pi {
			phase = wrap(phase)
		}
		rounded[i] = float32(phase)
	}
	dsp.RotateEach(x, x, rounded)
	return x
}
