package rx

import (
	"errors"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

var errNoPreamble = errors.New("no training field")

const (
	// So many antennas look for the training field by themselves. The others, and
	// those that miss it, take the timing of the one that has it strongest.
	maxAcquirers = 8
	// Below this signal-to-noise ratio, a header without a CRC is mostly chance.
	minUncheckedSNR = 0.45
	// An antenna hears a frame if the whole head has this one, in all its bins
	// together. A fit to noise finds a third of it.
	minHeadSNR = 25
	// maxClockOffset sets how many samples past its nominal end a frame may reach.
	maxClockOffset = 1e-3
)

// arrival is a frame as far as its preamble and header tell.
type arrival struct {
	start  int64 // in the stream
	origin int64 // of the samples to extract
	span   int   // their number
	// heads has one for each antenna that hears the frame, the strongest first.
	heads []head
	// slip is by how many samples some antenna's copy is out of step, beyond what
	// echoes explain, or 0.
	slip int

	postponed postponed // of the only head
}

// copyFrom copies other into a's own memory.
func (a *arrival) copyFrom(other *arrival) {
	heads := resized(a.heads, len(other.heads))
	for i := range heads {
		heads[i].copyFrom(&other.heads[i])
	}
	phases := copied(a.postponed.phases, other.postponed.phases)
	*a = *other
	a.heads, a.postponed.phases = heads, phases
}

// arrivalDecoder reads a header from all antennas together.
type arrivalDecoder struct {
	format    *frame.Format
	coder     *frame.Coder
	antennas  []*headDecoder
	published bool // a published method will decode the payload
	found     []acquisition
	soft      []complex64
}

func newArrivalDecoder(f *frame.Format, config Config) *arrivalDecoder {
	d := &arrivalDecoder{format: f, coder: f.NewCoder(), published: config.Estimator.isPublished()}
	for range config.antennas() {
		d.antennas = append(d.antennas, newHeadDecoder(f, config))
	}
	d.found = make([]acquisition, len(d.antennas))
	return d
}

// slack is how far a frame may lie from its candidate, either way.
func (d *arrivalDecoder) slack() int { return 2 * d.format.Preamble.Size() }

// origin and span are the samples that decode reads.
func (d *arrivalDecoder) origin(c candidate) int64 { return c.start - int64(d.slack()) }

func (d *arrivalDecoder) span() int {
	return d.format.HeadSamples() + d.format.PeekSymbols*d.format.Header.Stride() + 2*d.slack()
}

// decode fills a. The error is errNoPreamble or that of frame.Coder.DecodeHeader.
func (d *arrivalDecoder) decode(a *arrival, windows []window, c candidate) error {
	a.origin, a.heads = d.origin(c), resized(a.heads, len(d.antennas))
	for i, antenna := range d.antennas {
		a.heads[i].antenna = i
		antenna.load(&a.heads[i], &windows[i], c, a.origin, d.span())
	}
	if !d.acquire(a, c) {
		return errNoPreamble
	}
	for i, antenna := range d.antennas {
		antenna.train(d.found[i])
	}
	header, err := d.readHeader()
	for _, antenna := range d.antennas {
		antenna.noteHeader(!errors.Is(err, frame.ErrNoHeader))
	}
	if err != nil {
		return err
	}
	if header.TwoAntennas && d.published {
		return frame.UnsupportedError("a frame from two antennas: use the default estimator")
	}
	alone := len(d.antennas) == 1 && d.format.Users == nil
	a.postponed.pending = alone && d.antennas[0].postpone(&a.postponed, header, d.found[0].variant)
	var snr float64
	for _, antenna := range d.antennas {
		if !a.postponed.pending {
			antenna.refine(header, d.coder)
		}
		if antenna.head.hears(d.format) {
			snr += antenna.head.snr
		}
	}
	if snr == 0 || !d.format.HeaderHasCRC && snr < minUncheckedSNR {
		return frame.ErrNoHeader
	}
	a.keepHearers(d.format)
	return nil
}

func (d *arrivalDecoder) acquire(a *arrival, c candidate) bool {
	var best acquisition
	clear(d.found)
	for i, antenna := range d.antennas[:min(len(d.antennas), maxAcquirers)] {
		d.found[i] = antenna.acquirer.acquire(antenna.samples, d.slack()+d.format.Preamble.TrainingStart(), c.frequency)
		if d.found[i].power > best.power {
			best = d.found[i]
		}
	}
	a.start, a.slip = a.origin+int64(best.firstPath-d.format.Preamble.TrainingStart()), 0
	for i, found := range d.found {
		apart := max(found.strongest-best.strongest, best.strongest-found.strongest)
		if found.power == 0 || found.variant != best.variant {
			d.found[i], apart = best, 0
			if i < maxAcquirers && best.decisive {
				apart = d.antennas[i].slipFrom(best)
			}
		}
		if apart > d.format.Header.Prefix {
			a.slip = apart
		}
	}
	return best.power > 0
}

// readHeader decodes the header by its pilots' phases and, failing that, once
// more with the phases and the channels fitted to its soft decisions.
func (d *arrivalDecoder) readHeader() (frame.Header, error) {
	header, err := d.coder.DecodeHeader(d.softHeader())
	if !errors.Is(err, frame.ErrNoHeader) || !d.format.HeaderHasCRC {
		return header, err
	}
	for _, antenna := range d.antennas {
		antenna.learnFromGuess(d.soft)
	}
	return d.coder.DecodeHeader(d.softHeader())
}

func (d *arrivalDecoder) softHeader() []complex64 {
	f := d.format
	d.soft = zeroed(d.soft, (f.HeaderSymbols+f.PeekSymbols)*len(f.Header.Data))
	for _, antenna := range d.antennas {
		if soft := antenna.softHeader(); isFinite(soft) {
			dsp.Add(d.soft, d.soft, soft)
		}
	}
	return d.soft
}

func (h *head) hears(f *frame.Format) bool {
	return h.clarity*float64(len(h.phases)*len(f.Header.Active)) > minHeadSNR
}

// keepHearers drops the antennas that do not hear the frame, and sets the span.
func (a *arrival) keepHearers(f *frame.Format) {
	kept, latest := 0, 0
	for i := range a.heads {
		if !a.heads[i].hears(f) {
			continue
		}
		// Heads are swapped, not overwritten, since each owns memory.
		a.heads[kept], a.heads[i] = a.heads[i], a.heads[kept]
		latest = max(latest, a.heads[kept].frameStart(f))
		if a.heads[kept].clarity > a.heads[0].clarity {
			a.heads[0], a.heads[kept] = a.heads[kept], a.heads[0]
		}
		kept++
	}
	a.heads = a.heads[:kept]
	samples := f.Samples(a.heads[0].Header)
	a.span = latest + samples + int(maxClockOffset*float64(samples)) + maxImageTaps
}
