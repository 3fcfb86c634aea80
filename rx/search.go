package rx

import (
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	// searchChunk samples are searched at a time, while they are in the cache.
	searchChunk = 8192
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
	windows  []window // one for each antenna, all of the same stretch
	detector *detector
	arrivals *arrivalDecoder
	slips    slipWatch

	// The search is primed once it has seen the stream's first primeSamples.
	started, primed bool
	primeSamples    int
	candidates      []candidate
	// ignoreBefore keeps the rest of a frame's preamble from being taken for another.
	ignoreBefore int64
	// pending frames wait for their last samples; spare ones lend their memory.
	pending, spare []*arrival
}

func newSearch(format *frame.Format, config Config, receiver *Receiver) *search {
	s := &search{
		receiver: receiver, format: format, windows: make([]window, config.antennas()),
		detector: newDetector(&format.Preamble), arrivals: newArrivalDecoder(format, config),
	}
	s.primeSamples = s.padSamples()
	longest := max(format.Header.Stride(), format.Payload.Stride())
	if survey := 1 << bits.Len(uint(toneSurveyBlocks*longest-1)); survey <= maxToneSurvey {
		s.primeSamples = survey
		for i := range s.windows {
			s.windows[i].tones = estimate.NewToneRemover(survey)
		}
	}
	return s
}

// padSamples are put before and after the stream, so that the detector reaches
// frames at its very ends.
func (s *search) padSamples() int { return s.detector.reach() }

func (s *search) end() int64 { return s.windows[0].end() }

func (s *search) push(start int64, channels [][]complex64) (nonFinite int) {
	total := len(channels[0])
	if s.started && total > 0 && start != s.end() {
		s.flush()
	}
	if !s.started && total > 0 {
		s.begin(start)
	}
	for at := 0; at < total; at += searchChunk {
		keepFrom := s.oldestNeeded()
		for i := range s.windows {
			nonFinite += s.windows[i].take(channels[i][at:min(at+searchChunk, total)], keepFrom, s.primed)
		}
		if !s.primed && len(s.windows[0].samples) >= s.padSamples()+s.primeSamples {
			s.prime()
		}
		if s.primed {
			s.advance(s.end())
		}
	}
	return nonFinite
}

func (s *search) begin(start int64) {
	s.started, s.primed, s.ignoreBefore = true, false, start-int64(s.padSamples())
	for i := range s.windows {
		s.windows[i].begin(start, s.padSamples())
	}
	s.detector.reset(s.ignoreBefore)
}

func (s *search) prime() {
	for i := range s.windows {
		s.windows[i].prime(s.padSamples())
	}
	s.primed = true
}

// flush finishes the frames in progress as if silence followed.
func (s *search) flush() {
	if !s.started {
		return
	}
	if !s.primed {
		s.prime()
	}
	keepFrom := s.oldestNeeded()
	for i := range s.windows {
		s.windows[i].finish(s.padSamples(), keepFrom)
	}
	s.advance(math.MaxInt64)
	s.started = false
}

func (s *search) oldestNeeded() int64 {
	oldest := s.detector.position - int64(s.detector.reach()+s.arrivals.slack())
	if len(s.candidates) > 0 {
		oldest = min(oldest, s.arrivals.origin(s.candidates[0]))
	}
	if len(s.pending) > 0 {
		oldest = min(oldest, s.pending[0].origin)
	}
	return oldest
}

// advance does all that needs no sample from index available on.
func (s *search) advance(available int64) {
	s.candidates = s.detector.scan(s.candidates, s.windows)
	for len(s.candidates) > 0 {
		c := s.candidates[0]
		ready := s.arrivals.origin(c) + int64(s.arrivals.span())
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
		s.spare = append(s.spare, new(arrival))
	}
	f, a := s.format, s.spare[len(s.spare)-1]
	err := s.arrivals.decode(a, s.windows, c)
	if errors.Is(err, errNoPreamble) {
		return
	}
	if err == nil && len(s.windows) > 1 && s.isLateCopy(a) {
		return
	}
	s.receiver.countPreamble(err)
	if errors.Is(err, frame.ErrNoHeader) {
		return
	}
	if err != nil {
		// The later 802.11 amendments have a second short training field.
		s.ignoreBefore = a.start + int64(f.HeadSamples()+2*f.PeekSymbols*f.Header.Stride())
		return
	}
	s.ignoreBefore = a.start + int64(f.Preamble.Samples())
	s.spare, s.pending = s.spare[:len(s.spare)-1], append(s.pending, a)
	if len(s.pending) > maxFramesInside*max(len(f.Users), 1) {
		members, _ := firstGroup(f, s.pending)
		s.submit(members, math.MinInt64)
	}
}

// isLateCopy counts a slip between the channels, and says whether a is a frame
// that other channels have brought already.
func (s *search) isLateCopy(a *arrival) bool {
	late := s.slips.lateBy(a, s.format.HeaderHasCRC)
	if slip := max(late, int64(a.slip)); slip > 0 {
		s.receiver.count(func(stats *Stats) {
			stats.FramesSlipped++
			stats.SlipSamples = slip
		})
	}
	return late > 0
}

func (s *search) submitComplete(available int64) {
	for len(s.pending) > 0 {
		members, end := firstGroup(s.format, s.pending)
		if end > available {
			return
		}
		s.submit(members, end)
	}
}

// submit hands on the first pending frames, with their samples up to index end.
func (s *search) submit(members []*arrival, end int64) {
	s.receiver.submit(members, end)
	s.spare = append(s.spare, members...)
	s.pending = slices.Delete(s.pending, 0, len(members))
}
