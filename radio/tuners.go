package radio

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/units"
)

// parseTunerFrequencies reads frequencies between commas.
func parseTunerFrequencies(text string) (listHz []float64, err error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		hz, err := units.Parse(strings.TrimSpace(item), "Hz")
		if err != nil {
			return nil, err
		}
		if hz <= 0 {
			return nil, fmt.Errorf("%.40q is not above 0: give each tuner's own frequency, such as 935M,947.5M", item)
		}
		listHz = append(listHz, hz)
	}
	return listHz, nil
}

func (c *Config) tunerFrequenciesHz() []float64 {
	listHz, _ := parseTunerFrequencies(c.TunerFrequencies) // checkTuners refuses a bad list
	return listHz
}

// tuners is the number of channels that hear blockers.
func (c *Config) tuners() int {
	count := cmp.Or(c.Tuners, len(c.tunerFrequenciesHz()))
	if kind, _ := c.deviceKind(); count == 0 && c.Sim != nil && kind != kindSoapy && kind != kindHackRF {
		return c.Sim.Blockers
	}
	return count
}

func (c *Config) checkTuners() error {
	listHz, err := parseTunerFrequencies(c.TunerFrequencies)
	kind, _ := c.deviceKind()
	switch {
	case err != nil:
		return fmt.Errorf("tuner-freqs: %w", err)
	case len(listHz) != c.tuners() && (len(listHz) > 0 || kind == kindSoapy):
		return fmt.Errorf("tuners is %d, but tuner-freqs lists %d: give each tuner its blocker's frequency", c.tuners(), len(listHz))
	case c.TunerGainDB != nil && len(listHz) == 0:
		return errors.New("tuner-gain needs tuner-freqs: set that too, or leave tuner-gain out")
	}
	return nil
}
