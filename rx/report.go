package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// maxClockDeviation is the standard deviation beyond which a frame is too short
// or too noisy to say that its clock offset was measured.
const maxClockDeviation = 20e-6

// reportHead starts a Frame, keeping its memory.
func (d *payloadDecoder) reportHead(out *Frame) {
	h, nan := d.head, math.NaN()
	*out = Frame{
		Start: h.start, Samples: d.format.Samples(h.Header),
		Mod: h.Modulation.String(), FEC: h.Code.String(), Source: h.Source, Seq: h.Seq,
		SNRDB: decibels(h.snr), CFOHz: d.hertz(h.frequency), EVMDB: nan, SCOPPM: nan, LinewidthHz: nan,
		Payload: out.Payload[:0], Channel: out.Channel[:0], PhaseRad: out.PhaseRad[:0], Symbols: out.Symbols[:0],
		Signal: out.Signal[:0],
	}
	out.IQGainDB, out.IQPhaseDeg = h.mixer.Imbalance()
	if d.format.Profile == frame.WiFi {
		out.Mbps = frame.WiFiMbps(h.Mode)
	} else {
		out.Own = d.config.Node != nil && *d.config.Node == h.Source
	}
}

func (d *payloadDecoder) reportPayload(out *Frame) {
	const leastEVM = 1e-15 // beyond the precision of the samples
	b := d.burst
	out.EVMDB = decibels(max(d.evm, leastEVM))
	out.CFOHz = d.hertz(b.frequency + d.carrier.Drift)
	if _, variance := d.clock.Offset(); variance < maxClockDeviation*maxClockDeviation {
		out.SCOPPM = 1e6 * b.delayStep / float64(b.grid.Stride())
	}
	if d.carrier.Diffusion > 0 {
		out.LinewidthHz = d.hertz(d.carrier.Diffusion)
	}
	if d.config.Detail {
		d.reportDetail(out)
	}
}

func (d *payloadDecoder) reportDetail(out *Frame) {
	b, grid := d.burst, d.burst.grid
	// The window opens early, which is no part of the channel; nor is the level.
	early := float64(d.head.start-d.head.origin) + float64(d.format.Preamble.TrainingStart()-d.head.windowStart)
	scale := complex(float32(1/d.format.Gain)/d.head.level.gain, 0)
	for _, k := range grid.Active {
		bin := frame.Bin(k*grid.Subsymbols, b.size)
		out.Channel = append(out.Channel, b.bins.channel[bin]*scale*dsp.Phasor(b.bins.frequency(bin)*early))
	}

	d.symbols = dsp.Resize(d.symbols, b.size)
	var firstPhase float64
	for block := range b.starts {
		d.equaliser.symbols(d.symbols, block)
		for m := range grid.Subsymbols {
			for _, k := range grid.Data {
				out.Symbols = append(out.Symbols, d.symbols[m*grid.Subcarriers+frame.Bin(k, grid.Subcarriers)])
			}
			phase := d.subsymbolPhase(block, m)
			if len(out.PhaseRad) == 0 {
				firstPhase = phase
			}
			out.PhaseRad = append(out.PhaseRad, float32(phase-firstPhase))
		}
	}
}

func (d *payloadDecoder) subsymbolPhase(block, subsymbol int) float64 {
	b := d.burst
	if !b.tracking {
		return b.phases[block] - d.carrier.Drift*b.centre(block)
	}
	middle := block*b.size + subsymbol*b.grid.Subcarriers + b.grid.Subcarriers/2
	return b.track.Knots[middle/b.track.Group()]
}

// hertz converts radians per sample.
func (d *payloadDecoder) hertz(radians float64) float64 {
	return radians * d.config.SampleRateHz / (2 * math.Pi)
}

// decibels is NaN for a ratio that has none.
func decibels(ratio float64) float64 {
	if !(ratio > 0) || math.IsInf(ratio, 0) {
		return math.NaN()
	}
	return 10 * math.Log10(ratio)
}
