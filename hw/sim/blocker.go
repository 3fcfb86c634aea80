package sim

import "fmt"

// addTuners gives a node its blockers, and a channel after the antennas' for the tuner on each.
func (r *receiver) addTuners(cfg *Config) {
	for i, antenna := range r.antennas {
		antenna.AddBlockers(cfg.stream(r.node), i == 0)
	}
	r.block = append(r.block, make([][]complex64, cfg.Channel.Blockers)...)
}

// keepsBlockers refuses a channel that would change the number of the stream's channels.
func (c Config) keepsBlockers(next Channel) error {
	if next.Blockers != c.Channel.Blockers {
		return fmt.Errorf("simulated radio: blockers is %d, and each has a channel: start again to have %d", c.Channel.Blockers, next.Blockers)
	}
	return nil
}
