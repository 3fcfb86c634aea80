package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

func (d *fbmcDecoder) report(out *Frame) {
	u, t, c := d.array.user, &d.tracker, &d.config
	out.EVMDB, out.CFOHz = decibels(max(d.evm, leastEVM)), c.hertz(u.frequency+t.carrier.Drift)
	out.SCOPPM, out.LinewidthHz = math.NaN(), math.NaN()
	if offset, variance := t.clock.Offset(); variance < maxClockDeviation*maxClockDeviation {
		out.SCOPPM = 1e6 * offset
	}
	if t.carrier.Diffusion > 0 {
		out.LinewidthHz = c.hertz(t.carrier.Diffusion)
	}
	if c.antennas() > 1 {
		u.reportAntennas(out, c)
	}
	if c.Detail {
		d.reportDetail(out)
	}
}

func (d *fbmcDecoder) reportDetail(out *Frame) {
	t, grid, h := &d.tracker, &d.format.Payload, &d.array.user.heads[0]
	out.Channel, out.PhaseRad, out.Symbols = out.Channel[:0], out.PhaseRad[:0], out.Symbols[:0]
	// The window opens early, which is no part of the channel; nor is the level.
	early, scale := float64(h.firstPath-h.windowStart), complex(float32(1/d.format.Gain)/h.level.gain, 0)
	for _, k := range grid.Active {
		var response complex64
		for _, path := range h.paths {
			response += path.Gain * dsp.Phasor(t.frequency(k)*(early-path.Delay))
		}
		out.Channel = append(out.Channel, response*scale)
	}
	for block, phase := range t.phases {
		out.PhaseRad = append(out.PhaseRad, float32(phase-t.phases[0]-t.carrier.Drift*float64(block*grid.Size())))
		for _, k := range grid.Data {
			out.Symbols = append(out.Symbols, d.symbols[block*grid.Size()+frame.Bin(k, grid.Subcarriers)])
		}
	}
}

// rebuild is for a frame on its own, whose heads' times are the group's.
func (d *fbmcDecoder) rebuild(out *Frame, g *group) {
	d.rebuilder.begin(out, d.coder, &g.arrivals[0], len(g.samples[0]), &d.config)
	if !d.config.RebuildSent {
		d.rebuilder.rebuildSignal(out, d.coder, d.passage(0))
		return
	}
	for input := range d.array.inputs {
		d.rebuilder.rebuildSent(out, d.coder, d.passage(input))
	}
}

// passage gives the rebuilder the phases at one antenna, but for its own straying.
func (d *fbmcDecoder) passage(input int) passage {
	u, t := d.array.user, &d.tracker
	h := &u.heads[input]
	d.rebuilder.beginPhases(h, h.frequency-u.frequency)
	start := u.meanPhase(h) - u.frequency*u.channelTime
	for block, phase := range t.phases {
		d.rebuilder.addPhase(u.channelTime+t.time(block), start+phase)
	}
	return passage{h, u.frequency, boundedOffset(&t.clock)}
}
