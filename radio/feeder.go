package radio

import "slices"

const (
	// A batch of this many samples makes the waking of a goroutine cheap beside them.
	feedBatchSamples = 16 << 10
	feedBatches      = 4
)

// feeder takes the canceller's residual to the decoder on a goroutine of its own,
// since at a high rate cancelling needs most of a core. Its methods belong to the
// goroutine that cancels, which must call wait before it touches the decoder or
// the downsampler.
type feeder struct {
	receiver *receiver
	filling  *residualBatch
	// The batches go round in a fixed order, so what they bring back does not depend on timing.
	full, spent chan *residualBatch // full is nil while there is no goroutine
	stopped     chan struct{}

	shed bool
	// framesCertain will come out of the decoder without more samples, if no frame is shed.
	framesCertain int64
	err           error
}

type residualBatch struct {
	antennas, channels, added [][]complex64
	shed                      bool
	rebuildSpacing            int64

	framesCertain int64
	err           error
}

func newFeeder(r *receiver, antennas int) *feeder {
	f := &feeder{receiver: r, spent: make(chan *residualBatch, feedBatches), stopped: make(chan struct{})}
	for range feedBatches {
		f.spent <- &residualBatch{
			antennas: make([][]complex64, antennas), added: make([][]complex64, antennas),
			channels: make([][]complex64, r.device.Info().RxChannels),
		}
	}
	f.filling = <-f.spent
	return f
}

// add returns a copy of the residual, which may be changed until the next call.
func (f *feeder) add(residual [][]complex64) [][]complex64 {
	b := f.filling
	for i, x := range residual {
		had := len(b.antennas[i])
		b.antennas[i] = append(slices.Grow(b.antennas[i], max(feedBatchSamples-had, 0)), x...)
		b.added[i] = b.antennas[i][had:]
	}
	return b.added
}

func (f *feeder) samples() int { return len(f.filling.antennas[0]) }

// send hands on what has been added. It waits only if the decoder is far behind.
func (f *feeder) send(rebuildSpacing int64) {
	if f.samples() == 0 {
		return
	}
	if f.full == nil {
		f.full = make(chan *residualBatch, feedBatches)
		go f.run(f.full)
	}
	f.filling.shed, f.filling.rebuildSpacing = f.shed, rebuildSpacing
	f.full <- f.filling
	f.filling = <-f.spent
	f.note(f.filling)
}

func (f *feeder) note(b *residualBatch) {
	if f.framesCertain = max(f.framesCertain, b.framesCertain); f.err == nil {
		f.err = b.err
	}
}

// wait returns once the decoder has all that was sent.
func (f *feeder) wait() {
	if f.full == nil {
		return
	}
	close(f.full)
	<-f.stopped
	f.full = nil
	for range len(f.spent) {
		b := <-f.spent
		f.note(b)
		f.spent <- b
	}
}

func (f *feeder) run(full <-chan *residualBatch) {
	r := f.receiver
	for b := range full {
		r.decoder.Shed(b.shed)
		r.decoder.SpaceRebuilds(b.rebuildSpacing)
		b.err = r.front.process(r.decoder, spread(b.channels, b.antennas, r.decoding.Channel))
		stats := r.decoderStats()
		b.framesCertain = stats.Headers - stats.FramesUnsupported - max(trailingFrames, stats.FramesWaiting)
		b.antennas = emptied(b.antennas)
		f.spent <- b
	}
	f.stopped <- struct{}{}
}

// spread puts the antennas among a device's channels. The first stands for those not decoded.
func spread(channels, antennas [][]complex64, first int) [][]complex64 {
	for c := range channels {
		channels[c] = antennas[0]
	}
	copy(channels[first:], antennas)
	return channels
}
