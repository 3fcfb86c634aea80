package duplex

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/sdrd-radio/sdrd/internal/spectrum"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func drawQAM16(dst []complex64, rng *rand.Rand) {
	level := func() float32 { return float32(float64(2*rng.IntN(4)-3) / math.Sqrt(10)) }
	for i := range dst {
		dst[i] = complex(level(), level())
	}
}

func phaseStep(width float64, rng *rand.Rand) float64 {
	return rng.NormFloat64() * math.Sqrt(4*math.Pi*width)
}

func drawWalk(samples int, width float64, rng *rand.Rand) []float64 {
	phases := make([]float64, samples)
	for n := 1; n < samples; n++ {
		phases[n] = phases[n-1] + phaseStep(width, rng)
	}
	return phases
}

// drawPhase returns a gain of a given power. Mean powers do not depend on how its
// magnitude fades, and a fixed one needs fewer trials.
func drawPhase(power float64, rng *rand.Rand) complex128 {
	return cmplx.Rect(math.Sqrt(power), 2*math.Pi*rng.Float64())
}

// A Simulator sends blocks of 16-QAM through the waveform itself, sample by sample.
// It is not for concurrent use.
type Simulator struct {
	*Modem
	wave             waveform.Waveform
	symbols, samples []complex64
	twiddles         []complex128 // exp(-2 pi j i/K)
	// own and ownImage are the outputs' parts that are due to their own symbols.
	amplified, heard, own, ownImage []complex128
	direct, image, folded           []complex128
}

// Simulator returns a new one for the modem.
func (d *Modem) Simulator() (*Simulator, error) {
	wave, err := waveform.New(d.config)
	block := func() []complex128 { return make([]complex128, d.n) }
	s := &Simulator{
		Modem: d, wave: wave, symbols: make([]complex64, d.n), samples: make([]complex64, d.n), amplified: block(), heard: block(),
		own: block(), ownImage: block(), direct: block(), image: block(), folded: make([]complex128, d.k),
	}
	for i := range d.k {
		s.twiddles = append(s.twiddles, cmplx.Rect(1, -2*math.Pi*float64(i)/float64(d.k)))
	}
	return s, err
}

// Block measures one block of a scene. Its mean over many is Link.Budget.
func (s *Simulator) Block(scene Scene, wanted, other float64, rng *rand.Rand) (b Budget) {
	s.send(scene.Wanted, wanted, rng)
	b.Signal, b.Distortion = s.measure(scene.signal()[0].shares), s.measure(scene.distortion()[0].shares)
	for _, t := range scene.leak() {
		s.send(t.path, other, rng)
		b.Leak += s.measure(t.shares)
	}
	image := drawPhase(scene.Wanted.RxImage, rng)
	for n := range s.heard {
		s.heard[n] = scaled(complex(rng.NormFloat64(), rng.NormFloat64()), math.Sqrt(scene.Noise/2))
	}
	s.receive(image)
	b.Noise = s.measure(shares{total: 1})
	return b
}

// measure adds and subtracts signals where the closed forms do so with powers.
func (s *Simulator) measure(w shares) (power float64) {
	for i, output := range s.samples {
		power += squared(scaled(complex128(output), w.total) + scaled(s.own[i], w.own) + scaled(s.ownImage[i], w.ownImage))
	}
	return power / float64(s.n)
}

func (s *Simulator) receive(image complex128) {
	for n, y := range s.heard {
		s.samples[n] = complex64(y + image*cmplx.Conj(y))
	}
	s.wave.Demodulate(s.samples, s.samples)
}

