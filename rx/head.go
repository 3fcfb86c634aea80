package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// The channel's misfit, as a share of its power, that is good enough for a
	// header, and for any payload.
	headerChannelFloor  = 1e-2
	payloadChannelFloor = 1e-6

	maxHeadRounds = 8
	// A step that explains less than this share of the error is not worth another.
	settledShare = 0.1
	// Distortion above this share of the signal biases the channel estimate.
	heavyDistortion = 0.004

	maxImageTaps = estimate.MaxImageTaps
)

// headDecoder fits one antenna's link to a frame's training field, and then to
// its header too, since a decoded header is as good as training.
type headDecoder struct {
	format    *frame.Format
	acquirer  *acquirer
	burst     *burst
	pilots    *pilots
	walk      estimate.Walk
	repeats   estimate.RepeatNoise
	imageTaps int
	carried

	head                 *head
	samples, known, soft []complex64
	matched, aligned     []complex64
	times                []float64
	sent                 reference
}

// carried is what the heads so far have shown of the receiver itself.
type carried struct {
	rest                   mixerRest
	lessons, missedHeaders int
	image                  estimate.ImageAverage
	dc                     complex64
}

func newHeadDecoder(f *frame.Format, config Config) *headDecoder {
	size := f.Header.Size()
	d := &headDecoder{
		format: f, acquirer: newAcquirer(f), burst: newBurst(&f.Header, f.Header.Prefix), imageTaps: 1,
		known:   make([]complex64, (frame.TrainingRepeats+f.HeaderSymbols)*size),
		matched: make([]complex64, size),
	}
	if config.SelectiveIQ {
		d.imageTaps = maxImageTaps
	}
	d.pilots = newPilots(d.burst, f.Header.PilotSymbols)
	d.sent = func(dst []complex64, first int) { copy(dst, d.known[first*size:]) }
	return d
}

