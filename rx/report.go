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

const leastEVM = 1e-15 // beyond the precision of the samples

// report starts a Frame from the heads, keeping its memory.
func (a *arrival) report(out *Frame, f *frame.Format, c *Config) {
	h, nan := &a.heads[0], math.NaN()
	*out = Frame{
		Start: a.start, Samples: f.Samples(h.Header),
		Mod: h.Modulation.String(), FEC: h.Code.String(), Source: h.Source, Seq: h.Seq, TxAntennas: h.Antennas(),
		CFOHz: c.hertz(h.frequency), EVMDB: nan, SCOPPM: nan, LinewidthHz: nan,
		Payload: out.Payload[:0], Channel: out.Channel[:0], PhaseRad: out.PhaseRad[:0], Symbols: out.Symbols[:0],
		Signal: out.Signal[:0], Sent: out.Sent[:0], Antennas: out.Antennas[:0],
	}
	var snr float64
	for i := range a.heads {
		snr += a.heads[i].snr
	}
	out.SNRDB = decibels(snr)
	out.IQGainDB, out.IQPhaseDeg = h.mixer.Imbalance()
	if f.Profile == frame.WiFi {
		out.Mbps = frame.WiFiMbps(h.Mode)
	} else {
		out.Own = c.Air.Users == 0 && c.Node != nil && *c.Node == h.Source
	}
}

func (d *payloadDecoder) reportPayload(out *Frame) {
	b := d.burst
	out.EVMDB = decibels(max(d.evm, leastEVM))
	out.CFOHz = d.config.hertz(b.frequency + d.carrier.Drift)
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
		out.Antennas = append(out.Antennas, br.head.reportAntenna(&d.config, br.burst.frequency+br.carrier.Drift, d.linewidthHz(br)))
	}
	slices.SortFunc(out.Antennas, func(a, b Antenna) int { return a.Channel - b.Channel })
}

func (h *head) reportAntenna(c *Config, frequency, linewidthHz float64) Antenna {
	a := Antenna{Channel: c.Channel + h.antenna, SNRDB: decibels(h.snr), CFOHz: c.hertz(frequency), LinewidthHz: linewidthHz}
	if a.IQGainDB, a.IQPhaseDeg = h.mixer.Imbalance(); c.Without.IQ {
		a.IQGainDB, a.IQPhaseDeg = math.NaN(), math.NaN()
	}
	return a
}

func (d *payloadDecoder) linewidthHz(br *branch) float64 {
	if br.carrier.Diffusion > 0 {
		return d.config.hertz(br.carrier.Diffusion)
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
func (c *Config) hertz(radians float64) float64 {
	return radians * c.SampleRateHz / (2 * math.Pi)
}

// decibels is NaN for a ratio that has none.
func decibels(ratio float64) float64 {
	if !(ratio > 0) || math.IsInf(ratio, 0) {
		return math.NaN()
	}
	return 10 * math.Log10(ratio)
}
