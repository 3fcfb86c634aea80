package radio

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/crossmod"
)

// blockerStage takes blockers' cross-modulation out of the wanted channels. Apart
// from report and bypass, it belongs to the goroutine that searches.
type blockerStage struct {
	remover *frontend.BlockerRemover
	bypass  atomic.Bool
	out     *block
	warn    func(string)
	told    []tunerNews

	mu     sync.Mutex
	status frontend.BlockerStatus
}

// tunerNews keeps a tuner that comes and goes from filling the log.
type tunerNews struct {
	states     []frontend.BlockerState // that it has been in
	lagSamples int
}

// newBlockerStage returns nil if there are no tuners.
func newBlockerStage(config *Config, channels int, warn func(string)) (s *blockerStage, err error) {
	if err := config.checkTuners(); err != nil || config.tuners() == 0 {
		return nil, err
	}
	s = &blockerStage{out: newBlock(channels, 0), warn: warn, told: make([]tunerNews, config.tuners())}
	if warn == nil {
		s.warn = func(string) {}
	}
	s.remover, err = frontend.NewBlockerRemover(frontend.BlockerConfig{
		Channels: channels, Channel: config.Channel, Antennas: config.RxAntennas, Tuners: config.tuners(),
	})
	if err != nil {
		return nil, err
	}
	s.follow(config)
	s.remover.Status(&s.status)
	return s, nil
}

func (s *blockerStage) follow(config *Config) {
	if s != nil {
		s.bypass.Store(config.omissions().blockers)
	}
}

// restart begins a new stretch of the stream, after a flush.
func (s *blockerStage) restart(start int64) {
	if s != nil {
		s.out.start, s.out.samples = start, 0
	}
}

// process returns the samples that b completes, which may be none.
func (s *blockerStage) process(b *block) *block {
	s.remover.Bypass(s.bypass.Load())
	return s.release(s.remover.Process(emptied(s.out.storage), b.slice(0, b.samples)))
}

func (s *blockerStage) flush() *block { return s.release(s.remover.Flush(emptied(s.out.storage))) }

func (s *blockerStage) release(channels [][]complex64) *block {
	s.out.start, s.out.samples, s.out.storage = s.out.end(), len(channels[0]), channels
	if s.out.samples > 0 {
		s.mu.Lock()
		s.remover.Status(&s.status)
		s.mu.Unlock()
		for k, tuner := range s.status.Tuners {
			s.tell(&s.told[k], tuner)
		}
	}
	return s.out
}

func (s *blockerStage) tell(told *tunerNews, t frontend.TunerStatus) {
	if t.State == frontend.BlockerRemoving && t.LagSamples != told.lagSamples {
		told.lagSamples = t.LagSamples
		s.warn(fmt.Sprintf("the tuner on channel %d has slipped against the wanted channel, to a lag of %d samples: that is made up for", t.Channel, t.LagSamples))
	}
	if slices.Contains(told.states, t.State) {
		return
	}
	switch told.states = append(told.states, t.State); t.State {
	case frontend.BlockerConstant:
		s.warn(fmt.Sprintf("the blocker on channel %d has a constant envelope, which only lowers the gain: the signal is left alone", t.Channel))
	case frontend.BlockerSlipped:
		s.warn(fmt.Sprintf("the tuner on channel %d has slipped against the wanted channel, which no longer follows it: a lag beyond %d samples needs a restart, on one clock",
			t.Channel, crossmod.MaxLagSamples))
	case frontend.BlockerAbsent, frontend.BlockerRemoving:
	}
}

// conclude names the tuners that never had an effect.
func (s *blockerStage) conclude() {
	if s == nil {
		return
	}
	for k, t := range s.status.Tuners {
		if t.State == frontend.BlockerAbsent && len(s.told[k].states) == 1 {
			s.warn(fmt.Sprintf("no cross-modulation from channel %d, so the signal was left alone: its tuner hears no strong blocker, or has slipped by more than %d samples",
				t.Channel, crossmod.MaxLagSamples))
		}
	}
}

func (s *blockerStage) report() *frontend.BlockerStatus {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	status := s.status
	status.Tuners = slices.Clone(status.Tuners)
	return &status
}
