package radio

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/keys"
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
// A refusal matches ErrConfig, or hw.ErrLost if the radio is not there to be tuned.
func (r *Radio) Reconfigure(config Config) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	if r.life.Err() != nil {
		return ErrClosed
	}
	next := r.config
	for _, key := range r.LiveKeys() {
		_ = keys.Copy(&next, &config, key) // it is a key
	}
	if err := r.change(&next); errors.Is(err, hw.ErrLost) {
		return err
	} else if err != nil {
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
	if err := next.checkFields(); err != nil {
		return err
	}
	was := r.modemRateHz
	if is, _ := next.modemRateHz(r.device.Info().SampleRateHz); is != was {
		return fmt.Errorf("profile %s would change the modem's rate: start with --bandwidth, or start again", next.Profile)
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
	for _, key := range keys.Changes(&r.config, next) {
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
