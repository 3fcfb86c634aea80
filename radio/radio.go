// Package radio wires a device, the front end, a receiver and a transmitter
// into a running node.
//
//	device -> (live: capture goroutine, bounded queue) -> cancel -> resample -> rx -> Handlers.Frame
//	device <- resample <- tx <- Send
//
// In full duplex the canceller is also given what is sent, and each decoded frame.
//
// A device that waits for its reader is read on the goroutine that searches its
// samples, and Send modulates on its caller's: a hand-over there would only add
// wake-ups and move the samples to another core's cache.
package radio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

var (
	// ErrClosed is returned by Send and Reconfigure once the radio has stopped.
	ErrClosed = errors.New("the radio is closed")
	// ErrConfig matches the errors that only other settings can mend.
	ErrConfig = errors.New("the settings are wrong")

	errNoRate = errors.New("the sample rate is unknown: give it with --rate, such as --rate 20e6")
)

type configError struct{ error }

func (e configError) Unwrap() []error { return []error{e.error, ErrConfig} }

// Handlers receive what a Radio hears. Any may be nil. They must not call
// Close, and may run at the same time as each other.
type Handlers struct {
	// Frame gets every frame, good or bad, in order. Start and Samples count
	// the device's samples. The Frame is reused after the call. An error stops
	// the radio, and Run returns it. A frame marked Own is not the peer's.
	Frame func(*rx.Frame) error
	// Gap is told of each run of samples that was lost.
	Gap func(start, samples int64)
	// Warning is told, before New returns, why the calibration may not hold and how
	// a physical radio was opened; and later of each loss and return of that radio,
	// and of channels that slip against each other.
	Warning func(string)
	// Canceller is told when its state, its limit or its delay changes.
	Canceller func(frontend.CancellerStatus)
	// Samples sees each block as the device gave it, less what the canceller took
	// out. It holds the receiver up, and must neither change nor keep the slices.
	Samples func(start int64, channels [][]complex64)
	// Raw is like Samples, but comes before the canceller.
	Raw func(start int64, channels [][]complex64)
}

// Radio is one node. Its methods are safe for concurrent use.
type Radio struct {
	device      hw.Device
	recording   hw.Device // of our own signal; or nil
	duplex      string
	modemRateHz float64
	receiver    *receiver    // nil if the device cannot receive
	transmitter *transmitter // nil if it cannot transmit

	changing sync.Mutex // guards config
	config   Config

	life      context.Context
	stop      context.CancelFunc
	running   sync.Mutex // held while Run reads the device
	closeOnce sync.Once
	closeErr  error
}

// New makes a Radio that uses each direction the device has. It takes the
// device over, and closes it even if New fails.
func New(config Config, device hw.Device, handlers Handlers) (*Radio, error) {
	return (&Radio{device: device}).start(&config, handlers)
}

// NewRecorded makes a Radio that decodes a recorded full-duplex session: what a
// node heard, which must not be a live device, and what it sent meanwhile. The
// results are the same on every run. It takes both devices over, as New does.
func NewRecorded(config Config, heard, sent hw.Device, handlers Handlers) (*Radio, error) {
	return (&Radio{device: heard, recording: sent}).start(&config, handlers)
}

func (r *Radio) start(config *Config, handlers Handlers) (*Radio, error) {
	r.life, r.stop = context.WithCancel(context.Background())
	r.config = *config
	info := r.device.Info()
	if p, ok := r.device.(*physical); ok && handlers.Warning != nil {
		p.Notify(handlers.Warning)
	}
	if err := config.checkFields(); err != nil {
		return nil, errors.Join(configError{err}, r.Close())
	}
	r.modemRateHz, _ = config.modemRateHz(info.SampleRateHz) // each direction reports it
	shared, sent, err := r.couple(config)
	if err == nil {
		err = config.checkChannels(info)
	}
	if err == nil {
		shared.corrections, err = config.newCorrections(r.device, handlers.Warning)
	}
	if err == nil && info.TxChannels > 0 {
		r.transmitter, err = newTransmitter(r.life, config, r.device, shared)
	}
	if err == nil && info.RxChannels > 0 {
		r.receiver, err = newReceiver(config, r.device, handlers, r.stop, shared, sent)
	}
	if err != nil {
		return nil, errors.Join(configError{err}, r.Close())
	}
	return r, nil
}

