package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// maxClockDeviation is the standard deviation beyond which a frame is too short
// or too noisy to say that its clock offset was measured.
const maxClockDeviation = 20e-6

// reportHeads starts a Frame, keeping its memory.
func (d *payloadDecoder) reportHeads(out *Frame, a *arrival) {
	h, nan := d.head, math.NaN()
	*out = Frame{
		Start: a.start, Samples: d.format.Samples(h.Header),
		Mod: h.Modulation.String(), FEC: h.Code.String(), Source: h.Source, Seq: h.Seq, TxAntennas: h.Antennas(),
		CFOHz: d.hertz(h.frequency), EVMDB: nan, SCOPPM: nan, LinewidthHz: nan,
		Payload: out.Payload[:0], Channel: out.Channel[:0], PhaseRad: out.PhaseRad[:0], Symbols: out.Symbols[:0],
		Signal: out.Signal[:0], Antennas: out.Antennas[:0],
	}
	var snr float64
	for _, br := range d.branches {
		snr += br.head.snr
	}
	out.SNRDB = decibels(snr)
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
	out.LinewidthHz = d.linewidthHz(d.branch)
	if len(d.allBranches) > 1 {
		d.reportAntennas(out)
	}
	if d.config.Detail {
		d.reportDetail(out)
	}
}

func (d *payloadDecoder) reportAntennas(out *Frame) {
	for _, br := range d.branches {
		a := Antenna{
			Channel: d.config.Channel + br.head.antenna, SNRDB: decibels(br.head.snr),
			CFOHz: d.hertz(br.burst.frequency + br.carrier.Drift), LinewidthHz: d.linewidthHz(br),
		}
		if a.IQGainDB, a.IQPhaseDeg = br.head.mixer.Imbalance(); d.config.Without.IQ {
			a.IQGainDB, a.IQPhaseDeg = math.NaN(), math.NaN()
		}
		out.Antennas = append(out.Antennas, a)
	}
	slices.SortFunc(out.Antennas, func(a, b Antenna) int { return a.Channel - b.Channel })
}

func (d *payloadDecoder) linewidthHz(br *branch) float64 {
	if br.carrier.Diffusion > 0 {
		return d.hertz(br.carrier.Diffusion)
	}
	return math.NaN()
}

func (d *payloadDecoder) reportDetail(out *Frame) {
	b, grid := d.burst, d.burst.grid
	// The window opens early, which is no part of the channel; nor is the level.
	early, channel := float64(d.head.firstPath-d.head.windowStart), b.bins.channel
	if b.twoAntennas {
		channel = b.bins.responses[0]
	}
	scale := complex(float32(1/d.format.Gain)/d.head.level.gain, 0)
	for _, k := range grid.Active {
		bin := frame.Bin(k*grid.Subsymbols, b.size)
		out.Channel = append(out.Channel, channel[bin]*scale*dsp.Phasor(b.bins.frequency(bin)*early))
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
