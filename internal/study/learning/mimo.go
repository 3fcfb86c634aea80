package learning

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/bem"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The packet of chapter 5 has pilots in its first block and in its last.
const (
	mimoBlock, mimoPrefix = 256, 4
	mimoStride            = mimoBlock + mimoPrefix
	// Estimates are judged at this many moments of each block.
	blockMoments = 4
	// mixerImage is each mixer's image, beside a direct gain of 1.
	mixerImage = 0.0029 - 0.013i
)

var (
	wantedPowers = profile([]int{0, 3}, 0, -1)
	ownPowers    = profile([]int{0, 1, 2, 4}, 0, -35, -40, -45)
	// senders are the peer's two antennas and the node's own two.
	senders = [][]float64{wantedPowers, wantedPowers, ownPowers, ownPowers}
)

func mimoParams(more ...study.Param) []study.Param {
	return append([]study.Param{
		study.Real("step-variance", "of each oscillator's phase in a sample", 1e-5, 1e-9, 1e-2),
		study.Whole("terms", "exponentials in the basis", 4, 1, 8),
		study.Whole("packet-blocks", "blocks in a packet, with the two of pilots", 7, 2, 64),
		study.Real("snr-db", "SNR of the findings, for a tap of 0 dB; the curves reach 20 dB below and above", 20, 0, 50),
	}, more...)
}

// mimoSetup describes what one receive antenna hears. The other hears the like
// independently, so it is not simulated.
type mimoSetup struct {
	stepVariance, noise float64
	image               complex128
	blocks, terms       int
}

func readMIMO(r *study.Run) mimoSetup {
	return mimoSetup{stepVariance: r.Float("step-variance"), image: mixerImage, blocks: r.Int("packet-blocks"), terms: r.Int("terms")}
}

func (s mimoSetup) at(snrDB float64) mimoSetup {
	s.noise = study.FromDB(-snrDB)
	return s
}

// perfect has neither phase noise nor IQ imbalance, and so needs one term.
func (s mimoSetup) perfect() mimoSetup {
	s.stepVariance, s.image, s.terms = 0, 0, 1
	return s
}

type path struct {
	sender, lag int
	gain        complex128
}

type mimoPacket struct {
	mimoSetup
	wave  waveform.Waveform
	paths []path
	// walks are the phases of the senders, and then of the receiver.
	walks   [][]float32
	pilots  [2]bem.Block
	moments []int
	power   float64 // of all paths, on average
}

func (s mimoSetup) newPacket() (*mimoPacket, error) {
	wave, err := waveform.New(waveform.Config{Kind: waveform.GFDM, Subcarriers: mimoBlock / 4, Subsymbols: 4, Pulse: waveform.Dirichlet})
	p := &mimoPacket{mimoSetup: s, wave: wave}
	for sender, powers := range senders {
		for lag, power := range powers {
			if p.power += power; power > 0 {
				p.paths = append(p.paths, path{sender: sender, lag: lag})
			}
		}
	}
	for range len(senders) + 1 {
		p.walks = append(p.walks, make([]float32, s.blocks*mimoStride))
	}
	for i := range s.blocks * blockMoments {
		p.moments = append(p.moments, i/blockMoments*mimoStride+mimoPrefix+(2*(i%blockMoments)+1)*mimoBlock/(2*blockMoments))
	}
	return p, err
}

// tap returns what multiplies a path's signal, and its conjugate, at a time.
func (p *mimoPacket) tap(of path, n int) (direct, image complex128) {
	u := of.gain * complex128(dsp.Phasor(float64(p.walks[of.sender][n-of.lag]-p.walks[len(senders)][n])))
	return u + complex(abs2(p.image), 0)*cmplx.Conj(u), p.image * (u + cmplx.Conj(u))
}

func (p *mimoPacket) send(rng *study.Rand) {
	for _, walk := range p.walks {
		rng.Wiener(walk, p.stepVariance)
	}
	for i, of := range p.paths {
		p.paths[i].gain = rng.Gaussian(senders[of.sender][of.lag])
	}
	x := make([]complex64, mimoBlock)
	for i := range p.pilots {
		start := i*(p.blocks-1)*mimoStride + mimoPrefix
		b := bem.Block{Time: float64(start), Heard: make([]complex64, mimoBlock)}
		for _, powers := range senders {
			rng.QAM(x, qam.QAM16)
			p.wave.Modulate(x, x)
			b.Sent = append(b.Sent, slices.Concat(x[mimoBlock-len(powers)+1:], x))
		}
		for _, of := range p.paths {
			for n, sent := range b.Sent[of.sender][len(senders[of.sender])-1-of.lag:][:mimoBlock] {
				direct, image := p.tap(of, start+n)
				b.Heard[n] += complex64(direct*complex128(sent) + image*cmplx.Conj(complex128(sent)))
			}
		}
		rng.AddNoise(b.Heard, b.Heard, p.noise)
		p.pilots[i] = b
	}
}

