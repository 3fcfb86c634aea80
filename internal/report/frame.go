// Package report holds the JSON records that the command line and the HTTP API share.
package report

import (
	"encoding/hex"
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/rx"
)

// Figure is a measurement. One that was not made is NaN, and is never printed.
type Figure float32

// IsZero makes the tag omitzero leave out what was not measured.
func (f Figure) IsZero() bool { return math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) }

// Column writes the figure, or a dash, to a width.
func (f Figure) Column(width, decimals int) string {
	if f.IsZero() {
		return fmt.Sprintf("%*s", width, "-")
	}
	return fmt.Sprintf("%*.*f", width, decimals, f)
}

// Frame is the record of a received frame.
type Frame struct {
	Type    string `json:"type"`
	Start   int64  `json:"start"`
	CRCOK   bool   `json:"crc_ok"`
	Payload string `json:"payload_hex"`
	Length  int    `json:"length"`
	Mod     string `json:"mod"`
	FEC     string `json:"fec"`
	Mbps    int    `json:"mbps,omitzero"`
	*Sender
	SNRDB       Figure `json:"snr_db,omitzero"`
	EVMDB       Figure `json:"evm_db,omitzero"`
	CFOHz       Figure `json:"cfo_hz,omitzero"`
	SCOPPM      Figure `json:"sco_ppm,omitzero"`
	LinewidthHz Figure `json:"pn_hz,omitzero"`
	IQGainDB    Figure `json:"iq_gain_db,omitzero"`
	IQPhaseDeg  Figure `json:"iq_phase_deg,omitzero"`

	TxAntennas int       `json:"tx_antennas"`
	Antennas   []Antenna `json:"antennas,omitempty"`

	Channel  [][2]float32 `json:"channel,omitempty"`
	PhaseRad []float32    `json:"phase_rad,omitempty"`
	Symbols  [][2]float32 `json:"symbols,omitempty"`
}

// Antenna is what one of several channels did to a frame.
type Antenna struct {
	Channel     int    `json:"channel"`
	SNRDB       Figure `json:"snr_db,omitzero"`
	CFOHz       Figure `json:"cfo_hz,omitzero"`
	LinewidthHz Figure `json:"pn_hz,omitzero"`
	IQGainDB    Figure `json:"iq_gain_db,omitzero"`
	IQPhaseDeg  Figure `json:"iq_phase_deg,omitzero"`
}

// pairs writes complex numbers as [re, im]. JSON has no NaN, so a spoilt
// estimate is left out whole.
func pairs(values []complex64) [][2]float32 {
	if len(values) == 0 || Figure(dsp.PeakRail(values)).IsZero() {
		return nil
	}
	list := make([][2]float32, len(values))
	for i, z := range values {
		list[i] = [2]float32{real(z), imag(z)}
	}
	return list
}

// Sender is what only a native header tells.
type Sender struct {
	Source uint8  `json:"source"`
	Seq    uint16 `json:"seq"`
	Own    bool   `json:"own"`
}

// NewFrame shares the PhaseRad of f.
func NewFrame(f *rx.Frame) *Frame {
	r := &Frame{
		Type: "frame", Start: f.Start, CRCOK: f.CRCOK, Payload: hex.EncodeToString(f.Payload), Length: len(f.Payload),
		Mod: f.Mod, FEC: f.FEC, Mbps: f.Mbps, TxAntennas: f.TxAntennas,
		SNRDB: Figure(f.SNRDB), EVMDB: Figure(f.EVMDB), CFOHz: Figure(f.CFOHz), SCOPPM: Figure(f.SCOPPM),
		LinewidthHz: Figure(f.LinewidthHz), IQGainDB: Figure(f.IQGainDB), IQPhaseDeg: Figure(f.IQPhaseDeg),
	}
	for _, a := range f.Antennas {
		r.Antennas = append(r.Antennas, Antenna{
			Channel: a.Channel, SNRDB: Figure(a.SNRDB), CFOHz: Figure(a.CFOHz),
			LinewidthHz: Figure(a.LinewidthHz), IQGainDB: Figure(a.IQGainDB), IQPhaseDeg: Figure(a.IQPhaseDeg),
		})
	}
	r.Channel, r.Symbols = pairs(f.Channel), pairs(f.Symbols)
	if !Figure(dsp.DotReal(f.PhaseRad, f.PhaseRad)).IsZero() {
		r.PhaseRad = f.PhaseRad
	}
	if f.Mbps == 0 {
		r.Sender = &Sender{Source: f.Source, Seq: f.Seq, Own: f.Own}
	}
	return r
}
