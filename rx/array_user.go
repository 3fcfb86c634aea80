package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// arrayUser is one arrival with its antennas' heads brought to one timing and one
// carrier, so that their channels can be compared. Times count from the group's
// first sample.
type arrayUser struct {
	frame.Header
	heads []head
	// paths has a list for each antenna of the receiver. The phases are those at
	// channelTime, and the delays count from payloadStart, which is in their midst.
	paths        [][]estimate.Path
	payloadStart int
	channelTime  float64
	frequency    float64
	snr          float64 // of all antennas together
	txImage      complex64
	// phases are those of the head's blocks, timed from channelTime. They are
	// headSize samples long; the payload's first is centred at firstBlockTime.
	phases         []blockPhase
	headSize       int
	firstBlockTime float64
}

func (u *arrayUser) locate(f *frame.Format, a *arrival, origin int64, antennas int) {
	u.Header, u.heads, u.headSize = a.heads[0].Header, a.heads, f.Header.Size()
	var frequency, centre, power float64
	var image complex128
	u.snr = 0
	for i := range u.heads {
		h := &u.heads[i]
		u.snr += h.snr
		frequency += h.snr * h.frequency
		image += scaled(complex128(h.txImage), h.snr)
		for _, path := range h.paths {
			power += estimate.Abs2(path.Gain)
			centre += estimate.Abs2(path.Gain) * (float64(h.frameStart(f)) + path.Delay)
		}
	}
	u.frequency, u.txImage = frequency/u.snr, complex64(scaled(image, 1/u.snr))
	start, lead := int(math.Round(centre/max(power, math.SmallestNonzeroFloat32))), int(a.origin-origin)
	u.payloadStart, u.channelTime = lead+start+f.PayloadStart(u.Header), float64(lead)+u.heads[0].channelTime
	u.firstBlockTime = float64(u.payloadStart+f.FilterBank().Samples(2)/2) - u.channelTime

	u.paths = resized(u.paths, antennas)
	for i := range u.paths {
		u.paths[i] = u.paths[i][:0]
	}
	for i := range u.heads {
		h := &u.heads[i]
		turn := dsp.Phasor(u.meanPhase(h))
		for _, path := range h.paths {
			u.paths[h.antenna] = append(u.paths[h.antenna], estimate.Path{Delay: path.Delay + float64(h.frameStart(f)-start), Gain: path.Gain * turn})
		}
	}
	u.poolPhases()
}

// phasor is the carrier in one block of an antenna's head, less the common frequency.
func (u *arrayUser) phasor(h *head, block int) complex64 {
	p := h.phases[block]
	return dsp.Phasor(p.phaseRad + h.frequency*p.time - u.frequency*(p.time-u.heads[0].channelTime))
}

func (u *arrayUser) meanPhase(h *head) float64 {
	var sum complex64
	for block := range h.phases {
		sum += u.phasor(h, block)
	}
	return phaseOf(sum)
}

// poolPhases averages the antennas' phases in each block of the head.
func (u *arrayUser) poolPhases() {
	strongest := &u.heads[0]
	u.phases = zeroed(u.phases, len(strongest.phases))
	for i := range u.heads {
		h := &u.heads[i]
		undo := dsp.Phasor(-u.meanPhase(h))
		for block, p := range h.phases {
			share := h.snr / u.snr
			u.phases[block].time = strongest.phases[block].time - strongest.channelTime
			u.phases[block].phaseRad += share * phaseOf(u.phasor(h, block)*undo)
			u.phases[block].variance += share * share * p.variance
		}
	}
}

func (u *arrayUser) reportAntennas(out *Frame, c *Config) {
	out.Antennas = out.Antennas[:0]
	for i := range u.heads {
		out.Antennas = append(out.Antennas, u.heads[i].reportAntenna(c, u.heads[i].frequency, math.NaN()))
	}
	slices.SortFunc(out.Antennas, func(a, b Antenna) int { return a.Channel - b.Channel })
}
