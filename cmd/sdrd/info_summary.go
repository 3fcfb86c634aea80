package main

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/internal/diagnose"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/survey"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// warnClipped is the share of clipped samples that is worth a warning.
const warnClipped = 1e-3

type infoSummary struct {
	Type            string           `json:"type"`
	Container       iqfile.Container `json:"container,omitzero"`
	Format          string           `json:"format,omitzero"`
	FormatSource    iqfile.Source    `json:"format_source,omitzero"`
	Channels        int              `json:"channels,omitzero"`
	Channel         int              `json:"channel,omitzero"`
	Samples         int64            `json:"samples"`
	SampleRate      float64          `json:"sample_rate,omitzero"`
	RateSource      iqfile.Source    `json:"sample_rate_source,omitzero"`
	Seconds         float64          `json:"seconds,omitzero"`
	FrequencyHz     float64          `json:"freq_hz,omitzero"`
	FrequencySource iqfile.Source    `json:"freq_source,omitzero"`
	Start           time.Time        `json:"start_time,omitzero"`

	LevelDBFS      figure `json:"level_dbfs,omitzero"`
	PeakDBFS       figure `json:"peak_dbfs,omitzero"`
	DCDBFS         figure `json:"dc_dbfs,omitzero"`
	SamplesClipped int64  `json:"samples_clipped"`
	SamplesWild    int64  `json:"samples_non_finite,omitzero"`
	IQGainDB       figure `json:"iq_gain_db,omitzero"`
	IQPhaseDeg     figure `json:"iq_phase_deg,omitzero"`

	OccupiedShare figure `json:"occupied_share,omitzero"`
	CentreCycles  figure `json:"occupied_centre_cycles,omitzero"`
	OccupiedHz    figure `json:"occupied_hz,omitzero"`
	CentreHz      figure `json:"occupied_centre_hz,omitzero"`

	Bursts       int64  `json:"bursts"`
	Duty         figure `json:"duty"`
	BurstSamples int64  `json:"burst_samples,omitzero"`
	BurstDBFS    figure `json:"burst_dbfs,omitzero"`
	FloorDBFS    figure `json:"floor_dbfs,omitzero"`

	Profile      string  `json:"profile,omitzero"`
	Oversampling float64 `json:"oversampling,omitzero"`
	RxFlags      string  `json:"rx_flags,omitzero"`
	content      diagnose.Content

	Warnings    []string `json:"warnings,omitempty"`
	Interrupted bool     `json:"interrupted,omitzero"`
}

func (s *infoSummary) setFile(info iqfile.Info) {
	s.Container, s.Format, s.FormatSource, s.Channels = info.Container, info.Format.String(), info.FormatSource, info.Channels
	s.RateSource, s.FrequencyHz, s.FrequencySource, s.Start = info.RateSource, info.FrequencyHz, info.FrequencySource, info.Start
}

func (s *infoSummary) setLevels(l survey.Levels) {
	if s.Samples = l.Samples; s.SampleRate != 0 {
		s.Seconds = float64(s.Samples) / s.SampleRate
	}
	s.LevelDBFS, s.PeakDBFS, s.DCDBFS = figure(survey.DB(l.Power)), figure(2*survey.DB(l.PeakRail)), figure(2*survey.DB(cmplx.Abs(l.DC)))
	s.SamplesClipped, s.SamplesWild, s.IQGainDB, s.IQPhaseDeg = l.Clipped, l.Wild, figure(l.IQGainDB), figure(l.IQPhaseDeg)
	switch {
	case l.Samples == 0:
		s.warnf("there are no samples")
	case l.Wild > 0:
		s.warnf("%d samples are NaN, infinite or absurdly large as %s, and count as zero", l.Wild, s.Format)
	case l.Power == 0:
		s.warnf("the samples never change")
	case s.IQGainDB.IsZero():
		s.warnf("one of I and Q is constant: the signal is real, not I/Q")
	}
}

func (s *infoSummary) setBand(spectrum survey.Spectrum) {
	s.OccupiedShare, s.CentreCycles, s.OccupiedHz, s.CentreHz = unmeasured, unmeasured, unmeasured, unmeasured
	if band, ok := spectrum.Occupied(); ok {
		if s.OccupiedShare, s.CentreCycles = figure(band.Width), figure(band.Centre); s.SampleRate != 0 {
			s.OccupiedHz, s.CentreHz = figure(band.Width*s.SampleRate), figure(band.Centre*s.SampleRate)
		}
	}
}