// expansion estimates a packet's paths by package bem.
type expansion struct {
	packet *mimoPacket
	terms  int
	// ignoreIQ leaves out the images. sameBasis gives each block the same stretch of
	// a basis that is two blocks long, as the thesis does.
	ignoreIQ, sameBasis bool

	estimator bem.Estimator
	basis     linalg.Matrix // at the packet's moments
}

// parts counts the direct gain, and the image if there is one to estimate.
func (e *expansion) parts() int {
	if e.ignoreIQ || e.packet.image == 0 {
		return 1
	}
	return 2
}

func (e *expansion) clock(n int) float64 {
	if e.sameBasis {
		n %= mimoStride
	}
	return float64(n)
}

func (e *expansion) reset() error {
	p, period := e.packet, 2.0*mimoBlock
	if !e.sameBasis {
		period = bem.PeriodFor(p.blocks * mimoStride)
	}
	e.basis.Reset(len(p.moments), e.terms)
	for i, n := range p.moments {
		for q := range e.terms {
			e.basis.Row(i)[q] = cmplx.Rect(1, 2*math.Pi*float64(q+1-(e.terms+1)/2)*e.clock(n)/period)
		}
	}
	var links []bem.Link
	for _, powers := range senders {
		link, image := bem.Link{TapPowers: powers, Direct: 1, Terms: e.terms, Drift: p.stepVariance}, abs2(p.image)
		if e.parts() == 2 {
			link.Direct, link.Image, link.Cross = 1+image*image, 2*image, cmplx.Conj(p.image)*complex(1+image, 0)
		}
		links = append(links, link)
	}
	return e.estimator.Reset(links, period)
}

// estimate returns the coefficients of the live paths: by path, part and term.
func (e *expansion) estimate() (live []complex128, err error) {
	if err := e.reset(); err != nil {
		return nil, err
	}
	for _, b := range e.packet.pilots {
		b.Time = e.clock(int(b.Time))
		e.estimator.Observe(b)
	}
	if _, err := e.estimator.Solve(e.packet.noise); err != nil {
		return nil, err
	}
	all, streams := e.estimator.Coefficients(nil), e.parts()*e.terms
	for _, of := range e.packet.paths {
		first := of.lag
		for _, earlier := range senders[:of.sender] {
			first += streams * len(earlier)
		}
		for stream := range streams {
			live = append(live, all[first+stream*len(senders[of.sender])])
		}
	}
	return live, nil
}

// truth returns a path's direct gain and its image at each moment.
func (p *mimoPacket) truth(of path) (parts [2][]complex128) {
	for _, n := range p.moments {
		direct, image := p.tap(of, n)
		parts[0], parts[1] = append(parts[0], direct), append(parts[1], image)
	}
	return parts
}

// score adds to two sums the error over the paths' power: in the pilot blocks, and
// in the whole packet.
func (e *expansion) score(sums []float64, coefficients []complex128) {
	p := e.packet
	gains := make([]complex128, len(p.moments))
	for _, of := range p.paths {
		for part, truth := range p.truth(of) {
			if clear(gains); part < e.parts() {
				e.basis.Apply(gains, coefficients[:e.terms])
				coefficients = coefficients[e.terms:]
			}
			last := len(gains) - blockMoments
			sums[0] += (distance(gains[:blockMoments], truth) + distance(gains[last:], truth[last:])) / (2 * blockMoments * p.power)
			sums[1] += distance(gains, truth) / (float64(len(gains)) * p.power)
		}
	}
}

// best returns the coefficients nearest to the truth, in the order of estimate.
func (e *expansion) best() (coefficients []complex128, err error) {
	var fit linalg.QR
	if err := fit.Factor(&e.basis); err != nil {
		return nil, err
	}
	for _, of := range e.packet.paths {
		for _, truth := range e.packet.truth(of) {
			if _, err := fit.Solve(truth[:e.terms], truth); err != nil {
				return nil, err
			}
			coefficients = append(coefficients, truth[:e.terms]...)
		}
	}
	return coefficients, nil
}
