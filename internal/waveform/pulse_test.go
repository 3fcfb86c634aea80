package waveform

import (
	"math"
	"math/cmplx"
	"testing"
)

// textbookPulse evaluates the formulas of docs/waveforms.md term by term.
func textbookPulse(t *testing.T, cfg Config) []complex64 {
	n := cfg.Subcarriers * cfg.Subsymbols
	taps := make([]complex128, n)
	for i := range taps {
		switch {
		case cfg.Kind == OFDM:
			taps[i] = 1
		case cfg.Taps != nil:
			taps[i] = cfg.Taps[i]
		case cfg.Pulse == RCTime || cfg.Pulse == RRCTime:
			taps[i] = complex(textbookTap(cfg, float64(min(i, n-i))/float64(cfg.Subcarriers)), 0)
		default:
			for q := 1 - cfg.Subsymbols; q < cfg.Subsymbols; q++ {
				taps[i] += cmplx.Rect(textbookBin(cfg, q), 2*math.Pi*float64(q*i)/float64(n))
			}
		}
	}
	pulse, err := normalise(taps)
	if err != nil {
		t.Fatal(err)
	}
	return pulse
}

func textbookTap(cfg Config, t float64) float64 {
	t += 1e-8 // steps off the 0/0 points
	a, x := cfg.RollOff, math.Pi*t
	if cfg.Pulse == RCTime {
		return math.Sin(x) / x * math.Cos(a*x) / (1 - 4*a*a*t*t)
	}
	return (math.Sin(x*(1-a)) + 4*a*t*math.Cos(x*(1+a))) / (x * (1 - 16*a*a*t*t))
}

func textbookBin(cfg Config, q int) float64 {
	if cfg.Pulse == Martin {
		return martin(max(q, -q), cfg.Subsymbols)
	}
	a, f := cfg.RollOff, math.Abs(float64(q))/float64(cfg.Subsymbols)
	if cfg.Kind == GFDM && cfg.Subsymbols%2 == 0 {
		f = math.Abs(float64(q)+0.5) / float64(cfg.Subsymbols)
	}
	if cfg.Pulse == Dirichlet {
		a = 0
	}
	var root float64
	switch {
	case f == 0.5:
		root = math.Sqrt(0.5)
	case f <= (1-a)/2:
		root = 1
	case f < (1+a)/2:
		root = math.Cos(math.Pi * (f - (1-a)/2) / (2 * a))
	}
	if cfg.Pulse == RC {
		return root * root
	}
	return root
}

// Mirabbasi and Martin chose the coefficients so that the pulse and its first
// even derivatives vanish at its ends: one condition for each free coefficient.
func TestMartinPulseEndsSmoothly(t *testing.T) {
	for overlap, free := range martinBins {
		for condition := range free {
			var sum, size float64
			for l := 1 - overlap; l < overlap; l++ {
				term := martin(max(l, -l), overlap) * math.Pow(float64(l), float64(2*condition))
				sum += term * math.Cos(math.Pi*float64(l))
				size += term
			}
			if math.Abs(sum) > 1e-6*size {
				t.Errorf("overlap %d: derivative %d at the end is %.3g of its scale", overlap, 2*condition, sum/size)
			}
		}
	}
}
