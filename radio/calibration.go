package radio

import (
	"cmp"
	"fmt"

	"github.com/sdrd-radio/sdrd/calib"
	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// corrections are the stages of a calibration, which is that of a device's first
// channel. The zero value changes nothing.
//
// The canceller stays between the device and all of them: its reference is what
// the device is given, and its input what the device returns. The leakage model
// was measured there, so it holds with or without predistortion.
type corrections struct {
	sending *precorrector
	// received is for a stream as it arrives, and cancelled for one that the
	// canceller has taken the DC from.
	received, cancelled *frontend.Corrector
	image               complex64 // that cancelled takes out
	leakage             *frontend.LeakageModel
}

// conditions takes c's word for the frequency of a device that knows none.
func (c *Config) conditions(device hw.Device) calib.Conditions {
	now := calib.ConditionsOf(device)
	now.FrequencyHz = cmp.Or(now.FrequencyHz, c.FrequencyHz)
	return now
}

// loadCalibration returns nil if c names none.
func (c *Config) loadCalibration(now calib.Conditions) (cal *calib.Calibration, warnings []string, err error) {
	if c.Calibration == "" {
		return nil, nil, nil
	}
	if cal, err = calib.Load(c.Calibration); err != nil {
		return nil, nil, err
	}
	if warnings, err = cal.Check(now); err != nil {
		return nil, nil, fmt.Errorf("calibration %s: %w", c.Calibration, err)
	}
	return cal, warnings, nil
}

func (c *Config) newCorrections(device hw.Device, warn func(string)) (k corrections, err error) {
	now := c.conditions(device)
	cal, warnings, err := c.loadCalibration(now)
	if cal == nil {
		return k, err
	}
	if now.SampleRateHz == 0 {
		warnings = append(warnings, "no rate is given to compare with its own")
	}
	if c.Channel != 0 {
		warnings = append(warnings, "it is for channel 0, so the channel being decoded is not corrected")
	}
	for _, warning := range warnings {
		if warn != nil {
			warn(fmt.Sprintf("calibration %s may not hold: %s", c.Calibration, warning))
		}
	}
	// Load has built each stage once, so none of them fails here.
	k.sending = &precorrector{}
	k.sending.mixer, _ = frontend.NewCorrector(cal.Transmitter)
	if cal.Predistortion != nil {
		k.sending.amplifier, _ = frontend.NewPredistorter(*cal.Predistortion)
	}
	if c.Channel != 0 {
		return k, nil
	}
	k.received, _ = frontend.NewCorrector(cal.Receiver)
	k.cancelled, _ = frontend.NewCorrector(frontend.Mixer{Image: cal.Receiver.Image})
	k.image = complex64(complex(cal.Receiver.Image[0], cal.Receiver.Image[1]))
	// The delay between two recordings may be one that no live radio has.
	if m := cal.Leakage; m != nil && len(warnings) == 0 && cmp.Or(c.Model, cancel.Sparse) == cancel.Sparse &&
		m.DelaySamples >= 0 && float64(m.DelaySamples) <= now.SampleRateHz/10 {
		k.leakage = m
	}
	return k, nil
}

// uncorrect takes a rebuilt frame back to where the canceller works, in place.
func (k *corrections) uncorrect(x []complex64) {
	if k.image != 0 {
		dsp.WidelyLinear(x, x, 1, k.image, 0)
	}
}

// precorrector undoes the amplifier and then the mixer that comes before it.
type precorrector struct {
	amplifier *frontend.Predistorter // nil if it is linear
	mixer     *frontend.Corrector
	out       []complex64
}

// apply leaves x as it is. The result lasts until the next call.
func (p *precorrector) apply(x []complex64) []complex64 {
	if p == nil {
		return x
	}
	p.out = dsp.Resize(p.out, len(x))
	if p.amplifier != nil {
		p.amplifier.Process(p.out, x)
		x = p.out
	}
	p.mixer.Process(p.out, x)
	return p.out
}
