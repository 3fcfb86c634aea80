package radio

import (
	"context"
	"sync"

	"github.com/sdrd-radio/sdrd/frontend"
)

const (
	// A recording is held back this long, so that even its first frame is cleaned.
	recordingTrainSamples = 64 << 10
	// recordingLead covers an own signal that was recorded later than it was heard.
	recordingLead = 8192
	// The history holds the longest frame, and in a recording those behind it.
	liveHistorySamples, recordingHistorySamples = 1 << 19, 1 << 21
)

// cancelStage takes the node's own signal out of the receiver's channels. Apart
// from report, it belongs to the goroutine that searches.
type cancelStage struct {
	receiver  *receiver
	canceller canceller
	reference reference
	recorded  bool
	iterator  *iterator

	swap, shift centring      // the first comes before cancelling, the second after
	residual    [][]complex64 // one for each antenna
	channels    [][]complex64 // one for each of the device's
	end         int64         // of the residual so far
	err         error

	mu     sync.Mutex
	status frontend.CancellerStatus
}

func newCancelStage(config *Config, r *receiver, from reference) (s *cancelStage, err error) {
	info := r.device.Info()
	s = &cancelStage{
		receiver: r, reference: from, channels: make([][]complex64, info.RxChannels),
		swap: centring{swapIQ: r.centring.swapIQ}, shift: centring{mixer: r.shared.corrections.cancelled, shifter: r.centring.shifter},
	}
	settings := frontend.CancellerConfig{SampleRateHz: info.SampleRateHz, Model: config.Model, HistorySamples: liveHistorySamples}
	if _, s.recorded = from.(*sentRecording); s.recorded {
		settings.TrainSamples, settings.HistorySamples = recordingTrainSamples, recordingHistorySamples
	} else {
		settings.Initial = r.shared.corrections.leakage
	}
	if s.canceller, err = config.newCanceller(settings, s.deliver); err != nil {
		return nil, err
	}
	s.status = s.canceller.Status()
	s.iterator, err = newIterator(config, s)
	return s, err
}

func (s *cancelStage) process(ctx context.Context, b *block) error {
	if err := s.reference.feed(ctx, s.canceller, b.end()+recordingLead); err != nil {
		return err
	}
	channels := b.slice(0, b.samples)
	s.swap.apply(channels, b.start)
	channels = channels[s.receiver.decoding.Channel:][:max(s.receiver.decoding.Antennas, 1)]
	if s.bypassed() {
		s.canceller.Flush()
		s.deliver(b.start, channels)
		return s.err
	}
	if err := s.canceller.Push(b.start, channels); err != nil {
		return err
	}
	return s.err
}

// bypassed says whether the Config leaves cancelling out. The canceller then sees a gap.
func (s *cancelStage) bypassed() bool { return !s.receiver.decoding.Rebuild }

func (s *cancelStage) flush() error {
	s.canceller.Flush()
	return s.err
}

// deliver is called at places that depend on the stream alone.
func (s *cancelStage) deliver(start int64, residual [][]complex64) {
	s.publish()
	if s.err != nil {
		return
	}
	s.residual, s.end = refillChannels(s.residual, residual), start+int64(len(residual[0]))
	s.show(start)
	s.receiver.decoder.RebuildOnlyBad(!s.iterator.wantsGoodFrames())
	s.err = s.receiver.front.process(s.receiver.decoder, s.centred(s.residual, start))
	s.iterator.catchUp(len(residual[0]))
}

// show hands the residual to the Samples handler, with the device's order of rails.
func (s *cancelStage) show(start int64) {
	if see := s.receiver.handlers.Samples; see != nil {
		s.swap.apply(s.residual, start)
		see(start, s.spread(s.residual))
		s.swap.apply(s.residual, start)
	}
}

// centred shifts the antennas' residuals in place, and spreads them.
func (s *cancelStage) centred(antennas [][]complex64, start int64) [][]complex64 {
	s.shift.apply(antennas, start)
	return s.spread(antennas)
}

// spread puts the antennas among the device's channels. The first stands for those not decoded.
func (s *cancelStage) spread(antennas [][]complex64) [][]complex64 {
	for c := range s.channels {
		s.channels[c] = antennas[0]
	}
	copy(s.channels[s.receiver.decoding.Channel:], antennas)
	return s.channels
}

func (s *cancelStage) publish() {
	was, is := s.status, s.canceller.Status()
	if s.bypassed() {
		is.AfterDB = is.BeforeDB
	}
	s.mu.Lock()
	s.status = is
	s.mu.Unlock()
	if tell := s.receiver.handlers.Canceller; tell != nil && (is.State != was.State || is.Limit != was.Limit || is.Slips != was.Slips) {
		tell(is)
	}
}

func (s *cancelStage) report() frontend.CancellerStatus {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.status
}