func (s *infoSummary) setBursts(b survey.Bursts) {
	s.Bursts, s.Duty, s.BurstSamples = b.Count, figure(b.Duty), b.TypicalSamples
	s.BurstDBFS, s.FloorDBFS = figure(survey.DB(b.Power)), figure(survey.DB(b.FloorPower))
}

func (s *infoSummary) setContent(c diagnose.Content) {
	s.content, s.Profile, s.Oversampling, s.RxFlags = c, c.Profile, c.Oversampling, c.Flags
	if c.Profile != "" && s.SampleRate == 0 && !strings.Contains(c.Flags, "--rate") {
		s.RxFlags = strings.TrimSpace(fmt.Sprintf("--rate %gM %s", nominalRateHz/1e6, c.Flags))
	}
	if c.WrongType != nil {
		s.warnf("the values are implausible; %s", c.WrongType)
	} else if share := s.clippedShare(); share > warnClipped {
		s.warnf("%.3g%% of the samples are clipped: record with less gain", 100*share)
	}
}

func (s *infoSummary) warnf(format string, values ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, values...))
}

func (s infoSummary) clippedShare() float64 {
	return float64(s.SamplesClipped) / float64(max(s.Samples, 1))
}

func (s infoSummary) text() string {
	var t table
	s.describeFile(&t)
	t.row("level", "%s, with peaks of %s", dbfs(s.LevelDBFS), dbfs(s.PeakDBFS))
	t.row("clipped", "%d samples (%.3g%%)", s.SamplesClipped, 100*s.clippedShare())
	t.row("DC", "%s", dbfs(s.DCDBFS))
	if !s.IQGainDB.IsZero() {
		t.row("IQ imbalance", "%.2f dB, %.1f degrees", s.IQGainDB, s.IQPhaseDeg)
	}
	switch {
	case s.OccupiedShare.IsZero():
		t.row("occupied band", "none stands out")
	case s.SampleRate == 0:
		t.row("occupied band", "%.3f of the rate, centred at %+.3f", s.OccupiedShare, s.CentreCycles)
	default:
		t.row("occupied band", "%s, centred at %s", roughHz(s.OccupiedHz), roughHz(s.CentreHz))
	}
	s.describeBursts(&t)
	s.describeContent(&t)
	t.noteInterruption(s.Interrupted)
	return t.String()
}

func (s infoSummary) describeFile(t *table) {
	if s.Format != "" {
		t.row("format", "%s, %s (%s)", s.Container, s.Format, describeSource(s.FormatSource))
	}
	if s.Channels > 1 {
		t.row("channels", "%d; this is channel %d", s.Channels, s.Channel)
	}
	if s.SampleRate == 0 {
		t.row("sample rate", "unknown: give --rate")
	} else {
		t.row("sample rate", "%s (%s)", units.Format(s.SampleRate, "S/s"), describeSource(s.RateSource))
	}
	if s.FrequencyHz != 0 {
		t.row("frequency", "%s (%s)", units.Format(s.FrequencyHz, "Hz"), describeSource(s.FrequencySource))
	}
	if !s.Start.IsZero() {
		t.row("start", "%s", s.Start.Format(time.RFC3339Nano))
	}
	t.row("samples", "%s", describeSamples(s.Samples, s.SampleRate))
}

func (s infoSummary) describeBursts(t *table) {
	if s.Bursts == 0 {
		t.row("bursts", "none: the level is steady")
		return
	}
	t.row("bursts", "%d, for %.3g%% of the time, at %s over a floor of %s", s.Bursts, 100*s.Duty, dbfs(s.BurstDBFS), dbfs(s.FloorDBFS))
	t.row("samples in a burst", "typically %s", describeSamples(s.BurstSamples, s.SampleRate))
}

func (s infoSummary) describeContent(t *table) {
	if s.Profile == "" {
		t.row("profile", "none finds a frame")
		return
	}
	t.row("profile", "%s (%d headers and %d good CRCs in an excerpt)", s.Profile, s.content.Headers, s.content.FramesOK)
	if s.SampleRate == 0 && s.Profile != "wifi" {
		t.row("decode with", "%s (or the true rate, and the rest in proportion)", s.RxFlags)
	} else {
		t.row("decode with", "%s", cmp.Or(s.RxFlags, "the defaults"))
	}
}

func describeSource(source iqfile.Source) string {
	switch source {
	case iqfile.FromDefault:
		return "assumed"
	case fromValues:
		return "guessed from the values"
	}
	return "from the " + string(source)
}

func dbfs(level figure) string {
	if level.IsZero() {
		return "zero"
	}
	return fmt.Sprintf("%.1f dBFS", level)
}

func roughHz(hz figure) string { return units.Format(diagnose.Significant(float64(hz), 3), "Hz") }
