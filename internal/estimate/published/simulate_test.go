package published

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The figures that these tests expect come from separate double-precision models
// of each thesis's set-up, which share no code with this package.

// simulation marks a long run, which has no goroutines for the race detector to watch.
func simulation(t *testing.T) {
	t.Helper()
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("too slow under the race detector")
	}
	t.Parallel()
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }
func ratio(decibels float64) float64 { return math.Pow(10, decibels/10) }

func expectDB(t *testing.T, name string, got, wantDB, toleranceDB float64) {
	t.Helper()
	t.Logf("%s: %.2f dB, expected %.2f", name, decibels(got), wantDB)
	if !(math.Abs(decibels(got)-wantDB) <= toleranceDB) {
		t.Errorf("%s is not within %g dB", name, toleranceDB)
	}
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func newWave(t testing.TB, config waveform.Config) waveform.Waveform {
	t.Helper()
	wave, err := waveform.New(config)
	must(t, err)
	return wave
}

// profile is a Rayleigh channel of unit mean power.
type profile struct{ delays, powers []float64 }

func newProfile(delays []float64, powersDB ...float64) profile {
	p, total := profile{delays: delays}, 0.0
	for _, power := range powersDB {
		total += ratio(power)
	}
	for _, power := range powersDB {
		p.powers = append(p.powers, ratio(power)/total)
	}
	return p
}

// link is a channel, then a free-running oscillator, then noise.
type link struct {
	random *rand.Rand
	profile
	size, prefix     int
	diffusion, noise float64
	fft              unitaryFFT

	taps     []complex128
	response []complex64
	phase    float64
	phasor   []complex128 // of the last block
}

func newLink(p profile, size, prefix int, diffusion, snrDB float64) *link {
	return &link{
		random: rand.New(rand.NewPCG(1, 2)), profile: p, size: size, prefix: prefix,
		diffusion: diffusion, noise: ratio(-snrDB), fft: newUnitaryFFT(size),
		response: make([]complex64, size), phasor: make([]complex128, size),
	}
}

func (l *link) gaussian(variance float64) complex128 {
	return scaled(complex(l.random.NormFloat64(), l.random.NormFloat64()), math.Sqrt(variance/2))
}

// fade draws a new channel and a new phase. The delays are whole.
func (l *link) fade() {
	l.taps, l.phase = l.taps[:0], 2*math.Pi*l.random.Float64()
	clear(l.response)
	for i, power := range l.powers {
		l.taps = append(l.taps, l.gaussian(power))
		l.response[int(l.delays[i])] = complex64(l.taps[i])
	}
	l.fft.Forward(l.response, l.response)
}

func (l *link) walk() {
	l.phase += l.random.NormFloat64() * math.Sqrt(l.diffusion*float64(l.prefix))
	for n := range l.phasor {
		if l.diffusion > 0 {
			l.phase += l.random.NormFloat64() * math.Sqrt(l.diffusion)
		}
		l.phasor[n] = cmplx.Rect(1, l.phase)
	}
}

func (l *link) send(spectrum []complex64) []complex64 {
	samples := make([]complex64, l.size)
	dsp.Mul(samples, spectrum, l.response)
	l.fft.inverse(samples, samples)
	l.walk()
	for n, c := range l.phasor {
		samples[n] = complex64(c*complex128(samples[n]) + l.gaussian(l.noise))
	}
	return samples
}

func (l *link) symbols(m qam.Modulation) []complex64 {
	symbols, bits := make([]complex64, l.size), make([]int8, l.size*m.Bits())
	for i := range bits {
		bits[i] = int8(l.random.Uint64() & 1)
	}
	m.Map(symbols, bits, l.size)
	return symbols
}

// comb makes pilots of every subsymbol of every fourth subcarrier. The data runs
// through the subsymbols of one subcarrier before the next, as in the theses.
func comb(wave waveform.Waveform, first int) *Block {
	var pilots, data []int
	subcarriers, subsymbols := wave.Shape()
	for k := range subcarriers {
		for m := range subsymbols {
			if k%4 == first {
				pilots = append(pilots, m*subcarriers+k)
			} else {
				data = append(data, m*subcarriers+k)
			}
		}
	}
	return NewBlock(wave, pilots, data)
}

// sendBlock sends symbols, and tells b its pilots.
func (l *link) sendBlock(b *Block, symbols []complex64) []complex64 {
	for _, i := range b.pilots {
		b.Known[i] = symbols[i]
	}
	b.NoiseVariance = l.noise
	spectrum := make([]complex64, l.size)
	b.wave.Spread(spectrum, symbols)
	return l.send(spectrum)
}

// mix applies IQ imbalance in place.
func mix(samples []complex64, direct, image complex128) []complex64 {
	dsp.WidelyLinear(samples, samples, complex64(direct), complex64(image), 0)
	return samples
}
