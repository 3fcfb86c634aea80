package radio

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/tx"
)

const (
	// tailLimit is how long Close waits for the device to take the resampler's tail.
	tailLimit = 5 * time.Second
	// resampleSamples go in at a time, which bounds the output at any ratio.
	resampleSamples = 4096
)

// transmitter takes payloads through the modulator and the front end to a device.
type transmitter struct {
	device     hw.Device
	live       bool
	framing    atomic.Pointer[framing]
	resamplers []*frontend.Resampler // one an antenna; nil at equal rates
	shifter    *frontend.Shifter     // nil without an offset

	frames, samples atomic.Int64

	turn     chan struct{} // holding its token guards the rest
	contexts contextJoiner
	timing   timing
	begun    bool // the gap before the first frame has gone out
	holding  bool // the resampler has a tail to flush
	silence  []complex64
	// One slice for each antenna.
	modem, stream, quiet [][]complex64
	channels             [][]complex64 // one for each of the device's
}

// framing is the part of a transmitter that Reconfigure replaces.
type framing struct {
	modulator  *tx.Transmitter
	mode       tx.Mode
	gapSamples int
	wifi       bool
}

func (c *Config) newFraming() (*framing, error) {
	modulator, err := c.newModulator()
	return &framing{modulator: modulator, mode: c.mode(), gapSamples: c.GapSamples, wifi: c.Profile == frame.WiFi}, err
}

func newTransmitter(life context.Context, config *Config, device hw.Device, shared coupling) (*transmitter, error) {
	info := device.Info()
	t := &transmitter{
		device: device, live: info.Live, turn: make(chan struct{}, 1),
		contexts: contextJoiner{life: life}, channels: make([][]complex64, info.TxChannels),
		timing: newTiming(config, device, shared),
	}
	antennas := config.txAntennas()
	t.modem, t.stream, t.quiet = make([][]complex64, antennas), make([][]complex64, antennas), make([][]complex64, antennas)
	first, err := config.newFraming()
	if err != nil {
		return nil, err
	}
	t.framing.Store(first)
	if t.shifter, err = config.newTxShifter(info.SampleRateHz); err != nil {
		return nil, err
	}
	for range antennas {
		resampler, err := config.newUpsampler(info.SampleRateHz)
		if err != nil {
			return nil, err
		} else if resampler != nil {
			t.resamplers = append(t.resamplers, resampler)
		}
	}
	return t, nil
}

func (t *transmitter) inTurn(ctx context.Context, do func(context.Context, *transmitter) error) error {
	select {
	case t.turn <- struct{}{}:
		defer func() { <-t.turn }()
	case <-ctx.Done():
		return t.interruption(ctx)
	}
	err := t.interruption(ctx)
	if err == nil {
		err = do(t.contexts.join(ctx), t)
	}
	if err == nil {
		return nil
	}
	if cause := t.interruption(ctx); cause != nil {
		return cause
	}
	return err
}

func (t *transmitter) interruption(ctx context.Context) error {
	if t.contexts.life.Err() != nil {
		return ErrClosed
	}
	return ctx.Err()
}

// sendFrame takes a nil mode as the Config's.
func (t *transmitter) sendFrame(ctx context.Context, mode *tx.Mode, payload []byte) (err error) {
	f := t.framing.Load()
	if mode == nil {
		mode = &f.mode
	}
	if err = f.modulator.AppendChannels(emptied(t.modem), *mode, payload); err != nil {
		return configError{err}
	}
	if own := t.timing.own; own != nil && f.wifi {
		own.add(payload)
	}
	if err := t.timing.beginFrame(ctx); err != nil {
		return err
	}
	return cmp.Or(t.emitFrame(ctx, f.gapSamples), t.timing.endFrame(ctx))
}

func (t *transmitter) emitFrame(ctx context.Context, gapSamples int) error {
	if !t.begun {
		t.begun = true
		if err := t.emitSilence(ctx, gapSamples); err != nil {
			return err
		}
	}
	// A short gap shares the frame's write.
	attached := min(gapSamples, fileBlockSamples)
	for antenna, x := range t.modem {
		t.modem[antenna] = append(x, t.zeros(attached)...)
	}
	if err := t.emit(ctx, t.modem); err != nil {
		return err
	}
	t.frames.Add(1)
	if err := t.emitSilence(ctx, gapSamples-attached); err != nil || !t.live {
		return err
	}
	return t.flush(ctx) // on the air, the next frame may be long in coming
}

func (t *transmitter) zeros(n int) []complex64 {
	t.silence = slices.Grow(t.silence, n) // never written to, so all zero
	return t.silence[:n]
}

// silent returns n zeros for every antenna.
func (t *transmitter) silent(n int) [][]complex64 {
	for antenna := range t.quiet {
		t.quiet[antenna] = t.zeros(n)
	}
	return t.quiet
}

func (t *transmitter) emitSilence(ctx context.Context, samples int) error {
	for ; samples > 0; samples -= fileBlockSamples {
		if err := t.emit(ctx, t.silent(min(samples, fileBlockSamples))); err != nil {
			return err
		}
	}
	return nil
}

func (t *transmitter) emit(ctx context.Context, x [][]complex64) error {
	if t.resamplers == nil {
		return t.write(ctx, x)
	}
	t.holding = true
	for at := 0; at < len(x[0]); at += resampleSamples {
		for antenna, resampler := range t.resamplers {
			t.stream[antenna] = resampler.Process(t.stream[antenna][:0], x[antenna][at:min(at+resampleSamples, len(x[0]))])
		}
		if err := t.write(ctx, t.stream); err != nil {
			t.holding = false // a device that has failed is not asked to take a tail
			for _, resampler := range t.resamplers {
				resampler.Reset()
			}
			return err
		}
	}
	return nil
}

func (t *transmitter) flush(ctx context.Context) error {
	if !t.holding {
		return nil
	}
	t.holding = false
	flushEach(t.resamplers, t.stream)
	return t.write(ctx, t.stream)
}

func (t *transmitter) write(ctx context.Context, x [][]complex64) error {
	if t.shifter != nil { // then there is a resampler, and x is its output
		for _, samples := range x {
			t.shifter.Process(samples, samples, t.timing.next)
		}
	}
	x = t.channels[:copy(t.channels, x)]
	x[0] = t.timing.corrections.sending.apply(x[0])
	t.timing.note(x)
	return t.writeDevice(ctx, x)
}

// writeDevice sends x on the first channels and keeps any others silent.
func (t *transmitter) writeDevice(ctx context.Context, x [][]complex64) error {
	for c := copy(t.channels, x); c < len(t.channels); c++ {
		t.channels[c] = t.zeros(len(x[0]))
	}
	if err := t.device.Write(ctx, t.channels); err != nil {
		return err
	}
	t.samples.Add(int64(len(x[0])))
	return nil
}

// close is called once the radio's life has ended, which frees any Send.
func (t *transmitter) close() error {
	t.turn <- struct{}{}
	defer func() { <-t.turn }()
	t.contexts.release()
	ctx, cancel := context.WithTimeout(context.Background(), tailLimit)
	defer cancel()
	return t.flush(ctx)
}
