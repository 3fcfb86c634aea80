package hackrf

import (
	"cmp"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const (
	antenna            = "TX/RX"
	maxLNADB, maxVGADB = 40, 62
	lnaStepDB          = 8
	vgaStepDB          = 2
)

var (
	frequencies = stream.Ranges{{Min: 1e6, Max: 6e9}}
	bandwidths  = stream.Ranges{{Min: 1.75e6, Max: 28e6}}
	rxGains     = stream.Ranges{{Max: maxLNADB + maxVGADB}}
	txGains     = stream.Ranges{{Max: 47}}
)

type mode uint8

const (
	modeOff mode = iota
	modeReceive
	modeTransmit
	modeClosed
)

// control makes every call on an open radio, one at a time. The library would
// switch the radio's mode before it refuses a second start, so the mode is kept here.
type control struct {
	lib    *library
	radio  uintptr
	config Config

	turn       sync.Mutex
	mode       mode
	listening  bool // receive whenever not transmitting
	tuning     hw.Tuning
	polled     time.Time
	state      m0State
	shortfalls uint32 // at the last poll; the firmware counts from each start
}

func openControl(config Config, rateHz float64) (*control, error) {
	lib, radio, err := openRadio(config.Serial)
	if err != nil {
		return nil, err
	}
	c := &control{lib: lib, radio: radio, config: config, tuning: hw.Tuning{RxAntenna: antenna, TxAntenna: antenna}}
	err = lib.check("setting the sample rate", lib.setRate(radio, rateHz))
	if err == nil && config.BandwidthHz != 0 { // after the rate, which resets it
		err = lib.check("setting the filter", lib.setFilter(radio, uint32(config.BandwidthHz)))
	}
	if err = cmp.Or(err, c.tune(config.Tuning)); err != nil {
		_ = c.close() // the first error says more
		return nil, err
	}
	return c, nil
}

func checkTuning(t hw.Tuning) (err error) {
	if t.FrequencyHz != 0 {
		err = frequencies.Check("frequency", t.FrequencyHz, "Hz")
	}
	if t.RxGainDB != nil {
		err = cmp.Or(err, rxGains.Check("receive gain", *t.RxGainDB, "dB"))
	}
	if t.TxGainDB != nil {
		err = cmp.Or(err, txGains.Check("transmit gain", *t.TxGainDB, "dB"))
	}
	for _, name := range []string{t.RxAntenna, t.TxAntenna} {
		if name != "" && name != antenna {
			return fmt.Errorf("there is no antenna %q: the radio has %s", name, antenna)
		}
	}
	return err
}

func (c *control) tune(change hw.Tuning) error {
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.mode == modeClosed {
		return stream.ErrClosed
	}
	if change.TxGainDB != nil {
		gainDB := math.Floor(*change.TxGainDB)
		if err := c.lib.check("setting the transmit gain", c.lib.setTxVGA(c.radio, uint32(gainDB))); err != nil {
			return err
		}
		c.tuning.TxGainDB = &gainDB
	}
	if change.RxGainDB != nil {
		lnaDB, vgaDB := splitGain(uint32(*change.RxGainDB))
		if err := c.lib.check("setting the receive gain", cmp.Or(c.lib.setLNA(c.radio, lnaDB), c.lib.setVGA(c.radio, vgaDB))); err != nil {
			return err
		}
		c.tuning.RxGainDB = new(float64(lnaDB + vgaDB))
	}
	if change.FrequencyHz != 0 {
		frequencyHz := math.Round(change.FrequencyHz)
		if err := c.lib.check("tuning", c.lib.setFrequency(c.radio, uint64(frequencyHz))); err != nil {
			return err
		}
		c.tuning.FrequencyHz = frequencyHz
	}
	return nil
}

// splitGain gives about half to each stage, rounding down to their steps.
func splitGain(gainDB uint32) (lnaDB, vgaDB uint32) {
	lnaDB = min(maxLNADB, gainDB/2/lnaStepDB*lnaStepDB)
	return lnaDB, (gainDB - lnaDB) / vgaStepDB * vgaStepDB
}

func (c *control) currentTuning() hw.Tuning {
	c.turn.Lock()
	defer c.turn.Unlock()
	return stream.CloneTuning(c.tuning)
}

// listen receives from now on, or from the end of the burst that is on the air.
func (c *control) listen() error {
	c.turn.Lock()
	defer c.turn.Unlock()
	c.listening = true
	if c.mode != modeOff {
		return nil
	}
	return c.start(modeReceive)
}

// transmit turns the radio round, and calls deafened once the receiver has stopped.
func (c *control) transmit(deafened func()) error {
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.mode == modeReceive {
		if err := c.stop(); err != nil {
			return err
		}
		deafened()
	}
	if err := c.lib.check("preparing to transmit", c.lib.enableFlush(c.radio, callbacks().flushed, c.radio)); err != nil {
		return err
	}
	return c.start(modeTransmit)
}

// release stops transmitting, which drops what is queued, and goes back to receiving.
func (c *control) release() error {
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.mode == modeReceive {
		return nil
	}
	if err := c.stop(); err != nil || !c.listening {
		return err
	}
	return c.start(modeReceive)
}

// start sets the amplifier and the bias tee again, as every stop turns them off.
func (c *control) start(next mode) error {
	start, callback, amp := c.lib.startRx, callbacks().receive, c.config.RxAmp
	if next == modeTransmit {
		start, callback, amp = c.lib.startTx, callbacks().transmit, c.config.TxAmp
	}
	if err := c.lib.check("setting the amplifier", cmp.Or(c.lib.setAmp(c.radio, amp), c.lib.setBiasTee(c.radio, c.config.BiasTee))); err != nil {
		return err
	}
	// A start that fails may have switched the radio all the same, so it needs a stop.
	c.mode, c.shortfalls, c.polled = next, 0, time.Now()
	return c.lib.check("starting the stream", start(c.radio, callback, c.radio))
}

func (c *control) stop() error {
	was := c.mode
	c.mode = modeOff
	switch was {
	case modeReceive:
		return c.lib.check("stopping the receiver", c.lib.stopRx(c.radio))
	case modeTransmit:
		return c.lib.check("stopping the transmitter", c.lib.stopTx(c.radio))
	}
	return nil
}

// health is what a poll finds.
type health struct {
	elsewhere  bool // the radio is in another mode
	stopped    bool // the stream has ended or failed
	shortfalls int64
}

// poll asks after the stream of a mode, unless it did so a moment ago.
func (c *control) poll(of mode) (h health) {
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.mode != of {
		return health{elsewhere: c.mode != modeOff}
	}
	if time.Since(c.polled) < pollInterval {
		return h
	}
	c.polled = time.Now()
	h.stopped = c.lib.isStreaming(c.radio) != streaming
	if c.lib.m0State(c.radio, &c.state) == 0 { // old firmware does not count
		h.shortfalls, c.shortfalls = int64(c.state.shortfalls-c.shortfalls), c.state.shortfalls
	}
	return h
}

func (c *control) close() error {
	c.turn.Lock()
	defer c.turn.Unlock()
	err := c.stop()
	c.mode = modeClosed
	libraryTurn.Lock()
	defer libraryTurn.Unlock()
	return cmp.Or(err, c.lib.check("closing", c.lib.close(c.radio)))
}
