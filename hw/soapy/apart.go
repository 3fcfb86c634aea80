package soapy

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// tuneApart gives the last receive channels the tunings of their own. It follows
// every other tuning, which moves all the channels.
func (p *port) tuneApart(apart []hw.Tuning) error {
	if p.direction != directionRx || len(apart) == 0 {
		return nil
	}
	first := len(p.channels) - len(apart)
	if first < 1 {
		return fmt.Errorf("too few channels: %d are to be tuned apart from the wanted one, and rx-channels lists %d in all", len(apart), len(p.channels))
	}
	wantedHz := get(p, p.lib.frequency)
	for i, tuning := range apart {
		one := *p
		one.channels = p.channels[first+i:][:1]
		if err := one.check(tuning); err != nil {
			return err
		}
		if err := one.tune(tuning); err != nil {
			return err
		}
		if nowHz := get(p, p.lib.frequency); math.Abs(nowHz-wantedHz) > math.Abs(tuning.FrequencyHz-wantedHz)/2 {
			return cmp.Or(p.tune(hw.Tuning{FrequencyHz: wantedHz}), fmt.Errorf("%w: tuning channel %d to %s moved channel %d too: use a radio with an oscillator for each",
				hw.ErrUnsupported, one.channels[0], units.Format(tuning.FrequencyHz, "Hz"), p.channels[0]))
		}
	}
	return nil
}
