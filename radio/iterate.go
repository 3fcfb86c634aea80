package radio

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	// rescuePasses are the least that a frame failing its CRC is allowed.
	rescuePasses = 3
	// Live, a pass may be spent on one sample in liveShare, and on this many at once.
	liveShare, maxCreditSamples = 8, 1 << 17
	// A refit after a good frame only refines, so it is charged this many times over.
	routinePrice = 4
	// routineReserve is kept for the frames that fail.
	routineReserve = maxCreditSamples / 2
	// In a recording the refits trail by this many frames, which keeps the workers busy.
	trailingFrames = 4
)

// iterator is the iterative cancellation of Le 2021, section 3.3: a decoded far
// frame is rebuilt, the leakage is fitted again without it, and if need be the
// frame is decoded again. Frames arrive on the decoder's goroutine, and the work
// is done on the canceller's. Each is delivered once, and in order.
type iterator struct {
	stage  *cancelStage
	replay *replay
	passes int

	credit    int   // samples of work that a live stream has earned
	taken     int64 // frames that have left the queue
	recovered atomic.Int64

	arrived     chan struct{}
	mu          sync.Mutex
	queue, free []*heldFrame
	undelivered int // frames that the later ones must wait behind
}

type heldFrame struct {
	rx.Frame
	delivered bool
}

func newIterator(config *Config, stage *cancelStage) (*iterator, error) {
	again, err := newReplay(config, stage)
	return &iterator{stage: stage, replay: again, passes: cmp.Or(config.Passes, 1), arrived: make(chan struct{}, 1)}, err
}

// offer takes a frame from the decoder. One that needs no second decoding is
// delivered at once, unless others are waiting.
func (it *iterator) offer(f *rx.Frame) {
	it.mu.Lock()
	if len(it.free) == 0 {
		it.free = append(it.free, new(heldFrame))
	}
	held := it.free[len(it.free)-1]
	it.free, it.queue = it.free[:len(it.free)-1], append(it.queue, held)
	copyFrame(&held.Frame, f)
	direct := it.undelivered == 0 && !it.wantsPass(f, 2)
	if held.delivered = direct; !direct {
		it.undelivered++
	}
	it.mu.Unlock()
	if direct {
		it.stage.receiver.emit(f)
	}
	signal(it.arrived)
}

func (it *iterator) wantsPass(f *rx.Frame, pass int) bool {
	return !f.Own && rebuilt(f) && (pass <= it.passes || !f.CRCOK && pass <= rescuePasses)
}

// catchUp follows n more samples. Live, it takes the frames that have come. In a
// recording it takes just those that are certain to come, and waits for them, so
// that each refit falls at the same sample on every run.
func (it *iterator) catchUp(n int) {
	if !it.stage.recorded {
		it.credit = min(it.credit+n/liveShare, maxCreditSamples)
		it.drain()
		return
	}
	for it.taken < it.stage.feeder.framesCertain {
		if !it.takeOne() {
			<-it.arrived
		}
	}
}

func (it *iterator) drain() {
	for more := true; more; {
		more = it.takeOne()
	}
}

func (it *iterator) takeOne() bool {
	it.mu.Lock()
	if len(it.queue) == 0 {
		it.mu.Unlock()
		return false
	}
	held := it.queue[0]
	it.queue = slices.Delete(it.queue, 0, 1)
	it.mu.Unlock()

	it.taken++
	it.iterate(&held.Frame)
	if !held.delivered {
		it.stage.receiver.emit(&held.Frame)
	}
	it.mu.Lock()
	defer it.mu.Unlock()
	if it.free = append(it.free, held); !held.delivered {
		it.undelivered--
	}
	return true
}

func (it *iterator) iterate(f *rx.Frame) {
	if !it.wantsPass(f, 2) {
		if f.CRCOK && !f.Own && it.wantsRoutine(f) {
			it.replay.refit(f)
		}
		return
	}
	wasOK := f.CRCOK
	for pass := 2; it.wantsPass(f, pass) && (f.CRCOK || it.affords(f, 1, 0)); pass++ {
		if !it.replay.refit(f) || !it.replay.decode(f) {
			break
		}
	}
	if f.CRCOK && !wasOK {
		it.recovered.Add(1)
		it.replay.refit(f) // the canceller still has the wrong guess
	}
}

// wantsRoutine says whether to refit after a good frame. With several antennas,
// that is how the leakage is followed, so their canceller sets the pace.
func (it *iterator) wantsRoutine(f *rx.Frame) bool {
	if array, ok := it.stage.canceller.(*frontend.ArrayCanceller); ok {
		return array.RefitDue(it.stage.receiver.front.toStream(f.Start + int64(f.Samples)))
	}
	return rebuilt(f) && it.affords(f, routinePrice, routineReserve)
}

// rebuildSpacing is that of the good frames that there is a use for, in modem samples.
func (it *iterator) rebuildSpacing() int64 {
	single, ok := it.stage.canceller.(singleCanceller)
	switch {
	case !ok || it.passes > 1:
		return 0
	case !it.stage.recorded && it.credit <= routineReserve:
		return math.MaxInt64
	}
	return it.stage.receiver.front.toModem(single.RefitSpacingSamples())
}

func (it *iterator) affords(f *rx.Frame, price, reserve int) bool {
	if it.stage.recorded {
		return true
	}
	if it.credit <= reserve {
		return false
	}
	it.credit -= price * int(it.stage.receiver.front.toStream(int64(f.Samples)))
	return true
}
