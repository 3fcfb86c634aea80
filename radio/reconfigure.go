package radio

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/rx"
)

var (
	modemKeys = []string{
		"profile", "mod", "fec", "mbps", "level-dbfs", "gap",
		"subcarriers", "subsymbols", "prefix", "pulse", "roll-off", "active", "pilots", "demodulator", "combiner",
		"estimator", "estimator-terms", "estimator-rounds", "selective-iq", "without", "uplink-solver",
	}
	tunerKeys = []string{"freq", "rx-gain", "tx-gain", "rx-antenna", "tx-antenna"}
)

// Changes names the keys whose values differ in other.
func (c *Config) Changes(other *Config) (keys []string) {
	for _, f := range fields() {
		if !reflect.DeepEqual(f.in(c).Interface(), f.in(other).Interface()) {
			keys = append(keys, f.Name)
		}
	}
	return keys
}

// LiveKeys names the keys that Reconfigure reads on this device.
func (r *Radio) LiveKeys() []string {
	if _, tunes := r.device.(hw.Tuner); tunes {
		return slices.Concat(modemKeys, tunerKeys)
	}
	return slices.Clone(modemKeys)
}

// Reconfigure takes the values of the LiveKeys from config: all of them, or after
// an error none. They hold from the next frame sent and the next block received.
// No sample is lost, but a change to the receiver ends the frame that is arriving.
func (r *Radio) Reconfigure(config Config) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	if r.life.Err() != nil {
		return ErrClosed
	}
	next, live := r.config, r.LiveKeys()
	next.origins = nil // no file is to blame
	for _, f := range fields() {
		if slices.Contains(live, f.Name) {
			next.store(f, f.in(&config), "")
		}
	}
	if err := r.change(&next); err != nil {
		return configError{err}
	}
	r.config = next
	return nil
}

// change tunes once all else is ready, since only that cannot be taken back.
func (r *Radio) change(next *Config) error {
	if r.recording != nil {
		return errors.New("a recorded session keeps its settings: decode it again with others")
	}
	rateHz := r.device.Info().SampleRateHz
	was, _ := r.config.modemRateHz(rateHz) // it is running
	if is, _ := next.modemRateHz(rateHz); is != was {
		return fmt.Errorf("profile %s would change the modem's rate: start with --bandwidth, or start again", next.Profile)
	}
	_, err := parseWithout(next.Without)
	if err != nil {
		return err
	}
	frames, err := next.newFraming()
	if err != nil {
		return err
	}
	var decoder *rx.Receiver
	var decoding rx.Config
	if r.receiver != nil {
		live, cancels := r.device.Info().Live, r.receiver.cancel != nil
		if decoding = next.decoding(was, live, cancels); !reflect.DeepEqual(decoding, r.config.decoding(was, live, cancels)) {
			if decoder, err = r.receiver.newDecoder(decoding); err != nil {
				return err
			}
		}
	}
	if err := r.retune(next); err != nil {
		if decoder != nil {
			decoder.Close()
		}
		return err
	}
	if r.receiver != nil {
		r.receiver.blocker.follow(next)
	}
	if decoder != nil {
		r.receiver.relay.offer(decoder, decoding)
	}
	if t := r.transmitter; t != nil {
		if reflect.DeepEqual(next.Air(), r.config.Air()) && reflect.DeepEqual(next.LevelDBFS, r.config.LevelDBFS) {
			frames.modulator = t.framing.Load().modulator // its frames' numbers go on
		}
		t.framing.Store(frames)
	}
	return nil
}

func (r *Radio) retune(next *Config) error {
	var change hw.Tuning
	for _, key := range r.config.Changes(next) {
		var given bool
		switch key {
		case "freq":
			change.FrequencyHz, given = next.FrequencyHz, next.FrequencyHz != 0
		case "rx-gain":
			change.RxGainDB, given = next.RxGainDB, next.RxGainDB != nil
		case "tx-gain":
			change.TxGainDB, given = next.TxGainDB, next.TxGainDB != nil
		case "rx-antenna":
			change.RxAntenna, given = next.RxAntenna, next.RxAntenna != ""
		case "tx-antenna":
			change.TxAntenna, given = next.TxAntenna, next.TxAntenna != ""
		default:
			continue
		}
		if !given {
			return fmt.Errorf("%s has no default to go back to while the radio runs: give it a value", key)
		}
	}
	if tuner, tunes := r.device.(hw.Tuner); tunes && change != (hw.Tuning{}) {
		return tuner.Tune(change)
	}
	return nil
}

// decoding rebuilds frames just if the canceller is at work.
func (c *Config) decoding(modemRateHz float64, live, cancels bool) rx.Config {
	config := c.rxConfig(modemRateHz)
	config.Live, config.Rebuild = live, cancels && !c.omissions().cancel
	config.RebuildSent = c.severalAntennas()
	return config
}

func (r *receiver) newDecoder(config rx.Config) (*rx.Receiver, error) {
	if r.cancel != nil {
		return rx.New(config, r.cancel.iterator.offer)
	}
	return rx.New(config, r.emit)
}

// decoderRelay hands a new decoder to the goroutine that searches.
type decoderRelay struct {
	mu       sync.Mutex // other goroutines also hold it to read receiver.decoder
	next     *rx.Receiver
	decoding rx.Config
	retired  rx.Stats
	closed   bool
}

// offer replaces the decoder that is waiting. After nil, no more are taken.
func (d *decoderRelay) offer(decoder *rx.Receiver, decoding rx.Config) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.next != nil {
		d.next.Close()
	}
	d.next, d.decoding, d.closed = decoder, decoding, d.closed || decoder == nil
	if d.closed && decoder != nil {
		decoder.Close()
	}
}

// takeNextDecoder delivers all the frames of one decoder before the next begins.
func (r *receiver) takeNextDecoder() {
	r.relay.mu.Lock()
	next, decoding := r.relay.next, r.relay.decoding
	r.relay.next = nil
	r.relay.mu.Unlock()
	if next == nil {
		return
	}
	r.decoder.Close()
	if r.cancel != nil {
		r.cancel.iterator.drain()
	}
	r.relay.mu.Lock()
	defer r.relay.mu.Unlock()
	r.relay.retired = addCounts(r.decoder.Stats(), r.relay.retired)
	r.decoder, r.decoding = next, decoding
}

func (r *receiver) decoderStats() rx.Stats {
	r.relay.mu.Lock()
	defer r.relay.mu.Unlock()
	return addCounts(r.decoder.Stats(), r.relay.retired)
}

func addCounts(s, earlier rx.Stats) rx.Stats {
	s.Samples += earlier.Samples
	s.SamplesNonFinite += earlier.SamplesNonFinite
	s.Preambles += earlier.Preambles
	s.Headers += earlier.Headers
	s.FramesOK += earlier.FramesOK
	s.FramesBad += earlier.FramesBad
	s.FramesOwn += earlier.FramesOwn
	s.FramesShed += earlier.FramesShed
	s.FramesUnsupported += earlier.FramesUnsupported
	s.FramesSlipped += earlier.FramesSlipped
	for slot, user := range earlier.Users {
		if now := &s.Users[slot]; now.FramesOK+now.FramesBad == 0 {
			*now = user
		} else {
			now.FramesOK, now.FramesBad = now.FramesOK+user.FramesOK, now.FramesBad+user.FramesBad
		}
	}
	s.SlipSamples = cmp.Or(s.SlipSamples, earlier.SlipSamples)
	return s
}
