package rx

import (
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// searchChunk samples are searched at a time, while they are in the cache.
	searchChunk = 4096
	// A frame with this many others starting inside it is not there. Giving it up
	// bounds the delay and the work that false headers can cause.
	maxFramesInside = 4
	// A tone has to last this many blocks to be told from a subcarrier. Where that
	// is too long, the blocks are long enough to confine a tone by themselves.
	toneSurveyBlocks = 32
	maxToneSurvey    = 1 << 16
)

// search is the serial stage. It looks at every sample, also inside frames, so
// that a false header hides nothing.
type search struct {
	receiver *Receiver
	format   *frame.Format
	window   window
	tones    *estimate.ToneRemover // or nil
	detector *detector
	heads    *headDecoder

	// The search is primed once it has seen the stream's first primeSamples.
	started, primed bool
	primeSamples    int
	candidates      []candidate
	// ignoreBefore keeps the rest of a frame's preamble from being taken for another.
	ignoreBefore int64
	// pending frames wait for their last samples; spare ones lend their memory.
	pending, spare []*head
}

func newSearch(format *frame.Format, config Config, receiver *Receiver) *search {
	s := &search{
		receiver: receiver, format: format,
		detector: newDetector(&format.Preamble), heads: newHeadDecoder(format, config),
	}
	s.primeSamples = s.padSamples()
	longest := max(format.Header.Stride(), format.Payload.Stride())
	if survey := 1 << bits.Len(uint(toneSurveyBlocks*longest-1)); survey <= maxToneSurvey {
		s.tones, s.primeSamples = estimate.NewToneRemover(survey), survey
	}
	return s
}

// padSamples are put before and after the stream, so that the detector reaches
// frames at its very ends.
func (s *search) padSamples() int { return s.detector.reach() }

func (s *search) push(start int64, samples []complex64) (nonFinite int) {
	if len(samples) == 0 {
		return 0
	}
	if s.started && start != s.window.end() {
		s.flush()
	}
	if !s.started {
		s.begin(start)
	}
	for chunk := range slices.Chunk(samples, searchChunk) {
		room := s.window.extend(len(chunk), s.oldestNeeded())
		copy(room, chunk)
		if math.IsInf(float64(dsp.PeakRail(room)), 0) {
			nonFinite += scrub(room)
		}
		switch {
		case !s.primed && len(s.window.samples) < s.padSamples()+s.primeSamples:
			continue
		case !s.primed:
			s.prime()
		case s.tones != nil:
			s.tones.Process(room)
		}
		s.advance(s.window.end())
	}
	return nonFinite
}

func (s *search) begin(start int64) {
	s.started, s.primed = true, false
	s.window = window{origin: start - int64(s.padSamples()), samples: s.window.samples[:0]}
	s.window.extend(s.padSamples(), s.window.origin)
	s.detector.reset(s.window.origin)
	s.ignoreBefore = s.window.origin
}

// flush finishes the frames in progress as if silence followed.
func (s *search) flush() {
	if !s.started {
		return
	}
	if !s.primed {
		s.prime()
	}
	end, pad := s.window.end(), s.padSamples()
	last := mean(s.window.between(end-int64(pad), end))
	fill(s.window.extend(pad, s.oldestNeeded()), last)
	s.advance(math.MaxInt64)
	s.started = false
}

// prime takes the tones out of the first samples, and gives the padding their DC
// offset, since a step looks periodic.
func (s *search) prime() {
	pad, first := s.window.samples[:s.padSamples()], s.window.samples[s.padSamples():]
	if s.tones != nil {
		s.tones.Start(first)
		s.tones.Process(first)
	}
	fill(pad, mean(first[:min(len(pad), len(first))]))
	s.primed = true
}

func (s *search) oldestNeeded() int64 {
	oldest := s.detector.position - int64(s.detector.reach()+s.heads.slack())
	if len(s.candidates) > 0 {
		oldest = min(oldest, s.heads.origin(s.candidates[0]))
	}
	if len(s.pending) > 0 {
		oldest = min(oldest, s.pending[0].origin)
	}
	return oldest
}

// advance does all that needs no sample from index available on.
func (s *search) advance(available int64) {
	s.candidates = s.detector.scan(s.candidates, &s.window)
	for len(s.candidates) > 0 {
		c := s.candidates[0]
		ready := s.heads.origin(c) + int64(s.heads.span())
		if ready > available {
			break
		}
		s.candidates = slices.Delete(s.candidates, 0, 1)
		// Events are taken in the order of their last samples, which makes the
		// outcome independent of how many samples came at once.
		s.submitComplete(ready)
		if c.start >= s.ignoreBefore {
			s.examine(c)
		}
	}
	s.submitComplete(available)
}

func (s *search) examine(c candidate) {
	if len(s.spare) == 0 {
		s.spare = append(s.spare, new(head))
	}
	h := s.spare[len(s.spare)-1]
	err := s.heads.decode(h, &s.window, c)
	if errors.Is(err, errNoPreamble) {
		return
	}
	s.receiver.countPreamble(err)
	if errors.Is(err, frame.ErrNoHeader) {
		return
	}
	s.ignoreBefore = h.start + int64(s.format.Preamble.Samples())
	if err != nil {
		// The later 802.11 amendments have a second short training field.
		s.ignoreBefore = h.start + int64(s.format.HeadSamples()+2*s.format.PeekSymbols*s.format.Header.Stride())
		return
	}
	s.spare, s.pending = s.spare[:len(s.spare)-1], append(s.pending, h)
	if len(s.pending) > maxFramesInside {
		s.submitFirst(0)
	}
}

func (s *search) submitComplete(available int64) {
	for len(s.pending) > 0 && s.pending[0].origin+int64(s.pending[0].span) <= available {
		s.submitFirst(s.pending[0].span)
	}
}

func (s *search) submitFirst(samples int) {
	h := s.pending[0]
	s.receiver.submit(h, &s.window, samples)
	s.pending, s.spare = slices.Delete(s.pending, 0, 1), append(s.spare, h)
}
