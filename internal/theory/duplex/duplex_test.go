package duplex

import (
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, got, want, toleranceDB float64) {
	t.Helper()
	if off := 10 * math.Log10(got/want); !(math.Abs(off) <= toleranceDB) {
		t.Errorf("%s is %g, want %g: %.3f dB off", what, got, want, off)
	}
}

func gfdm(k, m int) waveform.Config {
	return waveform.Config{Kind: waveform.GFDM, Subcarriers: k, Subsymbols: m, Pulse: waveform.RC, RollOff: 0.4}
}

var (
	compressing = Amplifier{2 + 0.5i, -0.3 + 0.1i}
	far         = Path{Transmitter: Transmitter{TxImage: 0.05, TxWidth: 1e-4}, Taps: []float64{1, 0, 0.2}, RxImage: 0.1, RxWidth: 2e-4, CFO: 0.07}
	own         = Path{Transmitter: Transmitter{TxImage: 0.3, TxWidth: 1e-4}, Taps: []float64{2, 0.01}, RxImage: 0.1, CFO: -0.02}
)

func TestPowersMatchSimulation(t *testing.T) {
	shared, hot := Path{Transmitter: Transmitter{TxWidth: 0.01}, Taps: []float64{1, 0, 0, 0.001}, Shared: true, CFO: 0.3}, far
	hot.Amplifier = compressing
	fast, driven := shared, Path{Transmitter: Transmitter{Amplifier: compressing}, Taps: []float64{1}}
	fast.Taps = []float64{0, 1}
	for name, c := range map[string]struct {
		config waveform.Config
		scene  Scene
	}{
		"analog":    {gfdm(8, 3), Scene{far, own, ALC, 0, 0.1}},
		"dlc":       {gfdm(8, 4), Scene{far, own, DLC, 0.3, 0.1}},
		"c-dlc":     {OFDM(4), Scene{far, own, CDLC, 0.1, 0.1}},
		"shared":    {OFDM(16), Scene{shared, fast, DLC, 0, 0.1}},
		"amplifier": {gfdm(64, 3), Scene{hot, driven, CDLC, 0, 0.1}},
	} {
		modem, rng := must(NewModem(c.config)), rand.New(rand.NewPCG(1, 2))
		want, simulator, blocks := modem.Link(c.scene).Budget(0.8, 0.5), must(modem.Simulator()), 50000/modem.n
		tolerance := 0.15
		if testing.Short() {
			blocks, tolerance = blocks/4, 2*tolerance
		}
		var sum Budget
		for range blocks {
			b := simulator.Block(c.scene, 0.8, 0.5, rng)
			sum = Budget{sum.Signal + b.Signal, sum.Distortion + b.Distortion, sum.Leak + b.Leak, sum.Noise + b.Noise}
		}
		if name == "amplifier" {
			tolerance = 0.5 // a sum of 16-QAM subcarriers is not quite Gaussian
		}
		near(t, name+": signal", sum.Signal/float64(blocks), want.Signal, tolerance)
		near(t, name+": distortion", sum.Distortion/float64(blocks), want.Distortion, tolerance)
		near(t, name+": leak", sum.Leak/float64(blocks), want.Leak, tolerance)
		near(t, name+": noise", sum.Noise/float64(blocks), want.Noise, tolerance)
	}
}

func TestOFDMMatchesTheTextbook(t *testing.T) {
	const k, cfo, p = 32, 0.2, 0.5
	modem := must(NewModem(OFDM(k)))
	b := modem.Link(Scene{Wanted: Path{Taps: []float64{1}, CFO: cfo}}).Budget(1, 0)
	kept := math.Pow(math.Sin(math.Pi*cfo)/(k*math.Sin(math.Pi*cfo/k)), 2)
	near(t, "SIR under an offset", b.SIR(), kept/(1-kept), 1e-4)

	link := modem.Link(Scene{Wanted: Path{Transmitter: Transmitter{Amplifier: compressing}, Taps: []float64{1}}})
	bussgang := squared(compressing.A1+2*p*compressing.A3) / (2 * squared(compressing.A3) * p * p)
	near(t, "rate through a cubic", link.Rate(p, 0), math.Log2(1+bussgang), 1e-4)
}

