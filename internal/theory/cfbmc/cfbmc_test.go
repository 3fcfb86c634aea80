package cfbmc

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const subcarriers, overlap, size = 8, 4, subcarriers * overlap

func martin(t *testing.T) waveform.Waveform {
	t.Helper()
	w, err := waveform.New(waveform.Config{Kind: waveform.CFBMC, Subcarriers: subcarriers, Subsymbols: overlap, Pulse: waveform.Martin})
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestASteadyPhaseLeavesNoInterference(t *testing.T) {
	for m, p := range Block(Pulse(martin(t), size/2), subcarriers, Oscillator{}, 100) {
		if math.Abs(p.Wanted-1)+math.Abs(p.ISI)+math.Abs(p.AdjacentICI) > 1e-6 {
			t.Errorf("slot %d: %+v", m, p)
		}
	}
}

// What a slot takes from every other is what it leaks into them under the opposite
// phase, so one symbol through the real modem measures all three powers.
func TestPowersMatchTheModem(t *testing.T) {
	const trials, start, carrier = 20000, 10, 3
	w, random := martin(t), rand.New(rand.NewPCG(1, 2))
	sent, got, phaseRad := make([]complex64, size), make([]complex64, size), make([]float32, size)
	for _, o := range []Oscillator{{Diffusion: 5e-3}, {Diffusion: 0.02, LoopRate: 0.1}} {
		want := Block(Pulse(w, 0), subcarriers, o, start)
		for _, slot := range []int{0, 3, 7} {
			clear(sent)
			direction := [...]complex64{1, 1i}[slot%2]
			sent[slot/2*subcarriers+carrier] = direction
			w.Modulate(sent, sent)
			var wanted, own, adjacent, all float64
			for range trials {
				phase := random.NormFloat64() * math.Sqrt(o.Covariance(start, start))
				for n := range phaseRad {
					phaseRad[n] = float32(phase)
					phase = phase*math.Exp(-o.LoopRate) + random.NormFloat64()*math.Sqrt(o.Diffusion)
				}
				dsp.RotateEach(got, sent, phaseRad)
				w.Demodulate(got, got)
				wanted += math.Pow(float64(real(got[slot/2*subcarriers+carrier]/direction)), 2) / trials
				all += float64(dsp.Energy(got)) / trials
				for m := range overlap {
					own += float64(dsp.Energy(got[m*subcarriers+carrier:][:1])) / trials
					adjacent += float64(dsp.Energy(got[m*subcarriers+carrier+1:][:1])) / trials
				}
			}
			p := want[slot]
			for name, ratio := range map[string]float64{
				"wanted": wanted / p.Wanted, "ISI": (own - wanted) / p.ISI, "ICI": adjacent / p.AdjacentICI, "SIR": wanted / (all - wanted) / p.SIR(),
			} {
				if !(math.Abs(ratio-1) < 0.04) {
					t.Errorf("%+v, slot %d: the modem's %s is %.3f of the formula's", o, slot, name, ratio)
				}
			}
		}
	}
}
