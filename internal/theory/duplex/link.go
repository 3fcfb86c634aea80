package duplex

import "math"

// A Canceller removes part of a node's own signal from each demodulated symbol
// (Mohammadian 2021, eq. 2.8). It knows the path at every sample, phase noise included.
type Canceller uint8

// The cancellers.
const (
	ALC  Canceller = iota // analog only, which the path's taps already reflect
	DLC                   // removes the symbol sent in the same place
	CDLC                  // removes its conjugate too
)

func (c Canceller) String() string { return [...]string{"ALC", "DLC", "C-DLC"}[c] }

// A Scene is what one receiver hears.
type Scene struct {
	// Other is from a second transmitter: the node's own, or an interferer.
	Wanted, Other Path
	// Canceller works on Other. EstimateError is the variance of its error on the first tap.
	Canceller     Canceller
	EstimateError float64
	// Noise is the variance of a sample.
	Noise float64
}

func (s Scene) signal() []term { return []term{{s.Wanted, shares{own: 1}}} }

func (s Scene) distortion() []term { return []term{{s.Wanted, shares{total: 1, own: -1}}} }

func (s Scene) leak() []term {
	if s.Canceller == ALC {
		return []term{{s.Other, shares{total: 1}}}
	}
	misjudged, image := s.Other, 0.0
	misjudged.Taps = []float64{s.EstimateError}
	if s.Canceller == CDLC {
		image = 1
	}
	return []term{{s.Other, shares{1, -1, -image}}, {misjudged, shares{0, 1, image}}}
}

func (s Scene) mixedNoise() float64 { return s.Noise * (1 + s.Wanted.RxImage) }

// A Link holds the powers of a Scene at each symbol.
type Link struct {
	signal, distortion, leak []Cubic
	noise                    float64
}

// Link analyses a scene (Mohammadian 2021, eq. 2.10-2.34 and 3.15-3.32).
func (d *Modem) Link(s Scene) *Link {
	l := &Link{signal: d.powers(s.signal()), distortion: d.powers(s.distortion()), leak: d.powers(s.leak())}
	for _, tap := range d.filter {
		l.noise += squared(tap) * s.mixedNoise()
	}
	return l
}

// A Budget holds the mean powers at a demodulator's outputs.
type Budget struct {
	// Distortion is what else the wanted transmitter brings, and Leak what is left of the other.
	Signal, Distortion, Leak, Noise float64
}

// SIR is the ratio of the signal to the distortion and the leak.
func (b Budget) SIR() float64 { return b.Signal / (b.Distortion + b.Leak) }

// SINR counts the noise as well.
func (b Budget) SINR() float64 { return b.Signal / (b.Distortion + b.Leak + b.Noise) }

// Budget takes the powers of the two transmitters, before their amplifiers.
func (l *Link) Budget(wanted, other float64) Budget {
	return Budget{meanAt(l.signal, wanted), meanAt(l.distortion, wanted), meanAt(l.leak, other), l.noise}
}

// Rate is the mean of log2(1 + SINR) over the symbols, in bit/s/Hz without the prefix.
func (l *Link) Rate(wanted, other float64) (rate float64) {
	for i, c := range l.signal {
		if signal := c.At(wanted); signal > 0 {
			rate += math.Log1p(signal / (l.distortion[i].At(wanted) + l.leak[i].At(other) + l.noise))
		}
	}
	return rate / math.Ln2 / float64(len(l.signal))
}