func TestNoFilterNearbyBeatsTheOptimum(t *testing.T) {
	scene := Scene{far, own, CDLC, 0.01, 0.02}
	scene.Wanted.Amplifier, scene.Other.Amplifier = compressing, compressing
	zf, rng := must(NewModem(gfdm(4, 3))), rand.New(rand.NewPCG(3, 4))
	best := must(zf.Optimal(scene, 0.7, 0.2))
	sinr := func(d *Modem) float64 { return d.Link(scene).Budget(0.7, 0.2).SINR() }
	highest := sinr(best)
	if highest <= sinr(zf) {
		t.Errorf("%g does not beat zero forcing's %g", highest, sinr(zf))
	}
	for range 50 {
		taps := best.Filter().Taps
		for i := range taps {
			taps[i] += drawPhase(1e-6, rng)
		}
		if got := sinr(must(best.withFilter(taps))); got > highest {
			t.Fatalf("%g beats the optimum's %g", got, highest)
		}
	}
}

func TestAWholeBinOfOffsetIsUndone(t *testing.T) {
	zf := must(NewModem(gfdm(8, 5)))
	best := must(zf.Optimal(Scene{Wanted: Path{Taps: []float64{1}, CFO: 0.2}}, 1, 0))
	for n, tap := range zf.filter {
		want := tap * cmplx.Rect(1, -2*math.Pi*0.2*float64(n)/8) * best.filter[0] / zf.filter[0]
		if cmplx.Abs(best.filter[n]-want) > 1e-5 {
			t.Fatalf("tap %d is %v, want %v", n, best.filter[n], want)
		}
	}
}

func TestSpectrumMatchesSimulation(t *testing.T) {
	for _, config := range []waveform.Config{OFDM(32), gfdm(32, 2)} {
		for _, tx := range []Transmitter{{}, {compressing, 0.2, 2e-3}} {
			emitter := must(NewEmitter(config, 5))
			s, band := emitter.Spectrum(tx), must(emitter.Simulate(tx, 0.8, 600, rand.New(rand.NewPCG(5, 6))))
			for _, edges := range [][2]float64{{-0.5, 0.5}, {0.5, 1.5}, {-1.2, -0.7}} {
				near(t, "the band's power", band(edges[0], edges[1]), s.Band(edges[0], edges[1]).At(0.8), 0.4)
			}
			gains := make([]float64, 32)
			gains[0], gains[1] = 3, 3
			near(t, "the nearest bins", s.Channel(1).Through(gains).At(0.8), 3*s.Band(0.5, 0.5+2.0/32).At(0.8), 1e-6)
		}
	}
	near(t, "all the power", must(NewEmitter(gfdm(8, 3), 0)).Spectrum(Transmitter{}).Band(-2, 2).At(3), 3, 1e-4)
}

func TestCapStopsAtTheFirstCrossing(t *testing.T) {
	// p³ - 6p² + 11p meets 6 at 1, 2 and 3.
	humped := Cubic{11, -6, 1}
	near(t, "the cap", humped.Cap(6, 2.5), 1, 1e-9)
	near(t, "the cap", humped.Cap(6, 0.5), 0.5, 1e-9)
	near(t, "the cap", humped.Cap(12, 9), 4, 1e-9)
}

func drawPair(t *rapid.T, amplifier Amplifier) (p Pair) {
	modem := must(NewModem(OFDM(2)))
	level := func(name string) float64 { return math.Pow(10, rapid.Float64Range(-3, 1).Draw(t, name)) }
	for i := range p {
		wanted := Path{Transmitter: Transmitter{Amplifier: amplifier}, Taps: []float64{level("gain")}, CFO: 0.02}
		p[i] = modem.Link(Scene{Wanted: wanted, Other: Path{Taps: []float64{level("leak")}}, Noise: level("noise") / 100})
	}
	return p
}

func TestAllocationMatchesExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, caps := drawPair(t, compressing), [2]float64{1, rapid.Float64Range(0.01, 2).Draw(t, "cap")}
		got, want := p.Allocate(caps), p.Exhaust(caps, 30)
		if got.SumRate() < 0.99*want.SumRate() || got.Powers[0] > caps[0] || got.Powers[1] > caps[1] {
			t.Fatalf("got %+v, and the grid has %+v", got, want)
		}
	})
}

func TestNoPowersBeatTheBoundary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawPair(t, Amplifier{})
		inside := p.At(rapid.Float64Range(0.001, 1).Draw(t, "first"), rapid.Float64Range(0, 1).Draw(t, "second"))
		edge := must(p.Boundary(inside.Rates[1], 1))
		if math.Abs(edge.Rates[1]-inside.Rates[1]) > 1e-9 || edge.Rates[0] < inside.Rates[0]-1e-6 {
			t.Fatalf("%+v is outside the boundary's %+v", inside, edge)
		}
		if _, err := p.Boundary(1.01*p[1].Rate(1, 0), 1); err == nil {
			t.Fatal("took a rate that is out of reach")
		}
	})
}

func TestMain(m *testing.M) {
	// A fixed seed, which -rapid.seed overrides, makes the property tests repeatable.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}
