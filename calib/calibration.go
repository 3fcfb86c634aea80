// Package calib measures a radio from its own loopback, and stores the result.
//
// With x the samples sent and y those received, the loop is taken to be
//
//	v = x + txImage x* + txDC        the transmitter's mixer
//	p = memory polynomial of v       the amplifier and the loop's response
//	u = p exp(j phase)               the two oscillators
//	y = u + rxImage u* + rxDC        the receiver's mixer
package calib

import (
	"errors"
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/amplifier"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// Conditions are the settings for which a calibration holds. Only the rate is
// always known.
type Conditions struct {
	SampleRateHz float64  `json:"sample_rate"`
	FrequencyHz  float64  `json:"frequency_hz,omitzero"`
	TxGainDB     *float64 `json:"tx_gain_db,omitzero"`
	RxGainDB     *float64 `json:"rx_gain_db,omitzero"`
}

// Calibration is what is known of one radio. A nil part was not measurable.
type Calibration struct {
	Conditions
	// DelaySamples is that of the loop's strongest path.
	DelaySamples float64 `json:"delay_samples"`
	// An image that could not be assigned to a side is 0 on both. Such a DC is
	// all given to the receiver.
	Transmitter   frontend.Mixer          `json:"transmitter"`
	Receiver      frontend.Mixer          `json:"receiver"`
	Amplifier     *Amplifier              `json:"amplifier,omitzero"`
	Predistortion *frontend.Predistortion `json:"predistortion,omitzero"`
	// Leakage leads from the samples that the device is given, after any
	// predistortion, to those that it returns, before any correction.
	Leakage *frontend.LeakageModel `json:"leakage,omitzero"`
}

// Amplifier is a memory polynomial, which includes the loop's gain and response.
type Amplifier struct {
	DelaySamples int64           `json:"delay_samples"`
	Peak         float64         `json:"peak"` // amplitudes count up to it
	Terms        []AmplifierTerm `json:"terms"`
}

// AmplifierTerm is Coefficient v |v/Peak|^Power, Lag samples after the
// Amplifier's delay. Its fields are Power, Lag int and Coefficient [2]float64.
type AmplifierTerm = amplifier.Term

// Check compares the conditions of use with those of the measurement. Another
// rate is an error; another frequency or gain gives a warning. What either side
// does not know is not compared.
func (c Conditions) Check(now Conditions) (warnings []string, err error) {
	const ppm, gainDB = 1e-6, 0.05
	differs := func(a, b float64) bool { return a != 0 && b != 0 && math.Abs(a-b) > ppm*a }
	if differs(c.SampleRateHz, now.SampleRateHz) {
		return nil, fmt.Errorf("it was made at %s, not %s: use that rate, or calibrate again",
			units.Format(c.SampleRateHz, "S/s"), units.Format(now.SampleRateHz, "S/s"))
	}
	if differs(c.FrequencyHz, now.FrequencyHz) {
		warnings = append(warnings, fmt.Sprintf("it was made at a frequency of %s, not %s", units.Format(c.FrequencyHz, "Hz"), units.Format(now.FrequencyHz, "Hz")))
	}
	compare := func(name string, then, now *float64) {
		if then != nil && now != nil && math.Abs(*then-*now) > gainDB {
			warnings = append(warnings, fmt.Sprintf("it was made at a %s of %g dB, not %g dB", name, *then, *now))
		}
	}
	compare("tx-gain", c.TxGainDB, now.TxGainDB)
	compare("rx-gain", c.RxGainDB, now.RxGainDB)
	return warnings, nil
}

// validate builds every stage once, so that a file that loads also runs.
func (c *Calibration) validate() error {
	if !(c.SampleRateHz >= 1 && c.SampleRateHz <= 1e12) {
		return errors.New("sample_rate is missing or out of range")
	}
	if c.FrequencyHz < 0 {
		return errors.New("frequency_hz is negative")
	}
	if _, err := frontend.NewCorrector(c.Transmitter); err != nil {
		return fmt.Errorf("transmitter: %w", err)
	}
	if _, err := frontend.NewCorrector(c.Receiver); err != nil {
		return fmt.Errorf("receiver: %w", err)
	}
	if c.Amplifier != nil && (c.Amplifier.Peak <= 0 || len(c.Amplifier.Terms) == 0) {
		return errors.New("the amplifier has no peak or no terms")
	}
	if c.Predistortion != nil {
		if _, err := frontend.NewPredistorter(*c.Predistortion); err != nil {
			return err
		}
	}
	if c.Leakage != nil {
		model := *c.Leakage
		model.DelaySamples = 0 // two recordings may start at any distance
		if _, err := frontend.NewCanceller(frontend.CancellerConfig{SampleRateHz: c.SampleRateHz, Initial: &model}, nil); err != nil {
			return errors.New("the leakage model is out of range")
		}
	}
	return nil
}
