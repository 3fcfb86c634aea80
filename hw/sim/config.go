package sim

import (
	"cmp"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/impair"
)

// DefaultRateHz is the sample rate of a simulated radio that is given none.
const DefaultRateHz = 500e3

// Config describes a Medium, or the cell of NewCell.
type Config struct {
	// SampleRateHz is from 1e3 to 1e8; 0 means DefaultRateHz.
	SampleRateHz float64
	// Nodes is from 2 to 64, and 0 means 2. Each has Antennas, from 1 to 128,
	// that both send and receive; 0 means 1.
	Nodes, Antennas int
	// TxAntennas, if set, is the number that send; Antennas then only receive.
	TxAntennas int
	// Seed selects the noise and fading, which differ from path to path.
	Seed uint64
	// Channel leads from the first node to the last. The carriers and clocks of
	// the others lie evenly between theirs, and the way back has the opposite offsets.
	Channel Channel
	// RefPower is the transmitters' mean power, to which the channel's levels
	// refer; 0 means 1/16.
	RefPower float64
	// Unpaced takes the clock away: a node receives just what was written, readers
	// and writers wait for each other, and nothing is lost. With leakage, a node
	// also waits for itself. The last 600 or so samples arrive after the next
	// Write, or after the others' Close and before io.EOF.
	Unpaced bool
}

const (
	minRateHz, maxRateHz  = 1e3, 1e8
	defaultRefPower       = 1.0 / 16
	maxNodes, maxAntennas = 64, 128
)

func (c Config) withDefaults() Config {
	c.SampleRateHz, c.RefPower = cmp.Or(c.SampleRateHz, DefaultRateHz), cmp.Or(c.RefPower, defaultRefPower)
	c.Nodes, c.Antennas = cmp.Or(c.Nodes, 2), cmp.Or(c.Antennas, 1)
	return c
}

func (c Config) validate() error {
	var err error
	switch {
	case !(c.SampleRateHz >= minRateHz && c.SampleRateHz <= maxRateHz):
		err = fmt.Errorf("rate is %g: it must be between %g and %g", c.SampleRateHz, minRateHz, maxRateHz)
	case c.Nodes < 2 || c.Nodes > maxNodes:
		err = fmt.Errorf("nodes is %d: it must be between 2 and %d", c.Nodes, maxNodes)
	case c.Antennas < 1 || c.Antennas > maxAntennas:
		err = fmt.Errorf("antennas is %d: it must be between 1 and %d", c.Antennas, maxAntennas)
	case c.TxAntennas < 1 || c.TxAntennas > maxAntennas:
		err = fmt.Errorf("tx-antennas is %d: it must be between 1 and %d", c.TxAntennas, maxAntennas)
	default:
		err = c.stream().Validate(c.Channel)
	}
	if err != nil {
		return fmt.Errorf("simulated radio: %w", err)
	}
	return nil
}

// share is a node's part of the channel's carrier and clock offsets.
func (c Config) share(node int) float64 { return float64(node) / float64(c.Nodes-1) }

// speed is a node's sample rate over the first node's.
func (c Config) speed(node int) float64 { return 1 + c.share(node)*c.Channel.SCOPPM/1e6 }

func (c Config) between(from, to int) Channel {
	channel := c.Channel
	channel.CFOHz *= c.share(to) - c.share(from)
	channel.SCOPPM = (c.speed(to)/c.speed(from) - 1) * 1e6
	return channel
}

// stream has a seed of its own for each list of nodes and antennas.
func (c Config) stream(place ...int) impair.Stream {
	return impair.Stream{SampleRateHz: c.SampleRateHz, RefPower: c.RefPower, Seed: c.Seed}.At(place...)
}
