// Package rx turns a stream of samples into frames.
//
// The stages, in order:
//
//	search   serial    keeps a window of samples, detects preambles, decodes headers
//	decode   parallel  one worker takes one whole frame, or one round of an uplink
//	deliver  serial    hands the frames over in the order of their starts
//
// Results depend neither on how the stream is cut into calls nor on the number
// of workers: all that is carried from frame to frame lives in the first stage.
package rx

import (
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/sdrd-radio/sdrd/internal/frame"
)

const (
	defaultMaxWorkers = 8
	// spareJobs let the search run ahead of the workers.
	spareJobs = 2
)

// Receiver decodes one stream. Push and Close belong to one goroutine.
type Receiver struct {
	channel, antennas int
	search            *search
	closed, shedding  bool
	// rebuiltTo is the end of the last group whose good frames are rebuilt.
	rebuildSpacing, rebuiltTo int64

	free, work, ordered chan *job
	running             sync.WaitGroup

	mutex sync.Mutex
	stats Stats
}

// job is one group on its way through the stages.
type job struct {
	group  group
	frames []Frame
	done   chan struct{}
}

// New starts a Receiver, which has to be closed. It calls deliver from one
// goroutine for each frame with a valid header, and reuses the Frame afterwards.
func New(config Config, deliver func(*Frame)) (*Receiver, error) {
	format, wave, err := config.resolve()
	if err != nil {
		return nil, err
	}
	workers := config.Workers
	if workers == 0 {
		workers = min(runtime.GOMAXPROCS(0), defaultMaxWorkers)
	}
	jobs := workers + spareJobs
	r := &Receiver{
		channel: config.Channel, antennas: config.antennas(),
		free: make(chan *job, jobs), work: make(chan *job, jobs), ordered: make(chan *job, jobs),
	}
	for range jobs {
		r.free <- &job{done: make(chan struct{}, 1)}
	}
	r.search = newSearch(format, config, r)
	behind := func() bool { return config.Live && len(r.work) >= spareJobs }
	decoders := make([]groupDecoder, workers)
	for i := range decoders {
		decoder, err := newGroupDecoder(format, wave, config, behind)
		if err != nil {
			return nil, err
		}
		decoders[i] = refiningDecoder{decoder, newHeadDecoder(format, config), format.NewCoder()}
	}
	for _, decoder := range decoders {
		r.running.Go(func() { r.decode(decoder) })
	}
	r.running.Go(func() { r.deliver(deliver) })
	return r, nil
}

// Push takes in the samples from index start on. It keeps none of the slices,
// and waits while the workers are behind. If start is not where the last call
// ended, the frames in progress end at the gap and the search begins afresh.
func (r *Receiver) Push(start int64, channels [][]complex64) error {
	if r.closed {
		return errors.New("the receiver is closed")
	}
	if r.channel >= len(channels) {
		return fmt.Errorf("channel %d is not among the stream's %d: channels count from 0", r.channel, len(channels))
	}
	if have := len(channels) - r.channel; have < r.antennas {
		return fmt.Errorf("rx-antennas = %d needs as many channels, but the stream has %d from channel %d on", r.antennas, have, r.channel)
	}
	channels = channels[r.channel:][:r.antennas]
	for i, samples := range channels {
		if len(samples) != len(channels[0]) {
			return fmt.Errorf("the channels are out of step: channel %d has %d samples, channel %d has %d", r.channel, len(channels[0]), r.channel+i, len(samples))
		}
	}
	nonFinite := r.search.push(start, channels)
	r.count(func(s *Stats) {
		s.Samples += int64(len(channels[0]))
		s.SamplesNonFinite += int64(nonFinite)
		s.FramesWaiting = int64(len(r.search.pending))
		if tones := r.search.windows[0].tones; tones != nil {
			s.Tones = tones.Tones()
		}
	})
	return nil
}

// Shed says whether Push drops a frame that finds every worker busy, instead of
// waiting. Such frames count as FramesShed. It belongs to the goroutine that pushes.
func (r *Receiver) Shed(on bool) { r.shedding = on }

// SpaceRebuilds saves time under Config.Rebuild: from now on, a good frame is rebuilt
// only if it ends at least so many samples after the last that was chosen. It belongs
// to the goroutine that pushes.
func (r *Receiver) SpaceRebuilds(samples int64) { r.rebuildSpacing = samples }

// Close ends the stream, and returns once its last frame has been delivered.
func (r *Receiver) Close() {
	if r.closed {
		return
	}
	r.closed, r.shedding = true, false
	r.search.flush()
	r.count(func(s *Stats) { s.FramesWaiting = 0 })
	close(r.work)
	close(r.ordered)
	r.running.Wait()
}

// Stats may be called from any goroutine.
func (r *Receiver) Stats() Stats {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.stats
}

func (r *Receiver) count(change func(*Stats)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	change(&r.stats)
}

// countPreamble records a preamble and the error, if any, of its header.
func (r *Receiver) countPreamble(err error) {
	r.count(func(s *Stats) {
		s.Preambles++
		if unsupported, ok := errors.AsType[frame.UnsupportedError](err); ok {
			s.FramesUnsupported++
			s.Unsupported = string(unsupported)
		}
		if !errors.Is(err, frame.ErrNoHeader) {
			s.Headers++
		}
	})
}

// submit queues a group whose samples, up to index end, are in the windows.
func (r *Receiver) submit(members []*arrival, end int64) {
	if r.shedding && len(r.free) == 0 {
		r.count(func(s *Stats) { s.FramesShed += int64(len(members)) })
		return
	}
	j := <-r.free
	j.group.fill(r.search.format, members, r.search.windows, end)
	j.frames = resized(j.frames, len(members))
	last := members[0].origin + int64(members[0].span)
	if j.group.rebuildOnlyBad = r.rebuildSpacing > 0 && last-r.rebuiltTo < r.rebuildSpacing; !j.group.rebuildOnlyBad {
		r.rebuiltTo = last
	}
	if format := r.search.format; format.Users != nil {
		r.count(func(s *Stats) { s.noteLateUsers(format, members) })
	}
	r.ordered <- j
	r.work <- j
}

func (r *Receiver) decode(decoder groupDecoder) {
	for j := range r.work {
		decoder.decodeGroup(j.frames, &j.group)
		j.done <- struct{}{}
		// The stages that this frees would wait behind a busy worker until the queue
		// ran dry, and a processor would then go to sleep.
		runtime.Gosched()
	}
}

func (r *Receiver) deliver(to func(*Frame)) {
	for j := range r.ordered {
		<-j.done
		for i := range j.frames {
			r.countFrame(&j.frames[i])
			to(&j.frames[i])
		}
		r.free <- j
	}
}

func (r *Receiver) countFrame(f *Frame) {
	r.count(func(s *Stats) {
		if format := r.search.format; format.Users != nil {
			s.Users[format.Slot(f.Source)].count(f)
		}
		switch {
		case f.Own:
			s.FramesOwn++
		case f.CRCOK:
			s.FramesOK++
		default:
			s.FramesBad++
		}
	})
}
