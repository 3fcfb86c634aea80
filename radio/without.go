package radio

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/rx"
)

// omissions are the corrections that Config.Without names.
type omissions struct {
	rx.Without
	cancel, blockers bool
}

func parseWithout(list string) (o omissions, err error) {
	switches := map[string]*bool{
		"iq": &o.IQ, "dc": &o.DC, "cfo": &o.CFO, "clock": &o.Clock, "phase-noise": &o.PhaseNoise, "retries": &o.Retries, "cancel": &o.cancel,
		"blockers": &o.blockers,
	}
	for name := range strings.FieldsSeq(strings.ReplaceAll(list, ",", " ")) {
		off, known := switches[name]
		if !known {
			return o, fmt.Errorf("%.40q is not a correction: use iq, dc, cfo, clock, phase-noise, retries, cancel or blockers", name)
		}
		*off = true
	}
	return o, nil
}

func (c *Config) omissions() omissions {
	o, _ := parseWithout(c.Without) // checkFields refuses a bad list
	return o
}
