package main

import (
	"context"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

// createWriter waits for a FIFO's reader no longer than ctx lasts.
func createWriter(ctx context.Context, path string, options iqfile.WriteOptions) (*iqfile.Writer, error) {
	if path != iqfile.Standard && iqfile.IsStream(path) {
		held, err := openOutput(ctx, path)
		if err != nil {
			return nil, err
		}
		defer held.Close()
	}
	return iqfile.Create(path, options)
}

// asOutFormat words an error for a command whose --format is that of its input.
func asOutFormat(err error) string {
	return strings.Replace(err.Error(), "--format", "--out-format", 1)
}

func (c *console) logWriter(writer *iqfile.Writer, clippingFix string) {
	for _, warning := range writer.Warnings() {
		c.logWarning(warning)
	}
	if clipped := writer.Clipped(); clipped > 0 {
		c.log.Warn().Msgf("%d samples were clipped to fit %s: %s", clipped, writer.Format(), clippingFix)
	}
}

// writtenSummary describes the recording that a command has made.
type writtenSummary struct {
	Type           string  `json:"type"`
	Samples        int64   `json:"samples"`
	SampleRate     float64 `json:"sample_rate,omitzero"`
	Format         string  `json:"format"`
	SamplesDropped int64   `json:"samples_dropped"`
	SamplesClipped int64   `json:"samples_clipped"`
	GainDB         float64 `json:"gain_db,omitzero"`
	Faults         faults  `json:"faults,omitzero"`
	Interrupted    bool    `json:"interrupted,omitzero"`
}

func newWrittenSummary(ctx context.Context, writer *iqfile.Writer, samples int64, rateHz float64) writtenSummary {
	return writtenSummary{
		Type: "summary", Samples: samples, SampleRate: rateHz, Format: writer.Format().String(),
		SamplesClipped: writer.Clipped(), Interrupted: ctx.Err() != nil,
	}
}

func (s writtenSummary) text() string {
	var t table
	t.row("samples", "%s", describeSamples(s.Samples, s.SampleRate))
	t.row("format", "%s", s.Format)
	if s.GainDB != 0 {
		t.row("gain", "%.1f dB", s.GainDB)
	}
	t.row("lost in gaps", "%d", s.SamplesDropped)
	t.row("clipped", "%d", s.SamplesClipped)
	s.Faults.describe(&t)
	t.noteInterruption(s.Interrupted)
	return t.String()
}