// couple settles the duplex mode. sent is nil if nothing is to be cancelled.
func (r *Radio) couple(config *Config) (shared coupling, sent reference, err error) {
	info := r.device.Info()
	if r.recording != nil {
		r.duplex = DuplexFull
		sent, err = newSentRecording(r.recording, info, config)
		return shared, sent, err
	}
	switch r.duplex, err = config.duplexOn(r.device); r.duplex {
	case DuplexFull:
		shared.sent = new(sentQueue)
		sent = shared.sent
		if _, placed := r.device.(hw.Placer); info.Live && !placed {
			shared.watch = newWatch(config.Channel)
		}
	case DuplexHalf:
		shared.watch = newWatch(config.Channel)
		shared.watch.sensor = newSensor(info.SampleRateHz)
	}
	if r.duplex != DuplexOff { // whatever the profile, which may change
		shared.own = newOwnFrames()
	}
	return shared, sent, err
}

// Run receives until ctx ends, the samples end or Close is called, none of
// which is an error. It then decodes what was in flight and closes the Radio.
func (r *Radio) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(r.life, cancel)()

	r.running.Lock()
	var err error
	switch {
	case r.life.Err() != nil:
	case r.receiver == nil:
		<-ctx.Done()
	default:
		err = r.receive(ctx)
	}
	r.stop()
	r.running.Unlock()
	return errors.Join(err, r.Close())
}

// receive also keeps the transmitter's stream unbroken, if that is needed.
func (r *Radio) receive(ctx context.Context) error {
	if r.transmitter == nil || !r.transmitter.timing.fills() {
		return r.receiver.run(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	filled := make(chan error)
	go func() {
		err := r.transmitter.fill(ctx)
		cancel()
		filled <- err
	}()
	err := r.receiver.run(ctx)
	cancel()
	return errors.Join(err, <-filled)
}

// Send transmits one frame and the gap after it, and returns when the device
// has taken them. It needs Run only in half duplex, to listen for its turn. If
// ctx ends meanwhile, the frame may go out cut short.
func (r *Radio) Send(ctx context.Context, payload []byte) error {
	return r.transmit(ctx, func(ctx context.Context, t *transmitter) error { return t.sendFrame(ctx, nil, payload) })
}

// SendMode is Send in a mode other than the Config's. If the profile lacks the
// mode, or the payload is too long, nothing is sent and the error matches ErrConfig.
func (r *Radio) SendMode(ctx context.Context, mode tx.Mode, payload []byte) error {
	return r.transmit(ctx, func(ctx context.Context, t *transmitter) error { return t.sendFrame(ctx, &mode, payload) })
}

// SendSilence writes so many modem samples of zeros. A pipe or a file needs
// them between frames that come at their own times; a live device does not.
func (r *Radio) SendSilence(ctx context.Context, samples int) error {
	return r.transmit(ctx, func(ctx context.Context, t *transmitter) error { return t.emitSilence(ctx, samples) })
}

func (r *Radio) transmit(ctx context.Context, do func(context.Context, *transmitter) error) error {
	if r.transmitter == nil {
		return fmt.Errorf("%s cannot transmit: %w", r.device.Info().Name, hw.ErrUnsupported)
	}
	return r.transmitter.inTurn(ctx, do)
}

// EndBurst waits until all that was sent has left a device that sends in bursts,
// and turns its transmitter off. If ctx ends first, the rest is dropped.
func (r *Radio) EndBurst(ctx context.Context) error {
	burster, bursts := r.device.(hw.Burster)
	if !bursts {
		return nil
	}
	return r.transmit(ctx, func(ctx context.Context, t *transmitter) error {
		if t.timing.fills() { // a full-duplex stream stays unbroken
			return nil
		}
		return cmp.Or(t.flush(ctx), burster.EndBurst(ctx))
	})
}

// Close stops Run and Send, closes the device and delivers the frames that were
// in flight. Every call returns the same result.
func (r *Radio) Close() error {
	r.closeOnce.Do(func() {
		r.stop()
		if r.transmitter != nil {
			r.closeErr = r.transmitter.close()
		}
		r.running.Lock()
		defer r.running.Unlock()
		r.closeErr = errors.Join(r.closeErr, r.device.Close())
		if r.recording != nil {
			r.closeErr = errors.Join(r.closeErr, r.recording.Close())
		}
		if r.receiver != nil {
			r.closeErr = errors.Join(r.closeErr, r.receiver.close())
		}
	})
	return r.closeErr
}
