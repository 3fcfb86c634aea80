package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// PieceSamples is the most that a Sender is given at once.
const PieceSamples = 8192

// Sender is the part of a transmitter that differs between back ends. A burst is
// Begin, any number of Sends, Drain unless it is cut short, and always Stop.
type Sender interface {
	Begin(call Call) error
	Send(call Call, channels [][]complex64) error
	Drain(call Call) error
	Stop() error
}

// TransmitterConfig describes a Transmitter.
type TransmitterConfig struct {
	Name          string // begins its errors
	Sender        Sender
	Channels      int // 0 refuses to transmit
	LeadInSamples int64
	Limit         float32       // the largest value that the radio converts without wrapping
	Idle          time.Duration // a pause in writing that ends a burst
	Counters      *Counters
	Closed        <-chan struct{}
}

// Transmitter runs the bursts of a device, and sees to it that every way out of
// one stops the Sender.
type Transmitter struct {
	config TransmitterConfig
	idle   *time.Timer

	turn      chan struct{} // holding its token guards the rest
	timer     *time.Timer
	sending   bool
	lastWrite time.Time
	idleErr   error // from ending an abandoned burst, kept for the next caller
	piece     [][]complex64
	scratch   [][]complex64
}

// NewTransmitter returns a Transmitter that is off.
func NewTransmitter(config TransmitterConfig) *Transmitter {
	t := &Transmitter{config: config, turn: make(chan struct{}, 1), timer: time.NewTimer(0), piece: make([][]complex64, config.Channels)}
	for range config.Channels {
		t.scratch = append(t.scratch, make([]complex64, PieceSamples))
	}
	t.idle = time.AfterFunc(time.Hour, t.endAbandoned)
	t.idle.Stop()
	return t
}

// Write implements hw.Device.
func (t *Transmitter) Write(ctx context.Context, channels [][]complex64) error {
	if err := CheckChannels(channels, t.config.Channels); err != nil {
		return t.named(err)
	}
	return t.inTurn(ctx, func(call Call) error {
		if len(channels[0]) == 0 {
			return nil
		}
		err := t.write(call, channels)
		t.lastWrite = time.Now()
		t.idle.Reset(t.config.Idle)
		return err
	})
}

// EndBurst implements hw.Burster.
func (t *Transmitter) EndBurst(ctx context.Context) error { return t.inTurn(ctx, t.end) }

// BetweenBursts calls do, unless a burst is open.
func (t *Transmitter) BetweenBursts(do func() error) error {
	t.turn <- struct{}{}
	defer func() { <-t.turn }()
	if t.sending {
		return t.named(errors.New("a burst is under way: end it first"))
	}
	return t.named(do())
}

// Finish sends the rest of an open burst, within limit. Closed has to be closed first.
func (t *Transmitter) Finish(limit time.Duration) error {
	t.turn <- struct{}{}
	defer func() { <-t.turn }()
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	return t.named(cmp.Or(t.end(Call{Context: ctx, Timer: t.timer}), t.idleErr))
}

func (t *Transmitter) inTurn(ctx context.Context, do func(Call) error) error {
	call := Call{Context: ctx, Closed: t.config.Closed, Timer: t.timer}
	select {
	case t.turn <- struct{}{}:
	default:
		select {
		case t.turn <- struct{}{}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	defer func() { <-t.turn }()
	err := cmp.Or(call.Err(), t.idleErr)
	if t.idleErr = nil; err == nil {
		err = do(call)
	}
	if err != nil {
		_ = t.stop() // the first error says more
	}
	return t.named(err)
}

func (t *Transmitter) named(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("%s: %w", t.config.Name, err)
}

func (t *Transmitter) write(call Call, channels [][]complex64) error {
	if !t.sending {
		if err := t.begin(call); err != nil {
			return err
		}
	}
	for from := 0; from < len(channels[0]); from += PieceSamples {
		for c, channel := range channels {
			t.piece[c] = t.saturate(t.scratch[c], channel[from:min(from+PieceSamples, len(channel))])
		}
		if err := t.send(call); err != nil {
			return err
		}
	}
	return nil
}

func (t *Transmitter) begin(call Call) error {
	t.sending = true
	err := t.config.Sender.Begin(call)
	for left := t.config.LeadInSamples; left > 0 && err == nil; left -= PieceSamples {
		for c := range t.piece {
			t.piece[c] = t.scratch[c][:min(left, PieceSamples)]
			clear(t.piece[c])
		}
		err = t.send(call)
	}
	return err
}

func (t *Transmitter) send(call Call) error {
	if err := call.Err(); err != nil {
		return err
	}
	return t.config.Sender.Send(call, t.piece)
}

// saturate returns x itself if it is within the limit, or else a limited copy in dst.
func (t *Transmitter) saturate(dst, x []complex64) []complex64 {
	limit := t.config.Limit
	if dsp.PeakRail(x) <= limit {
		return x
	}
	var clipped int64
	rail := func(v float32) float32 {
		if v >= -limit && v <= limit {
			return v
		}
		clipped++
		switch {
		case v > 0:
			return limit
		case v < 0:
			return -limit
		}
		return 0 // NaN
	}
	for i, v := range x {
		dst[i] = complex(rail(real(v)), rail(imag(v)))
	}
	t.config.Counters.ClippedValues.Add(clipped)
	return dst[:len(x)]
}

func (t *Transmitter) end(call Call) error {
	if !t.sending {
		return nil
	}
	return cmp.Or(t.config.Sender.Drain(call), t.stop())
}

func (t *Transmitter) stop() error {
	if !t.sending {
		return nil
	}
	t.sending = false
	t.idle.Stop()
	return t.config.Sender.Stop()
}

func (t *Transmitter) endAbandoned() {
	t.turn <- struct{}{}
	defer func() { <-t.turn }()
	if t.sending && time.Since(t.lastWrite) >= t.config.Idle {
		if err := t.end(Call{Context: context.Background(), Closed: t.config.Closed, Timer: t.timer}); errors.Is(err, hw.ErrLost) {
			t.idleErr = err
		}
	}
}
