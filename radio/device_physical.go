package radio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// backEnd is what the packages for physical radios open.
type backEnd interface {
	hw.Device
	hw.Tuner
	hw.Burster
	hw.Monitor
}

// physical is a radio that outlives any one opening of it.
type physical struct {
	use   Use
	open  opener
	info  hw.Info
	notes []string // about how it was opened

	reading streamClock // belongs to the reader

	mu         sync.Mutex // guards the rest
	current    *opening
	settings   hw.Settings // with every change that Tune has made
	tuning     hw.Tuning   // as the radio rounded it
	retired    hw.Counters // of the openings that were lost
	reopenings int64
	closed     bool
	notify     func(string)
}

// opening is the time from opening a radio until it is lost.
type opening struct {
	backEnd
	lost    error // guarded by physical.mu
	release func()
	over    chan struct{} // closed once it has a successor, or will have none
}

func (c *Config) openPhysical(use Use) (hw.Device, error) {
	settings, open, err := c.parsePhysical()
	if err != nil {
		return nil, configError{err}
	}
	if err := c.completeSettings(&settings, use); err != nil {
		return nil, configError{err}
	}
	device, err := open(settings)
	if err != nil {
		return nil, err
	}
	p := newPhysical(device, open, settings, use)
	if askedHz := c.askedRateHz(); p.info.SampleRateHz != askedHz {
		p.notes = append(p.notes, fmt.Sprintf("%s runs at %s, not %s: frames are resampled, and sample indices and recordings are at its own rate",
			p.info.Name, units.Format(p.info.SampleRateHz, "S/s"), units.Format(askedHz, "S/s")))
	}
	if use == ForNode && p.info.TxChannels == 0 {
		p.notes = append(p.notes, p.info.Name+" only receives: nothing is sent without a transmit gain (--tx-gain)")
	}
	if use == ForTransmit && c.At != 0 {
		if err := p.scheduleAfter(c.At); err != nil {
			return nil, errors.Join(err, p.Close())
		}
	}
	return p, nil
}

func newPhysical(device hw.Device, open opener, settings hw.Settings, use Use) *physical {
	p := &physical{use: use, open: open, settings: settings, info: device.Info(), notify: func(string) {}}
	p.reading = streamClock{rateHz: p.info.SampleRateHz, endTime: time.Now()}
	p.adopt(device.(backEnd))
	return p
}

// adopt needs the lock.
func (p *physical) adopt(device backEnd) {
	// It is lost, and has said why.
	release := sync.OnceFunc(func() { _ = device.Close() })
	p.current, p.tuning = &opening{backEnd: device, release: release, over: make(chan struct{})}, device.Tuning()
}

// scheduleAfter times the first burst from the first received sample. The
// receiver has no other use.
func (p *physical) scheduleAfter(delay time.Duration) error {
	span, err := p.current.Read(context.Background(), newBlock(p.info.RxChannels, minLiveBlockSamples).storage)
	if err == nil {
		err = p.current.ScheduleBurst(span.Start + p.reading.samplesIn(delay))
	}
	if p.info.RxChannels = 0; errors.Is(err, hw.ErrUnsupported) {
		return configError{fmt.Errorf("%w; leave --at out", err)}
	}
	return err
}

// Notify has tell told how the radio was opened, and of each loss and return.
func (p *physical) Notify(tell func(string)) {
	for _, note := range p.notes {
		tell(note)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notify = tell
}

func (p *physical) Info() hw.Info { return p.info }

func (p *physical) state() (o *opening, lost bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.current, p.current.lost != nil
}

func (p *physical) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	o, lost := p.state()
	if !lost {
		span, err := o.Read(ctx, channels)
		if err == nil {
			return p.reading.place(span), nil
		}
		if !p.survives(o, err) {
			return span, err
		}
	}
	return p.readOutage(ctx, o)
}

func (p *physical) Write(ctx context.Context, channels [][]complex64) error {
	o, _ := p.state()
	return p.outlast(ctx, o, o.Write(ctx, channels))
}

func (p *physical) EndBurst(ctx context.Context) error {
	o, _ := p.state()
	return p.outlast(ctx, o, o.EndBurst(ctx))
}

func (p *physical) ScheduleBurst(start int64) error {
	o, _ := p.state()
	return o.ScheduleBurst(start - p.reading.shift.Load())
}

func (p *physical) Tune(change hw.Tuning) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current.lost != nil {
		return fmt.Errorf("%w: tune it once it is back", hw.ErrLost)
	}
	if err := p.current.Tune(change); err != nil {
		return err
	}
	s := &p.settings
	s.FrequencyHz = cmp.Or(change.FrequencyHz, s.FrequencyHz)
	s.RxAntenna, s.TxAntenna = cmp.Or(change.RxAntenna, s.RxAntenna), cmp.Or(change.TxAntenna, s.TxAntenna)
	s.RxGainDB, s.TxGainDB = clone(cmp.Or(change.RxGainDB, s.RxGainDB)), clone(cmp.Or(change.TxGainDB, s.TxGainDB))
	p.tuning = p.current.Tuning()
	return nil
}

func clone(gainDB *float64) *float64 {
	if gainDB == nil {
		return nil
	}
	return new(*gainDB)
}

func (p *physical) Tuning() hw.Tuning {
	p.mu.Lock()
	defer p.mu.Unlock()
	t := p.tuning
	t.RxGainDB, t.TxGainDB = clone(t.RxGainDB), clone(t.TxGainDB)
	return t
}

func (p *physical) Counters() hw.Counters {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.retired.Add(p.current.Counters())
}

func (p *physical) Close() error {
	p.mu.Lock()
	o, lost := p.current, p.current.lost != nil
	if !p.closed {
		close(o.over)
	}
	p.closed = true
	p.mu.Unlock()
	if lost {
		o.release()
		return nil
	}
	return o.Close()
}

// sendsOneBurst says that frames follow each other at their exact spacing.
func sendsOneBurst(device hw.Device) bool {
	p, ok := device.(*physical)
	return ok && p.use == ForTransmit
}
