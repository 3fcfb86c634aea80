package published

import (
	"fmt"
	"math"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The set-up of chapter 4: 10 MS/s, ITU outdoor A, and a half-width of 1 kHz.
var (
	mohammadianWave   = waveform.Config{Kind: waveform.GFDM, Subcarriers: 32, Subsymbols: 5, Pulse: waveform.RRCTime, RollOff: 0.1}
	mohammadianDelays = SampleSpaced(0, 26)
)

func mohammadianLink(snrDB float64) *link {
	ituA := newProfile([]float64{0, 3, 7, 11, 17, 25}, 0, -1, -9, -10, -15, -20)
	return newLink(ituA, 160, 26, 4*math.Pi*1e3/10e6, snrDB)
}

// sound draws a channel, and estimates it from a block of 16-QAM pilots.
func (l *link) sound(t *testing.T, wave waveform.Waveform, g *GaussNewton, training *Training, e *Estimate) []complex64 {
	l.fade()
	sent, _ := l.symbols(qam.QAM16)
	wave.Spread(sent, sent)
	must(t, training.Set(Sounding{Spectrum: sent, Delays: mohammadianDelays}))
	must(t, g.Estimate(e, training, l.send(sent)))
	return l.responseOf(e, mohammadianDelays)
}

func TestGaussNewtonChannelAndPhaseError(t *testing.T) {
	simulation(t)
	const trials = 300
	wave := newWave(t, mohammadianWave)
	for _, c := range []struct {
		knots                     int
		snrDB, channelDB, phaseDB float64
	}{{10, 20, -26.6, -24.4}, {10, 30, -32.3, -25.9}, {32, 30, -34.6, -28.7}} {
		l, g := mohammadianLink(c.snrDB), GaussNewton{Knots: NewKnots(160, c.knots), Rounds: 3}
		var training Training
		var e Estimate
		var channel, phase float64
		for range trials {
			response := l.sound(t, wave, &g, &training, &e)
			common := l.commonPhase()
			channel += l.channelError(response, common) / trials
			for n, p := range l.phasor {
				phase += abs2(e.Phasor[n]*common-p) / (160 * trials)
			}
		}
		name := fmt.Sprintf("%d knots at %g dB", c.knots, c.snrDB)
		expectDB(t, "channel, "+name, channel, c.channelDB, 0.6)
		expectDB(t, "phase, "+name, phase, c.phaseDB, 0.6)
	}
}

// Fading makes the errors come in bursts, so 300 packets fix a rate to about 10 %,
// here and in the expected figures.
func TestDetectionBitErrorRates(t *testing.T) {
	simulation(t)
	const packets, blocks = 300, 5
	wave, l, knots := newWave(t, mohammadianWave), mohammadianLink(30), NewKnots(160, 10)
	regularised := NewClosedForm(knots)
	regularised.Regularise(l.diffusion)
	cases := []struct {
		name string
		Compensator
		want, errors float64
	}{
		{"iterative, as printed", CommonPhase{}, 27e-3, 0},
		{"iterative, 1 round", &JointData{Knots: knots, Rounds: 1, Decide: qam.QAM16.Slice}, 12e-3, 0},
		{"iterative, 3 rounds", &JointData{Knots: knots, Rounds: 3, Decide: qam.QAM16.Slice}, 7.2e-3, 0},
		{"closed form, 5 knots", NewClosedForm(NewKnots(160, 5)), 9.6e-3, 0},
		{"closed form, 10 knots", NewClosedForm(knots), 8.6e-3, 0},
		{"closed form, regularised", regularised, 6.7e-3, 0},
	}
	b, g := comb(wave, 0), GaussNewton{Knots: NewKnots(160, 32), Rounds: 3}
	var training Training
	var e Estimate
	for range packets {
		b.SetChannel(l.sound(t, wave, &g, &training, &e))
		for range blocks {
			sent, bits := l.symbols(qam.QAM16)
			heard := l.sendBlock(b, sent)
			for i, c := range cases {
				symbols, _ := detect(t, c, b, heard)
				decided := decide(qam.QAM16, symbols)
				for _, symbol := range b.data {
					for bit := range 4 {
						if at := bitAt(160, symbol, bit); decided[at] != 2*bits[at]-1 {
							cases[i].errors++
						}
					}
				}
			}
		}
	}
	for _, c := range cases {
		expectRate(t, c.name, c.errors/float64(packets*blocks*4*len(b.data)), c.want, 1.3)
	}
	if plain, better := cases[4].errors, cases[5].errors; better > 0.9*plain {
		t.Errorf("regularising leaves %g of %g errors", better, plain)
	}
}
