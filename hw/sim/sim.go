// Package sim is a simulated radio: two devices, each of which hears the other
// through a channel with a real link's faults. It starts no goroutines: Read
// works out what has arrived.
package sim

import (
	"cmp"
	"fmt"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

// Channel lists the impairments between the two devices; docs/channel.md
// describes its fields. The zero value is a perfect link.
type Channel = impair.Config

// DefaultChannel returns a good indoor link between two cheap radios. Its
// carrier offset is 0.13 of one of 64 subcarriers at 2 MS/s, and within 4
// subcarriers down to 64 kS/s.
func DefaultChannel() Channel {
	return Channel{
		SNRDB:  new(25.0),
		Taps:   impair.Taps{1, 0.2 - 0.15i, 0, -0.05 + 0.1i},
		CFOHz:  4000,
		SCOPPM: 20, LinewidthHz: 2,
		TxIQDB: 0.1, TxIQDeg: 0.5,
		RxIQDB: 0.2, RxIQDeg: 1,
	}
}

// Config describes a pair of devices.
type Config struct {
	// SampleRateHz is from 1e3 to 1e8; 0 means 2e6.
	SampleRateHz float64
	// Seed selects the noise and fading, which differ between the directions.
	Seed uint64
	// Channel leads from the first device to the second. The way back has the
	// opposite carrier and clock offsets.
	Channel Channel
	// RefPower is the transmitters' mean power, to which the channel's levels
	// refer; 0 means 1/16.
	RefPower float64
	// Unpaced takes the clock away: a device receives just what the other wrote,
	// each waits for the other, and nothing is lost. The last 300 or so samples
	// arrive after the next Write, or after Close and before io.EOF.
	Unpaced bool
}

const (
	defaultRateHz, minRateHz, maxRateHz = 2e6, 1e3, 1e8
	defaultRefPower                     = 1.0 / 16
)

// NewPair returns two devices that hear each other. Their clock starts at the
// first Read or Write on either. After Close both calls return fs.ErrClosed.
func NewPair(cfg Config) (a, b hw.Device, err error) {
	rateHz := cmp.Or(cfg.SampleRateHz, defaultRateHz)
	if !(rateHz >= minRateHz && rateHz <= maxRateHz) {
		return nil, nil, fmt.Errorf("simulated radio: rate is %g: it must be between %g and %g", rateHz, minRateHz, maxRateHz)
	}
	var pace *clock
	if !cfg.Unpaced {
		pace = &clock{rateHz: rateHz}
	}
	channels := [2]Channel{cfg.Channel, cfg.Channel}
	channels[0].CFOHz, channels[0].SCOPPM = -cfg.Channel.CFOHz, -cfg.Channel.SCOPPM
	if err := cfg.Channel.Validate(rateHz); err != nil { // so that an error quotes the user's signs
		return nil, nil, fmt.Errorf("simulated radio: %w", err)
	}
	sent := [2]*air{newAir(rateHz, pace), newAir(rateHz, pace)}
	var devices [2]hw.Device
	for i, name := range []string{"sim-a", "sim-b"} {
		stream := impair.Stream{
			SampleRateHz: rateHz,
			RefPower:     cmp.Or(cfg.RefPower, defaultRefPower),
			Seed:         cfg.Seed ^ uint64(i)<<63,
		}
		rx, err := newReceiver(sent[1-i], channels[i], stream)
		if err != nil {
			return nil, nil, fmt.Errorf("simulated radio: %w", err)
		}
		info := hw.Info{Name: name, SampleRateHz: rateHz, RxChannels: 1, TxChannels: 1, Live: !cfg.Unpaced, Samples: -1}
		devices[i] = newDevice(info, sent[i], rx)
	}
	return devices[0], devices[1], nil
}
