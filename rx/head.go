package rx

import (
	"errors"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

var errNoPreamble = errors.New("no training field")

const (
	// The channel's misfit, as a share of its power, that is good enough for a
	// header, and for any payload.
	headerChannelFloor  = 3e-3
	payloadChannelFloor = 1e-5

	// Below this signal-to-noise ratio, a header without a CRC is mostly chance.
	minUncheckedSNR = 0.45

	maxHeadRounds = 8
	// A mixer step that explains less than this share of the error ends the rounds.
	settledShare = 0.1
	// Distortion above this share of the signal biases the channel estimate.
	heavyDistortion = 0.004
	// maxClockOffset sets how many samples past its nominal end a frame may reach.
	maxClockOffset = 1e-3
)

// headDecoder reads a frame's preamble and header, and then fits the link to
// both, since a decoded header is as good as training.
type headDecoder struct {
	format    *frame.Format
	coder     *frame.Coder
	acquirer  *acquirer
	burst     *burst
	pilots    *pilots
	walk      estimate.Walk
	imageTaps int
	// These two are carried from frame to frame.
	image estimate.ImageAverage
	dc    complex64

	samples, known, soft []complex64
	matched, aligned     []complex64
	times                []float64
	sent                 reference
}

func newHeadDecoder(f *frame.Format, config Config) *headDecoder {
	d := &headDecoder{
		format: f, coder: f.NewCoder(), acquirer: newAcquirer(f), burst: newBurst(&f.Header, f.Header.Prefix),
		imageTaps: 1,
		known:     make([]complex64, (frame.TrainingRepeats+f.HeaderSymbols)*f.Header.Size()),
		matched:   make([]complex64, f.Header.Size()),
		aligned:   make([]complex64, f.Header.Size()),
	}
	if config.SelectiveIQ {
		d.imageTaps = estimate.MaxImageTaps
	}
	d.pilots = newPilots(d.burst, f.Header.PilotSymbols)
	d.sent = func(dst []complex64, first int) { copy(dst, d.known[first*d.burst.size:]) }
	return d
}

// slack is how far a frame may lie from its candidate, either way.
func (d *headDecoder) slack() int { return 2 * d.format.Preamble.Size() }

// origin and span are the samples that decode reads.
func (d *headDecoder) origin(c candidate) int64 { return c.start - int64(d.slack()) }

func (d *headDecoder) span() int {
	return d.format.HeadSamples() + d.format.PeekSymbols*d.format.Header.Stride() + 2*d.slack()
}

// decode fills h. The error is errNoPreamble or that of frame.Coder.DecodeHeader.
func (d *headDecoder) decode(h *head, w *window, c candidate) error {
	f := d.format
	h.origin = d.origin(c)
	gain := float32(1 / math.Sqrt(c.power))
	h.level = level{gain, -d.guessDC(w, c) * complex(gain, 0)}
	d.samples = w.extract(d.samples, h.origin, d.span(), h.level)
	found, ok := d.acquirer.acquire(d.samples, d.slack()+f.Preamble.TrainingStart(), c.frequency)
	if !ok {
		return errNoPreamble
	}
	h.start = h.origin + int64(found.firstPath-f.Preamble.TrainingStart())
	h.windowStart, h.frequency = found.windowStart, found.frequency
	h.mixer, h.txImage = d.image.Mixer(d.imageTaps), 0

	d.train(h, found.variant)
	var err error
	if h.Header, err = d.readHeader(h); err != nil {
		return err
	}
	if d.refine(h); !f.HeaderHasCRC && !(h.snr > minUncheckedSNR) {
		return frame.ErrNoHeader
	}
	d.dc = (h.mixer.DC() - h.level.offset) / complex(gain, 0)
	samples := f.Samples(h.Header)
	h.span = h.windowStart - f.Preamble.TrainingStart() + samples + int(maxClockOffset*float64(samples)) + estimate.MaxImageTaps
	return nil
}

// guessDC keeps the last frame's DC offset unless the mean of this head, which
// the signal itself disturbs, rules it out.
func (d *headDecoder) guessDC(w *window, c candidate) complex64 {
	const surprise = 6
	n := d.format.HeadSamples()
	if fresh := mean(w.between(c.start, c.start+int64(n))); !(estimate.Abs2(fresh-d.dc) < surprise*c.power/float64(n)) {
		return fresh
	}
	return d.dc
}

// train makes a first estimate of the link from the training field alone.
func (d *headDecoder) train(h *head, variant int) {
	f, b := d.format, d.burst
	b.reset(&h.link, d.samples, frame.TrainingRepeats+f.HeaderSymbols+f.PeekSymbols)
	for i := range b.starts {
		b.starts[i] = h.windowStart + i*b.size + max(0, i-frame.TrainingRepeats+1)*f.Header.Prefix
	}
	b.transformAll()
	for i := range frame.TrainingRepeats {
		copy(b.block(d.known, i), f.Preamble.Training[variant])
	}
	b.limit(frame.TrainingRepeats)
	fill(b.bins.precision, 1)
	h.thermal = math.Inf(1) // all error counts as noise for now
	b.fitChannel(d.sent, headerChannelFloor)
	b.fitNoise(d.sent)
	if len(h.noise.Excess) > 0 {
		b.fitChannel(d.sent, headerChannelFloor)
		b.fitNoise(d.sent)
	}
	h.phases = b.measurePhases(h.phases[:0], d.sent)
}

// readHeader decodes the header by its pilots' phases and, failing that, once
// more with the phases and the channel fitted to its soft decisions.
func (d *headDecoder) readHeader(h *head) (frame.Header, error) {
	b, blocks := d.burst, frame.TrainingRepeats+d.format.HeaderSymbols+d.format.PeekSymbols
	b.limit(blocks)
	snr := d.pilots.expect()
	d.pilots.collect(frame.TrainingRepeats, blocks)
	h.phases = d.pilots.measurePhases(h.phases, frame.TrainingRepeats, snr)
	fitPhases(&d.walk, b, nil, 0, h.phases)
	header, err := d.coder.DecodeHeader(d.softHeader())
	if !errors.Is(err, frame.ErrNoHeader) || !d.format.HeaderHasCRC {
		return header, err
	}
	d.guessHeader()
	fitPhases(&d.walk, b, nil, 0, b.measurePhases(h.phases[:0], d.sent))
	b.fitChannel(d.sent, headerChannelFloor)
	return d.coder.DecodeHeader(d.softHeader())
}

// softHeader matches the data subcarriers to the channel. The real part of each
// is a quarter of its log-likelihood ratio.
func (d *headDecoder) softHeader() []complex64 {
	b := d.burst
	dsp.WidelyLinear(d.matched, b.bins.channel, 0, 1, 0)
	b.weigh(d.matched, b.bins.precision)
	b.aligner.use(d.matched)
	d.soft = d.soft[:0]
	for block := frame.TrainingRepeats; block < len(b.starts); block++ {
		b.aligned(d.aligned, block)
		for _, k := range b.grid.Data {
			d.soft = append(d.soft, d.aligned[frame.Bin(k, b.size)])
		}
	}
	return d.soft
}

// guessHeader takes the posterior means of softHeader's bits as known.
func (d *headDecoder) guessHeader() {
	grid, known := d.burst.grid, d.known[frame.TrainingRepeats*d.burst.size:]
	for i, s := range d.soft {
		symbol, k := i/len(grid.Data), grid.Data[i%len(grid.Data)]
		d.burst.block(known, symbol)[frame.Bin(k, grid.Size())] = complex(float32(math.Tanh(2*float64(real(s)))), 0)
	}
	grid.SetPilots(known, 0)
}

// fitPhases smooths the measured phases of a burst's blocks, with the help of
// some earlier ones of another size.
func fitPhases(walk *estimate.Walk, b *burst, earlier []blockPhase, earlierSize int, measured []blockPhase) estimate.WalkFit {
	walk.Reset()
	for _, p := range earlier {
		walk.Add(p.time, earlierSize, p.phaseRad, p.variance)
	}
	for _, p := range measured {
		walk.Add(p.time, b.size, p.phaseRad, p.variance)
	}
	return walk.Fit(b.phases)
}

// refine alternates between the phases, the channel and the mixers until the
// error that is left is mostly noise.
func (d *headDecoder) refine(h *head) {
	f, b := d.format, d.burst
	b.limit(frame.TrainingRepeats + f.HeaderSymbols)
	d.coder.HeaderSymbols(d.known[frame.TrainingRepeats*b.size:], h.Header)
	for round := 1; ; round++ {
		h.phases = b.measurePhases(h.phases[:0], d.sent)
		d.followCarrier(h)
		b.fitChannel(d.sent, payloadChannelFloor)
		b.fitNoise(d.sent)
		explained, imageVariance := b.fitMixers(d.sent)
		if round == maxHeadRounds || !(explained > settledShare*float64(len(b.starts)*len(b.bins.used))) {
			d.image.Refine(&h.mixer, imageVariance)
			break
		}
		b.transformAll()
	}
	d.measureThermal(h)
	h.noise.SetLevel(b.errorLevel(), b.bins.meanGain, h.thermal)
	if h.noise.Distortion > heavyDistortion {
		d.refineThroughPhaseNoise(h)
	}
	const maxSNR = 1e15 // beyond the precision of the samples
	h.snr = min(b.bins.meanGain*float64(len(b.bins.used))/float64(b.size)/h.thermal, maxSNR)
}

// followCarrier smooths the blocks' phases, and moves their drift into the link.
func (d *headDecoder) followCarrier(h *head) {
	b := d.burst
	drift := fitPhases(&d.walk, b, nil, 0, h.phases).Drift
	b.retune(drift)
	for i := range h.phases {
		h.phases[i].phaseRad -= drift * h.phases[i].time
	}
	// The spectra stay true but for the drift within each block.
	if estimate.Interference(0, drift, b.size)*b.bins.meanGain > settledShare*b.errorLevel() {
		b.transformAll()
	}
}

// refineThroughPhaseNoise estimates the channel jointly with the phase inside the
// blocks (Zou 2008, algorithm 2.1), taking all distortion for phase noise.
func (d *headDecoder) refineThroughPhaseNoise(h *head) {
	b := d.burst
	b.bins.setNoise(&h.noise)
	diffusion := h.noise.Distortion / estimate.Interference(1, 0, b.size)
	d.times = d.times[:0]
	for i := range b.starts {
		d.times = append(d.times, b.centre(i))
	}
	b.beginTracking(d.times, b.phases, diffusion)
	for range 2 {
		b.measureTrack(d.sent)
		b.smoothTrack(diffusion, 1)
	}
	b.fitChannel(d.sent, payloadChannelFloor)
}

// measureThermal reads the additive noise from the preamble's repeats. The short
// field of 802.11a is left out, since gain control settles during it.
func (d *headDecoder) measureThermal(h *head) {
	p, b := &d.format.Preamble, d.burst
	var noise estimate.RepeatNoise
	repeat := func(start, n, lag int, sign complex64) {
		d.soft = dsp.Resize(d.soft, 2*(n+lag))
		samples := d.soft[:n+lag]
		h.mixer.Correct(samples, d.soft[n+lag:], d.samples, start)
		noise.Add(samples[:n], samples[lag:], sign*dsp.Phasor(-h.frequency*float64(lag)))
	}
	repeat(h.windowStart, b.size, b.size, 1)
	if len(p.Sync) > 1 {
		start, echoes := h.windowStart-p.TrainingStart(), d.format.Header.Prefix
		for i, section := range p.Sync {
			repeat(start+i*section.Samples+echoes, section.Samples-echoes-p.Lag(), p.Lag(), complex(float32(1-2*i), 0))
		}
	}
	h.thermal = noise.Variance()
}
