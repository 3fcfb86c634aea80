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
// from report, it belongs to the goroutine that reads the stream.
type cancelStage struct {
	receiver  *receiver
	canceller canceller
	reference reference
	recorded  bool
	iterator  *iterator
	feeder    *feeder

	swap, shift centring      // the first comes before cancelling, the second after
	channels    [][]complex64 // one for each of the device's
	end         int64         // of the residual so far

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
	s.status, s.feeder = s.canceller.Status(), newFeeder(r, config.rxAntennas())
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
	} else if err := s.canceller.Push(b.start, channels); err != nil {
		return err
	}
	if !s.recorded {
		s.feed()
	}
	return s.feeder.err
}

// bypassed says whether the Config leaves cancelling out. The canceller then sees a gap.
func (s *cancelStage) bypassed() bool { return !s.receiver.decoding.Rebuild }

func (s *cancelStage) flush() error {
	s.canceller.Flush()
	s.settle()
	return s.feeder.err
}

// settle gives the decoder all of the residual so far.
func (s *cancelStage) settle() {
	s.feed()
	s.feeder.wait()
}

func (s *cancelStage) feed() { s.feeder.send(s.iterator.rebuildSpacing()) }

// deliver is called at places that depend on the stream alone.
func (s *cancelStage) deliver(start int64, residual [][]complex64) {
	s.publish()
	if s.feeder.err != nil {
		return
	}
	residual, s.end = s.feeder.add(residual), start+int64(len(residual[0]))
	s.show(start, residual)
	if s.shift.apply(residual, start); s.feeder.samples() >= feedBatchSamples {
		s.feed()
	}
	s.iterator.catchUp(len(residual[0]))
}

// show hands the residual to the Samples handler, with the device's order of rails.
func (s *cancelStage) show(start int64, residual [][]complex64) {
	if see := s.receiver.handlers.Samples; see != nil {
		s.swap.apply(residual, start)
		see(start, spread(s.channels, residual, s.receiver.decoding.Channel))
		s.swap.apply(residual, start)
	}
}

// centred shifts the antennas' residuals in place, and spreads them.
func (s *cancelStage) centred(antennas [][]complex64, start int64) [][]complex64 {
	s.shift.apply(antennas, start)
	return spread(s.channels, antennas, s.receiver.decoding.Channel)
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
