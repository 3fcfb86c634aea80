package soapy

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/hw/internal/stream"
	"github.com/sdrd-radio/sdrd/internal/units"
)

const (
	// nearEnough below the wanted rate is a synthesiser's rounding, which costs no bandwidth.
	nearEnough = 1e-6
	// A driver that rounds down is asked for rateGrowth times more, rateAttempts times.
	rateGrowth   = 1.1
	rateAttempts = 9
)

// setRate gives all ports one rate, at or above wantHz, and returns it as the driver reads it back.
func setRate(ports []*port, wantHz float64) (float64, error) {
	askHz, gotHz := wantHz, 0.0
	for attempt := range rateAttempts {
		chosenHz, err := chooseRate(ports, askHz)
		if err != nil && attempt > 0 {
			break
		}
		if err != nil {
			return 0, err
		}
		for _, p := range ports {
			if err := set(p, "sample rate", p.lib.setRate, chosenHz); err != nil {
				return 0, err
			}
		}
		first, last := ports[0], ports[len(ports)-1]
		if gotHz = get(first, first.lib.rate); stream.SameRate(gotHz, chosenHz) {
			gotHz = chosenHz
		}
		if gotHz >= wantHz*(1-nearEnough) && stream.SameRate(get(last, last.lib.rate), gotHz) {
			return gotHz, nil
		}
		askHz = chosenHz * rateGrowth
	}
	return 0, wrongRate(ports[0], "was asked for %s or more in each direction but set %s", wantHz, gotHz)
}

func chooseRate(ports []*port, hz float64) (_ float64, err error) {
	for _, p := range ports {
		if hz, err = p.ranges(p.lib.rateRanges).ChooseRate(hz); err != nil {
			break
		}
	}
	return hz, err
}

func wrongRate(p *port, complaint string, expectedHz, actualHz float64) error {
	complaint = fmt.Sprintf(complaint, units.Format(expectedHz, "S/s"), units.Format(actualHz, "S/s"))
	return fmt.Errorf("the driver %s: choose another sample rate; it lists %s", complaint, p.ranges(p.lib.rateRanges).Describe("S/s"))
}
