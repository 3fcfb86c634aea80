// Package rx turns a stream of samples into frames.
//
// The stages, in order:
//
//	search   serial    keeps a window of samples, detects preambles, decodes headers
//	decode   parallel  one worker takes one whole frame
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
	closed            bool

	free, work, ordered chan *job
	running             sync.WaitGroup

	mutex sync.Mutex
	stats Stats
}

// job is one frame on its way through the stages.
type job struct {
	arrival arrival
	samples [][]complex64 // of each head, from the origin on; empty if not worth decoding
	frame   Frame
	done    chan struct{}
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
	decoders := make([]*payloadDecoder, workers)
	for i := range decoders {
		if decoders[i], err = newPayloadDecoder(format, wave, config, behind); err != nil {
			return nil, err
		}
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
		if tones := r.search.windows[0].tones; tones != nil {
			s.Tones = tones.Tones()
		}
	})
	return nil
}

// Close ends the stream, and returns once its last frame has been delivered.
func (r *Receiver) Close() {
	if r.closed {
		return
	}
	r.closed = true
	r.search.flush()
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

// submit queues a frame whose samples are in the windows.
func (r *Receiver) submit(a *arrival, windows []window, samples int) {
	j := <-r.free
	j.arrival.copyFrom(a)
	j.samples = resized(j.samples, len(a.heads))
	for i := range a.heads {
		j.samples[i] = windows[a.heads[i].antenna].extract(j.samples[i], a.origin, samples, a.heads[i].level)
	}
	r.ordered <- j
	r.work <- j
}

func (r *Receiver) decode(decoder *payloadDecoder) {
	for j := range r.work {
		decoder.decode(&j.frame, &j.arrival, j.samples)
		j.done <- struct{}{}
	}
}

func (r *Receiver) deliver(to func(*Frame)) {
	for j := range r.ordered {
		<-j.done
		r.count(func(s *Stats) {
			switch {
			case j.frame.Own:
				s.FramesOwn++
			case j.frame.CRCOK:
				s.FramesOK++
			default:
				s.FramesBad++
			}
		})
		to(&j.frame)
		r.free <- j
	}
}