func (s *Simulator) send(path Path, p float64, rng *rand.Rand) {
	drawQAM16(s.symbols, rng)
	s.wave.Modulate(s.samples, s.symbols)
	for n, x := range s.samples {
		s.amplified[n] = path.apply(scaled(complex128(x), math.Sqrt(p)))
		s.heard[n], s.own[n], s.ownImage[n] = 0, 0, 0
	}
	prefix := len(path.Taps)
	txPhase, rxPhase, cfo := drawWalk(prefix+s.n, path.TxWidth, rng), drawWalk(prefix+s.n, path.RxWidth, rng), path.CFO
	if path.Shared {
		rxPhase, cfo = txPhase, 0
	}
	txImage, rxImage := drawPhase(path.TxImage, rng), drawPhase(path.RxImage, rng)
	for delay, power := range path.Taps {
		if power == 0 {
			continue
		}
		tap := drawPhase(power, rng)
		for n := range s.heard {
			u := tap * cmplx.Rect(1, txPhase[prefix+n-delay]-rxPhase[prefix+n]+2*math.Pi*cfo*float64(n)/float64(s.k))
			z, gain := s.amplified[s.wrap(n-delay)], scaled(path.gain(p*s.envelope(n-delay)), math.Sqrt(p))
			s.heard[n] += u * (z + txImage*cmplx.Conj(z))
			s.direct[n] = (u + rxImage*cmplx.Conj(txImage*u)) * gain
			s.image[n] = (txImage*u + rxImage*cmplx.Conj(u)) * cmplx.Conj(gain)
		}
		for m := range s.m {
			s.addOwn(delay, m)
		}
	}
	s.receive(rxImage)
}

// addOwn follows each symbol of a subsymbol through one tap to its own output.
func (s *Simulator) addOwn(delay, m int) {
	var direct complex128
	clear(s.folded)
	for start := 0; start < s.n; start += s.k {
		at := s.wrap(start - m*s.k)
		for r, filter := range s.filter[at:][:s.k] {
			pulse := s.pulse[s.wrap(at+r-delay)]
			direct += filter * s.direct[start+r] * pulse
			s.folded[r] += filter * s.image[start+r] * cmplx.Conj(pulse)
		}
	}
	for k := range s.k {
		var image complex128
		turn, step := 0, 2*k%s.k
		for _, sum := range s.folded {
			image += sum * s.twiddles[turn]
			if turn += step; turn >= s.k {
				turn -= s.k
			}
		}
		delayed := complex128(s.symbols[m*s.k+k]) * s.twiddles[k*delay%s.k]
		s.own[m*s.k+k] += direct * delayed
		s.ownImage[m*s.k+k] += image * cmplx.Conj(delayed)
	}
}

// Simulate sends blocks of 16-QAM at a power, and returns the function that gives
// their power between two frequencies, by Welch's method. It needs 32 blocks at least.
func (e *Emitter) Simulate(t Transmitter, p float64, blocks int, rng *rand.Rand) (band func(low, high float64) float64, err error) {
	wave, err := waveform.New(e.config)
	if err != nil {
		return nil, err
	}
	// The bins must be fine, or the channel's sharp edge would smear into the next.
	welch := spectrum.NewWelch(16 * e.n)
	block, sent := make([]complex64, e.n), make([]complex64, e.prefix+e.n)
	image, phase := drawPhase(t.TxImage, rng), 0.0
	for range blocks {
		clear(block)
		for m := range e.m {
			drawQAM16(block[m*e.k:][:e.active], rng)
		}
		wave.Modulate(block, block)
		for n := range sent {
			z := t.apply(complex128(block[e.wrap(n-e.prefix)]) * cmplx.Rect(math.Sqrt(p*Oversampling), 2*math.Pi*e.lowestCycles()*float64(n)))
			phase += phaseStep(t.TxWidth/Oversampling, rng)
			sent[n] = complex64((z + image*cmplx.Conj(z)) * cmplx.Rect(1, phase))
		}
		welch.Add(sent)
	}
	cycles, density := welch.Density()
	return func(low, high float64) (power float64) {
		half := 0.5 / float64(len(cycles))
		for i, centre := range cycles {
			power += density[i] * max(0, min(centre+half, high/Oversampling)-max(centre-half, low/Oversampling))
		}
		return power
	}, nil
}
