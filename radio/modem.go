package radio

import (
	"cmp"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

// Air returns the profile and the numerology, as packages tx and rx take them.
func (c *Config) Air() tx.Air {
	return tx.Air{
		Profile: c.Profile, Subcarriers: c.Subcarriers, Subsymbols: c.Subsymbols, Prefix: c.Prefix,
		Pulse: c.Pulse, RollOff: c.RollOff, Active: c.Active, Pilots: c.Pilots,
		Users: c.Users, Allocation: c.Allocation, AllocationBlock: c.AllocationBlock, UserSubcarriers: c.userSubcarriers(),
	}
}

func (c *Config) mode() tx.Mode { return tx.Mode{Mod: c.Mod, FEC: c.FEC, Mbps: c.Mbps} }

func (c *Config) rxConfig(modemRateHz float64) rx.Config {
	return rx.Config{
		Air: c.Air(), SampleRateHz: modemRateHz, Node: c.Node, UplinkSolver: c.UplinkSolver,
		Channel: c.Channel, Antennas: c.RxAntennas, Workers: c.Workers, Demodulator: c.Demodulator, Combiner: c.Combiner, SelectiveIQ: c.SelectiveIQ, Without: c.omissions().Without,
		Estimator: rx.Estimator{Name: c.Estimator, Terms: c.EstimatorTerms, Rounds: c.EstimatorRounds, ModelPath: c.EstimatorModel}, Detail: c.Detail,

		ReceiveFilter: c.receiveFilter(),
	}
}

func (c *Config) newModulator() (*tx.Transmitter, error) {
	config := tx.Config{Air: c.Air(), Antennas: c.TxAntennas, LevelDBFS: c.LevelDBFS}
	if c.Node != nil {
		config.Node = *c.Node
	}
	modulator, err := tx.New(config)
	if err != nil {
		return nil, err
	}
	_, err = modulator.FrameSamples(c.mode(), cmp.Or(c.PayloadBytes, 1))
	return modulator, err
}

const wifiRateHz = 20e6

// modemRateHz is 0 if the stream's rate is unknown and does not matter.
func (c *Config) modemRateHz(streamRateHz float64) (float64, error) {
	if askedHz := c.askedRateHz(); askedHz != 0 && c.BandwidthHz == 0 {
		streamRateHz = min(streamRateHz, askedHz)
	}
	switch {
	case c.BandwidthHz == 0 && c.Profile == frame.WiFi:
		return min(streamRateHz, wifiRateHz), nil
	case c.BandwidthHz == 0:
		return streamRateHz, nil
	case streamRateHz == 0:
		return 0, fmt.Errorf("bandwidth is set, but %w", errNoRate)
	case c.BandwidthHz > streamRateHz:
		return 0, fmt.Errorf("bandwidth of %s does not fit in a stream of %s: lower --bandwidth or raise --rate",
			units.Format(c.BandwidthHz, "Hz"), units.Format(streamRateHz, "S/s"))
	}
	return c.BandwidthHz, nil
}

// decoding rebuilds frames just if the canceller is at work.
func (c *Config) decoding(modemRateHz float64, live, cancels bool) rx.Config {
	config := c.rxConfig(modemRateHz)
	config.Live, config.Rebuild = live, cancels && !c.omissions().cancel
	config.RebuildSent = c.severalAntennas()
	return config
}
