package main

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/calib"
	"github.com/sdrd-radio/sdrd/frontend"
)

type mixerRecord struct {
	IQGainDB   figure `json:"iq_gain_db,omitzero"`
	IQPhaseDeg figure `json:"iq_phase_deg,omitzero"`
	ImageDB    figure `json:"image_db,omitzero"`
	DCDBFS     figure `json:"dc_dbfs,omitzero"`
}

type calibrateSummary struct {
	Type string `json:"type"`
	calib.Conditions
	Samples      int         `json:"samples"`
	DelaySamples float64     `json:"delay_samples"`
	CFOHz        figure      `json:"cfo_hz"`
	PhaseBlock   int         `json:"phase_block_samples,omitzero"`
	Tx           mixerRecord `json:"tx"`
	Rx           mixerRecord `json:"rx"`
	IQSeparated  bool        `json:"iq_separated"`
	SeparatedBy  string      `json:"iq_separated_by,omitzero"`
	ImageErrorDB figure      `json:"image_error_db,omitzero"`
	LoopImageDB  figure      `json:"loop_image_db,omitzero"`
	DCSeparated  bool        `json:"dc_separated"`
	LoopDCDBFS   figure      `json:"loop_dc_dbfs,omitzero"`

	AmplifierTerms int    `json:"amplifier_terms"`
	AmplifierOrder int    `json:"amplifier_order"`
	AmplifierLags  [2]int `json:"amplifier_lags"`
	NMSEDB         figure `json:"amplifier_nmse_db"`
	LinearNMSEDB   figure `json:"linear_nmse_db"`
	Predistortion  bool   `json:"predistortion"`
	LeakageTerms   int    `json:"leakage_terms,omitzero"`
	CancellationDB figure `json:"cancellation_db,omitzero"`
}

func amplitudeDB(z complex128) figure { return figure(20 * math.Log10(cmplx.Abs(z))) }

func newMixerRecord(m frontend.Mixer) mixerRecord {
	image := complex(m.Image[0], m.Image[1])
	branch := (1 - image) / (1 + image)
	return mixerRecord{amplitudeDB(branch), figure(cmplx.Phase(branch) * 180 / math.Pi), amplitudeDB(image), amplitudeDB(complex(m.DC[0], m.DC[1]))}
}

func newCalibrateSummary(c *calib.Calibration, r *calib.Report) calibrateSummary {
	s := calibrateSummary{
		Type: "summary", Conditions: c.Conditions, Samples: r.SamplesFitted, DelaySamples: c.DelaySamples, CFOHz: figure(r.OffsetHz),
		PhaseBlock: r.PhaseBlockSamples, Tx: newMixerRecord(c.Transmitter), Rx: newMixerRecord(c.Receiver),
		IQSeparated: r.SeparatedBy != "", SeparatedBy: r.SeparatedBy, ImageErrorDB: figure(r.ImageErrorDB), LoopImageDB: unmeasured,
		DCSeparated: r.DCSeparated, LoopDCDBFS: unmeasured, AmplifierTerms: len(c.Amplifier.Terms), NMSEDB: figure(r.AmplifierNMSEDB),
		LinearNMSEDB: figure(r.LinearNMSEDB), Predistortion: c.Predistortion != nil, CancellationDB: unmeasured,
	}
	if !s.DCSeparated {
		s.LoopDCDBFS, s.Tx.DCDBFS, s.Rx.DCDBFS = s.Rx.DCDBFS, unmeasured, unmeasured
	}
	if !s.IQSeparated {
		s.LoopImageDB, s.ImageErrorDB = figure(r.LoopImageDB), unmeasured
		s.Tx, s.Rx = mixerRecord{unmeasured, unmeasured, unmeasured, s.Tx.DCDBFS}, mixerRecord{unmeasured, unmeasured, unmeasured, s.Rx.DCDBFS}
	}
	for _, term := range c.Amplifier.Terms {
		s.AmplifierOrder = max(s.AmplifierOrder, term.Power+1)
		s.AmplifierLags = [2]int{min(s.AmplifierLags[0], term.Lag), max(s.AmplifierLags[1], term.Lag)}
	}
	if c.Leakage != nil {
		s.LeakageTerms, s.CancellationDB = len(c.Leakage.Terms), figure(r.CancellationDB)
	}
	return s
}

func (m mixerRecord) describeIQ() string {
	return fmt.Sprintf("%+.2f dB, %+.2f° (image %.1f dB)", m.IQGainDB, m.IQPhaseDeg, m.ImageDB)
}

func (s calibrateSummary) text() string {
	var t table
	t.row("fitted on", "%s", describeSamples(int64(s.Samples), s.SampleRateHz))
	t.row("delay", "%.2f samples (%.5g µs)", s.DelaySamples, s.DelaySamples/s.SampleRateHz*1e6)
	t.row("frequency offset", "%.1f Hz", s.CFOHz)
	if s.PhaseBlock > 0 {
		t.row("phase drift", "followed every %d samples", s.PhaseBlock)
	}
	if s.IQSeparated {
		t.row("transmitter IQ", "%s", s.Tx.describeIQ())
		t.row("receiver IQ", "%s", s.Rx.describeIQ())
		t.row("told apart by", "%s, with an error of %.0f dB", s.SeparatedBy, s.ImageErrorDB)
	} else {
		t.row("image", "%.1f dB, of both sides together: this loop cannot tell them apart, so neither is corrected", s.LoopImageDB)
	}
	if s.DCSeparated {
		t.row("transmitter DC", "%.1f dBFS", s.Tx.DCDBFS)
		t.row("receiver DC", "%.1f dBFS", s.Rx.DCDBFS)
	} else {
		t.row("DC", "%.1f dBFS, of both sides together: this loop cannot tell them apart, so the receiver removes it", s.LoopDCDBFS)
	}
	t.row("amplifier", "order %d, lags %d..%d, %d terms", s.AmplifierOrder, s.AmplifierLags[0], s.AmplifierLags[1], s.AmplifierTerms)
	t.row("its NMSE", "%.2f dB on the test samples; a linear filter has %.2f dB", s.NMSEDB, s.LinearNMSEDB)
	if s.Predistortion {
		t.row("predistortion", "on")
	} else {
		t.row("predistortion", "off: no compression shows")
	}
	if s.LeakageTerms > 0 {
		t.row("leakage", "%d terms, which cancel %.1f dB of unseen samples", s.LeakageTerms, s.CancellationDB)
	}
	return t.String()
}
