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

	"github.com/sdrd-radio/sdrd/frontend"
)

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
// Amplifier's delay. A complex number is an array of its two parts.
type AmplifierTerm struct {
	Power       int        `json:"power"`
	Lag         int        `json:"lag"`
	Coefficient [2]float64 `json:"coefficient"`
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
