package main

import (
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/report"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/radio"
)

// reception is the part of a record that counts what receivers have heard.
type reception struct {
	Samples           int64    `json:"samples"`
	SampleRate        float64  `json:"sample_rate,omitzero"`
	FramesOK          int64    `json:"frames_ok"`
	FramesBad         int64    `json:"frames_bad"`
	FramesUnsupported int64    `json:"frames_unsupported"`
	FramesOwn         int64    `json:"frames_own,omitzero"`
	Preambles         int64    `json:"preambles"`
	Headers           int64    `json:"headers"`
	SamplesDropped    int64    `json:"samples_dropped"`
	SamplesNonFinite  int64    `json:"samples_non_finite,omitzero"`
	FramesExpected    int64    `json:"frames_expected,omitzero"`
	PER               *float64 `json:"per,omitzero"`
	BER               *float64 `json:"ber,omitzero"`

	FramesShed int64  `json:"frames_shed,omitzero"`
	Faults     faults `json:"faults,omitzero"`
	DeviceLost bool   `json:"device_lost,omitzero"`
	Reopenings int64  `json:"reopenings,omitzero"`

	FramesSlipped int64 `json:"frames_slipped,omitzero"`
	SlipSamples   int64 `json:"slip_samples,omitzero"`

	Sources []sourceRecord `json:"sources,omitempty"` // of an uplink

	FramesRecovered int64              `json:"frames_recovered,omitzero"`
	Cancellers      []cancellerRecord  `json:"cancellers,omitempty"` // one for each node in full duplex
	Blockers        []*report.Blockers `json:"blockers,omitempty"`   // one for each node with tuners
}

func (r *reception) add(s radio.Stats) {
	r.Samples += s.SamplesReceived
	r.SamplesDropped += s.SamplesDropped
	r.SamplesNonFinite += s.Receiver.SamplesNonFinite
	r.Preambles += s.Receiver.Preambles
	r.Headers += s.Receiver.Headers
	r.FramesOK += s.Receiver.FramesOK
	r.FramesBad += s.Receiver.FramesBad
	r.FramesUnsupported += s.Receiver.FramesUnsupported
	r.FramesOwn += s.Receiver.FramesOwn
	r.addSources(s.Receiver.Users[:])
	r.FramesRecovered += s.FramesRecovered
	r.FramesSlipped, r.SlipSamples = r.FramesSlipped+s.Receiver.FramesSlipped, max(r.SlipSamples, s.Receiver.SlipSamples)
	r.FramesShed += s.Receiver.FramesShed
	r.Faults = faults(s.Faults.Add(hw.Counters(r.Faults)))
	r.DeviceLost, r.Reopenings = r.DeviceLost || s.DeviceLost, r.Reopenings+s.Reopenings
	if s.Blockers != nil {
		r.Blockers = append(r.Blockers, report.NewBlockers(s.Blockers))
	}
	if s.Duplex == radio.DuplexFull {
		r.Cancellers = append(r.Cancellers, newCancellerRecord(s.Canceller))
	}
}

func (r *reception) setErrorRates(test traffic.Result) {
	if r.FramesExpected = test.Sent; test.Sent > 0 {
		r.PER = new(test.PER())
	}
	if test.Bits > 0 {
		r.BER = new(test.BER())
	}
}

func (r *reception) describe(t *table) {
	t.row("samples", "%s", describeSamples(r.Samples, r.SampleRate))
	t.row("samples dropped", "%d", r.SamplesDropped)
	t.row("preambles", "%d", r.Preambles)
	t.row("headers", "%d", r.Headers)
	t.row("frames ok", "%d", r.FramesOK)
	t.row("frames bad", "%d", r.FramesBad)
	r.describeSources(t)
	if r.FramesUnsupported > 0 {
		t.row("frames unsupported", "%d", r.FramesUnsupported)
	}
	if r.FramesOwn > 0 {
		t.row("frames own", "%d", r.FramesOwn)
	}
	if r.FramesShed > 0 {
		t.row("frames shed", "%d for want of time", r.FramesShed)
	}
	r.Faults.describe(t)
	if r.Reopenings > 0 {
		t.row("radio reopened", "%d", r.Reopenings)
	}
	if r.DeviceLost {
		t.row("radio", "lost, and not back")
	}
	if r.FramesSlipped > 0 {
		t.row("channels slipped", "by %d samples, in %d frames", r.SlipSamples, r.FramesSlipped)
	}
	if r.FramesRecovered > 0 {
		t.row("frames recovered", "%d by further passes", r.FramesRecovered)
	}
	for _, canceller := range r.Cancellers {
		t.row("cancellation", "%s", canceller.text())
	}
	for _, blockers := range r.Blockers {
		t.row("blockers", "%s", blockers)
	}
	if r.PER != nil {
		t.row("packet error rate", "%.3g of %d test frames", *r.PER, r.FramesExpected)
	}
	if r.BER != nil {
		t.row("bit error rate", "%.3g", *r.BER)
	}
}