// load begins to fill h from the samples around a candidate.
func (d *headDecoder) load(h *head, w *window, c candidate, origin int64, span int) {
	gain := float32(1 / math.Sqrt(c.power))
	d.head, h.level = h, level{gain, -d.guessDC(w, c) * complex(gain, 0)}
	d.samples = w.extract(d.samples, origin, span, h.level)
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

// noteHeader forgets the carried IQ imbalance once headers keep failing, since
// only a decoded header could mend a wrong one.
func (d *headDecoder) noteHeader(decoded bool) {
	const patience = 3
	if d.missedHeaders++; decoded {
		d.missedHeaders = 0
	} else if d.missedHeaders == patience {
		d.image, d.rest, d.lessons = estimate.ImageAverage{}, mixerRest{}, 0
	}
}

// train makes a first estimate of the link from the training field and the
// header's pilots.
func (d *headDecoder) train(found acquisition) {
	f, b, h := d.format, d.burst, d.head
	h.windowStart, h.firstPath, h.frequency = found.windowStart, found.firstPath, found.frequency
	h.mixer, h.txImage, h.twoAntennas = d.image.Mixer(d.imageTaps), 0, false
	h.thermal = math.Inf(1) // all error counts as noise for now
	blocks := frame.TrainingRepeats + f.HeaderSymbols + f.PeekSymbols
	d.transformHead(blocks, found.variant)
	b.limit(frame.TrainingRepeats)
	fill(b.bins.precision, 1)
	if d.fitRoughly() {
		d.fitRoughly()
	}
	h.phases = b.measurePhases(h.phases[:0], d.sent)

	b.limit(blocks)
	snr := d.pilots.expect()
	d.pilots.collect(frame.TrainingRepeats, blocks)
	h.phases = d.pilots.measurePhases(h.phases, frame.TrainingRepeats, snr)
	fitPhases(&d.walk, b, nil, 0, h.phases)
}

// transformHead begins the burst, and notes the training that it is known to hold.
func (d *headDecoder) transformHead(blocks, variant int) {
	f, b, h := d.format, d.burst, d.head
	b.reset(&h.link, d.samples, blocks)
	for i := range b.starts {
		b.starts[i] = h.windowStart + i*b.size + max(0, i-frame.TrainingRepeats+1)*f.Header.Prefix
	}
	b.transformAll()
	for i := range frame.TrainingRepeats {
		copy(b.block(d.known, i), f.Preamble.Training[variant])
	}
}

// fitRoughly fits the channel well enough for a header, and says whether some bins
// suffer interference. The fit's own errors, which gather at the edges of the band,
// must not pass for that, or later fits would ignore those bins.
func (d *headDecoder) fitRoughly() (interference bool) {
	const leastInterference = 0.2 // of the signal
	b := d.burst
	b.fitChannel(d.sent, headerChannelFloor)
	b.fitNoise(d.sent)
	if len(b.noise.Excess) == 0 {
		return false
	}
	for k, excess := range b.noise.Excess {
		if float64(excess) < leastInterference*b.bins.meanGain {
			b.noise.Excess[k] = 0
		} else {
			interference = true
		}
	}
	b.bins.setNoise(&b.noise)
	return interference
}

// softHeader matches the data subcarriers to the channel. The real part of each
// is a quarter of its log-likelihood ratio.
func (d *headDecoder) softHeader() []complex64 {
	b := d.burst
	dsp.WidelyLinear(d.matched, b.bins.channel, 0, 1, 0)
	b.weigh(d.matched, b.bins.precision)
	b.aligner.use(d.matched)
	bins := b.grid.DataBins
	d.soft = dsp.Resize(d.soft, (len(b.starts)-frame.TrainingRepeats)*len(bins))
	d.aligned = dsp.Resize(d.aligned, (len(b.starts)-frame.TrainingRepeats)*b.size)
	b.aligned(d.aligned, frame.TrainingRepeats)
	for symbol := range len(b.starts) - frame.TrainingRepeats {
		soft, aligned := d.soft[symbol*len(bins):][:len(bins)], b.block(d.aligned, symbol)
		for i, bin := range bins {
			soft[i] = aligned[bin]
		}
	}
	return d.soft
}

// learnFromGuess takes the posterior means of a header's soft bits as known.
func (d *headDecoder) learnFromGuess(soft []complex64) {
	b, grid := d.burst, d.burst.grid
	known := d.known[frame.TrainingRepeats*b.size:]
	for i, s := range soft {
		b.block(known, i/len(grid.Data))[grid.DataBins[i%len(grid.Data)]] = complex(float32(math.Tanh(2*float64(real(s)))), 0)
	}
	grid.SetPilots(known, 0)
	fitPhases(&d.walk, b, nil, 0, b.measurePhases(d.head.phases[:0], d.sent))
	b.fitChannel(d.sent, headerChannelFloor)
}

// refine alternates between the phases, the channel and the mixers until the
// error that is left is mostly noise.
func (d *headDecoder) refine(header frame.Header, coder *frame.Coder) {
	b, h := d.burst, d.head
	h.Header, d.lessons = header, min(d.lessons+1, firstLessons)
	b.limit(frame.TrainingRepeats + d.format.HeaderSymbols)
	coder.HeaderSymbols(d.known[frame.TrainingRepeats*b.size:], header)
	for round := 1; ; round++ {
		d.followCarrier()
		b.fitChannel(d.sent, payloadChannelFloor)
		b.fitNoise(d.sent)
		if round == 1 && d.rest.allows(b.errorLevel()/b.bins.meanGain) {
			break
		}
		explained, imageVariance := b.fitMixers(d.sent)
		if round == maxHeadRounds || !(explained > settledShare*float64(len(b.starts)*len(b.bins.used))) {
			d.image.Refine(&h.mixer, imageVariance)
			d.rest.note(round == 1 && h.txImage == 0, b.errorLevel()/b.bins.meanGain)
			break
		}
		b.transformAll()
	}
	d.dc = (h.mixer.DC() - h.level.offset) / complex(h.level.gain, 0)
	d.measureThermal()
	h.noise.SetLevel(b.errorLevel(), b.bins.meanGain, h.thermal)
	if h.noise.Distortion > heavyDistortion {
		d.refineThroughPhaseNoise()
	}
	if d.format.Users != nil {
		d.measureClock()
	}
	const maxSNR = 1e15 // beyond the precision of the samples
	h.snr = min(b.bins.meanGain*float64(len(b.bins.used))/float64(b.size)/h.thermal, maxSNR)
	h.clarity = b.bins.meanGain / b.errorLevel()
	h.channelTime, h.binPower = middleTime(h.phases), b.bins.meanGain
}

// followCarrier measures and smooths the blocks' phases, and moves their drift
// into the link.
func (d *headDecoder) followCarrier() {
	b, h := d.burst, d.head
	h.phases = b.measurePhases(h.phases[:0], d.sent)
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
func (d *headDecoder) refineThroughPhaseNoise() {
	b := d.burst
	b.bins.setNoise(&b.noise)
	diffusion := b.noise.Distortion / estimate.Interference(1, 0, b.size)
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
func (d *headDecoder) measureThermal() {
	p, b, h := &d.format.Preamble, d.burst, d.head
	noise := &d.repeats
	noise.Reset()
	repeat := func(start, n, lag int, sign complex64) {
		d.soft = dsp.Resize(d.soft, 2*(n+lag))
		samples := d.soft[:n+lag]
		h.mixer.Correct(samples, d.soft[n+lag:], d.samples, start)
		noise.Add(samples[:n], samples[lag:], sign*dsp.Phasor(-h.frequency*float64(lag)))
	}
	repeat(h.windowStart, b.size, b.size, 1)
	if len(p.Sync) > 1 {
		start, echoes := h.frameStart(d.format), d.format.Header.Prefix
		for i, section := range p.Sync {
			repeat(start+i*section.Samples+echoes, section.Samples-echoes-p.Lag(), p.Lag(), complex(float32(1-2*i), 0))
		}
	}
	h.thermal = noise.Variance()
}
