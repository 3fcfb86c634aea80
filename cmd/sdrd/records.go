package main

import (
	"encoding/hex"
	"fmt"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

// figure is a measurement. One that was not made is NaN, and is never printed.
type figure float32

var unmeasured = figure(math.NaN())

func (f figure) IsZero() bool { return math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) }

func (f figure) column(width, decimals int) string {
	if f.IsZero() {
		return fmt.Sprintf("%*s", width, "-")
	}
	return fmt.Sprintf("%*.*f", width, decimals, f)
}

type frameRecord struct {
	Type    string `json:"type"`
	Start   int64  `json:"start"`
	CRCOK   bool   `json:"crc_ok"`
	Payload string `json:"payload_hex"`
	Length  int    `json:"length"`
	Mod     string `json:"mod"`
	FEC     string `json:"fec"`
	Mbps    int    `json:"mbps,omitzero"`
	*sender
	SNRDB       figure `json:"snr_db,omitzero"`
	EVMDB       figure `json:"evm_db,omitzero"`
	CFOHz       figure `json:"cfo_hz,omitzero"`
	SCOPPM      figure `json:"sco_ppm,omitzero"`
	LinewidthHz figure `json:"pn_hz,omitzero"`
	IQGainDB    figure `json:"iq_gain_db,omitzero"`
	IQPhaseDeg  figure `json:"iq_phase_deg,omitzero"`

	Channel  [][2]float32 `json:"channel,omitempty"`
	PhaseRad []float32    `json:"phase_rad,omitempty"`
	Symbols  [][2]float32 `json:"symbols,omitempty"`
}

// pairs writes complex numbers as [re, im]. JSON has no NaN, so a spoilt
// estimate is left out whole.
func pairs(values []complex64) [][2]float32 {
	if len(values) == 0 || figure(dsp.PeakRail(values)).IsZero() {
		return nil
	}
	list := make([][2]float32, len(values))
	for i, z := range values {
		list[i] = [2]float32{real(z), imag(z)}
	}
	return list
}

// sender is what only a native header tells.
type sender struct {
	Source uint8  `json:"source"`
	Seq    uint16 `json:"seq"`
	Own    bool   `json:"own"`
}

func newFrameRecord(f *rx.Frame) *frameRecord {
	r := &frameRecord{
		Type: "frame", Start: f.Start, CRCOK: f.CRCOK, Payload: hex.EncodeToString(f.Payload), Length: len(f.Payload),
		Mod: f.Mod, FEC: f.FEC, Mbps: f.Mbps,
		SNRDB: figure(f.SNRDB), EVMDB: figure(f.EVMDB), CFOHz: figure(f.CFOHz), SCOPPM: figure(f.SCOPPM),
		LinewidthHz: figure(f.LinewidthHz), IQGainDB: figure(f.IQGainDB), IQPhaseDeg: figure(f.IQPhaseDeg),
	}
	r.Channel, r.Symbols = pairs(f.Channel), pairs(f.Symbols)
	if !figure(dsp.DotReal(f.PhaseRad, f.PhaseRad)).IsZero() {
		r.PhaseRad = f.PhaseRad
	}
	if f.Mbps == 0 {
		r.sender = &sender{Source: f.Source, Seq: f.Seq, Own: f.Own}
	}
	return r
}

const frameColumns = "%12v  %-3s %6v  %-6s %-8s %9s %7s %7s %9s %8s\n"

type frameHeading struct{ wifi bool }

func (h frameHeading) text() string {
	origin := "node:seq"
	if h.wifi {
		origin = "Mb/s"
	}
	return fmt.Sprintf(frameColumns, "start", "crc", "bytes", "mod", "fec", origin, "SNR dB", "EVM dB", "CFO Hz", "SCO ppm")
}

func (r *frameRecord) text() string {
	verdict, origin := "ok", fmt.Sprint(r.Mbps)
	if r.sender != nil {
		origin = fmt.Sprintf("%d:%d", r.Source, r.Seq)
	}
	if !r.CRCOK {
		verdict = "BAD"
	} else if r.sender != nil && r.Own {
		verdict = "own"
	}
	return fmt.Sprintf(frameColumns, r.Start, verdict, r.Length, r.Mod, r.FEC, origin,
		r.SNRDB.column(7, 1), r.EVMDB.column(7, 1), r.CFOHz.column(9, 0), r.SCOPPM.column(8, 1))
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

	FramesRecovered int64             `json:"frames_recovered,omitzero"`
	Cancellers      []cancellerRecord `json:"cancellers,omitempty"` // one for each node in full duplex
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
	r.FramesRecovered += s.FramesRecovered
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
	if r.FramesUnsupported > 0 {
		t.row("frames unsupported", "%d", r.FramesUnsupported)
	}
	if r.FramesOwn > 0 {
		t.row("frames own", "%d", r.FramesOwn)
	}
	if r.FramesRecovered > 0 {
		t.row("frames recovered", "%d by further passes", r.FramesRecovered)
	}
	for _, canceller := range r.Cancellers {
		t.row("cancellation", "%s", canceller.text())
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
