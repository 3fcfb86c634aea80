package calib

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/hw"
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

// ConditionsOf returns the conditions that an open device is in now.
func ConditionsOf(device hw.Device) Conditions {
	info := device.Info()
	now := Conditions{SampleRateHz: info.SampleRateHz, FrequencyHz: info.FrequencyHz}
	if tuner, ok := device.(hw.Tuner); ok {
		tuning := tuner.Tuning()
		now.FrequencyHz, now.TxGainDB, now.RxGainDB = tuning.FrequencyHz, tuning.TxGainDB, tuning.RxGainDB
	}
	return now
}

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
