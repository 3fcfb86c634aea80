package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/report"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

type figure = report.Figure

var unmeasured = figure(math.NaN())

type frameRecord struct{ *report.Frame }

func newFrameRecord(f *rx.Frame) frameRecord { return frameRecord{report.NewFrame(f)} }

const frameColumns = "%12v  %-3s %6v  %-6s %-8s %9s %7s %7s %9s %8s\n"

type frameHeading struct{ wifi bool }

func (h frameHeading) text() string {
	origin := "node:seq"
	if h.wifi {
		origin = "Mb/s"
	}
	return fmt.Sprintf(frameColumns, "start", "crc", "bytes", "mod", "fec", origin, "SNR dB", "EVM dB", "CFO Hz", "SCO ppm")
}

func (r frameRecord) text() string {
	verdict, origin := "ok", fmt.Sprint(r.Mbps)
	if r.Sender != nil {
		origin = fmt.Sprintf("%d:%d", r.Source, r.Seq)
	}
	if !r.CRCOK {
		verdict = "BAD"
	} else if r.Sender != nil && r.Own {
		verdict = "own"
	}
	return fmt.Sprintf(frameColumns, r.Start, verdict, r.Length, r.Mod, r.FEC, origin,
		r.SNRDB.Column(7, 1), r.EVMDB.Column(7, 1), r.CFOHz.Column(9, 0), r.SCOPPM.Column(8, 1))
}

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

func describeSamples(samples int64, rateHz float64) string {
	if rateHz == 0 {
		return fmt.Sprint(samples)
	}
	return fmt.Sprintf("%d (%.4g s at %s)", samples, float64(samples)/rateHz, units.Format(rateHz, "S/s"))
}

// table lines up names and values.
type table struct{ strings.Builder }

func (t *table) row(name, format string, values ...any) {
	fmt.Fprintf(t, "%-19s %s\n", name, fmt.Sprintf(format, values...))
}

func (t *table) noteInterruption(interrupted bool) {
	if interrupted {
		t.row("interrupted", "before the end")
	}
}
