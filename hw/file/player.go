package file

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

// followInterval is how often a followed file is looked at.
const followInterval = 5 * time.Millisecond

// player is the receiving half of a device.
type player struct {
	config Config
	info   iqfile.Info
	reader *endpoint[*iqfile.Reader]
	pacer  pacer
	closed <-chan struct{}
	window [][]complex64 // the caller's channels, cut to what is due

	skipped int64 // samples that the recorder lost before the latest span
	looped  int64 // those of them in earlier rounds

	worker *worker     // for a stream, or a file that is yet to appear
	unread []complex64 // of the worker's buffer
	poll   *time.Timer // for a followed file
}

func newPlayer(config Config, closed <-chan struct{}) (*player, error) {
	p := &player{config: config, closed: closed}
	if config.Follow {
		p.poll = time.NewTimer(0)
	}
	if err := p.open(); err != nil {
		return nil, err
	}
	p.pacer = newPacer(config.Paced, p.info.SampleRateHz, closed)
	p.window = make([][]complex64, p.info.Channels)
	return p, nil
}

func (p *player) open() error {
	path := p.config.RxPath
	if mayBlock(path) {
		if p.config.Loop {
			return fmt.Errorf("%s: a pipe cannot be played again; drop loop, or save it to a file first", path)
		}
		p.openLate()
		return nil
	}
	reader, err := p.openReader()
	if p.config.Follow && errors.Is(err, fs.ErrNotExist) {
		p.openLate()
		return nil
	}
	if err != nil {
		return err
	}
	if p.info = reader.Info(); p.config.Loop && p.info.Samples <= 0 {
		reader.Close()
		return p.errNothingToLoop()
	}
	p.reader = alreadyOpen(reader)
	return nil
}

func (p *player) openReader() (*iqfile.Reader, error) {
	return iqfile.Open(p.config.RxPath, iqfile.Options{
		Format: p.config.Format, SampleRateHz: p.config.SampleRateHz,
		FrequencyHz: p.config.FrequencyHz, SwapIQ: p.config.SwapIQ, Growing: p.config.Follow,
	})
}

// openLate leaves opening and reading to the background. All that is known of
// the recording is then what the configuration says.
func (p *player) openLate() {
	p.info = iqfile.Info{SampleRateHz: p.config.SampleRateHz, Channels: 1, Samples: -1, Paths: []string{p.config.RxPath}}
	p.reader = startOpening(p.config.RxPath, func() (*iqfile.Reader, error) {
		for {
			reader, err := p.openReader()
			if !p.config.Follow || !errors.Is(err, fs.ErrNotExist) {
				return reader, err
			}
			select {
			case <-time.After(followInterval):
			case <-p.closed:
				return nil, stream.ErrClosed
			}
		}
	})
	p.worker = newWorker(p.closed, func(channels [][]complex64) (int, error) {
		reader, err := p.reader.wait()
		if err != nil {
			return 0, err
		}
		return reader.Read(channels)
	})
}

func (p *player) errNothingToLoop() error {
	return fmt.Errorf("%s: it holds no samples, so it cannot loop; use another recording", p.config.RxPath)
}

func (p *player) read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	span := hw.Span{Start: p.pacer.samples + p.skipped}
	want, err := p.pacer.wait(ctx, len(channels[0]))
	if err != nil || want == 0 {
		return span, err
	}
	for c, channel := range channels {
		p.window[c] = channel[:want]
	}
	span.Samples, err = p.next(ctx)
	for p.config.Follow && errors.Is(err, io.EOF) {
		if err = sleep(ctx, p.closed, p.poll, followInterval); err == nil {
			span.Samples, err = p.next(ctx)
		}
	}
	if p.config.Loop && errors.Is(err, io.EOF) {
		span.Samples, err = p.restart()
	}
	if span.Samples > 0 {
		// A worker reads only when asked, and never across a gap, so the reader is idle.
		p.skipped = p.looped + p.reader.stream.Skipped()
		span.Start = p.pacer.samples + p.skipped
	}
	p.pacer.advance(span.Samples)
	return span, err
}

// next fills the window with what the recording has.
func (p *player) next(ctx context.Context) (int, error) {
	if p.worker == nil {
		return p.reader.stream.Read(p.window)
	}
	if len(p.unread) == 0 {
		if !p.worker.busy {
			p.worker.start(workerSamples)
		}
		n, err := p.worker.collect(ctx)
		if err != nil {
			return 0, err
		}
		p.unread = p.worker.buffer[:n]
	}
	n := copy(p.window[0], p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *player) restart() (int, error) {
	p.looped = p.skipped
	if err := p.reader.stream.Rewind(); err != nil {
		return 0, err
	}
	n, err := p.reader.stream.Read(p.window)
	if errors.Is(err, io.EOF) {
		return 0, p.errNothingToLoop()
	}
	return n, err
}
