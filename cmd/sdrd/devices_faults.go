package main

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
)

// faults are hw.Counters, as records name them.
type faults struct {
	Overflows       int64 `json:"overflows"`
	LostSamples     int64 `json:"lost_samples"`
	Discontinuities int64 `json:"discontinuities"`
	Underflows      int64 `json:"underflows"`
	LateBursts      int64 `json:"late_bursts"`
	ClippedValues   int64 `json:"clipped_values"`
}

func faultsOf(device hw.Device) faults {
	if monitor, ok := device.(hw.Monitor); ok {
		return faults(monitor.Counters())
	}
	return faults{}
}

// text is empty if there were none.
func (f faults) text() string {
	var parts []string
	names := [...]string{"overflows", "samples lost in them", "discontinuities", "underflows", "late bursts", "values clipped (lower --level-dbfs)"}
	for i, count := range [...]int64{f.Overflows, f.LostSamples, f.Discontinuities, f.Underflows, f.LateBursts, f.ClippedValues} {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%s: %d", names[i], count))
		}
	}
	return strings.Join(parts, ", ")
}

func (f faults) describe(t *table) {
	if text := f.text(); text != "" {
		t.row("device faults", "%s", text)
	}
}

// followDevice logs a physical radio's news, for a command that makes no radio.Radio.
func (c *console) followDevice(device hw.Device) {
	if d, ok := device.(interface{ Notify(func(string)) }); ok {
		d.Notify(c.logWarning)
	}
}

// logDevice reports what a device has noticed, and returns its count of clipped samples.
func (c *console) logDevice(device hw.Device) (clipped int64) {
	if d, ok := device.(interface{ Warnings() []string }); ok {
		for _, warning := range d.Warnings() {
			c.logWarning(warning)
		}
	}
	if d, ok := device.(interface{ Clipped() int64 }); ok && d.Clipped() > 0 {
		clipped = d.Clipped()
		c.log.Warn().Msgf("%d samples were clipped to fit the format: lower --level-dbfs, or write cf32", clipped)
	}
	if text := faultsOf(device).text(); text != "" {
		c.log.Warn().Msgf("%s counted %s", device.Info().Name, text)
	}
	return clipped
}

func (c *console) logGap(start, samples int64) {
	c.log.Warn().Int64("start", start).Int64("samples", samples).Msg("samples were lost")
}
