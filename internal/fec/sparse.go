package fec

import "slices"

// On a good link few signs are wrong, and the trellis need only be searched around those. Where
// the signs fit the code, the path that they spell costs nothing. In a window around a misfit, the
// search finds the cheapest path between any two states. If these pieces join up, no path through
// the frame can be cheaper, so the result is still exactly maximum-likelihood.
const (
	// windowRounds is whole runs of the traceback. A window is a multiple of it.
	windowRounds = 5
	leadRounds   = 3 // of a window, before the misfit
)

// decodeSparse gives up, and reports false, once a search of the whole frame looks cheaper.
func (d *Decoder) decodeSparse(dst []byte, soft []int8, c Code, infoBits int) bool {
	t := inverses[c]
	if t == nil {
		return false
	}
	// Zeros after the tail encode to zeros, so the frame may go on as if they had been received.
	const spareBytes = 2 * windowRounds * roundBytes
	rounds, signBytes := ceilDiv(infoBits+TailBits, roundSteps)+1, ceilDiv(len(soft), 8)
	d.signs, d.spliced = resize(d.signs, signBytes+spareBytes), resize(d.spliced, rounds*roundBytes+spareBytes)
	decideHard(d.signs[:signBytes], soft)
	clear(d.signs[signBytes:])
	var from, to, searched int
	for misfit := t.scan(d.spliced, d.signs, 0, rounds); misfit < rounds; misfit = t.scan(d.spliced, d.signs, to, rounds) {
		// Windows must not overlap, so one that would takes in the last.
		if misfit-leadRounds >= to {
			from = misfit - leadRounds
		}
		to = from + windowRounds*ceilDiv(misfit+windowRounds-leadRounds-from, windowRounds)
		searched += to - from
		if searched > windowRounds+rounds/32+misfit/3 || !d.searchWindow(soft, c, from, to) {
			return false
		}
	}
	copy(dst, d.spliced)
	// A path that does not end in zeros is cheapest only among too many.
	tail := d.spliced[infoBits/8 : rounds*roundBytes]
	return tail[0]>>(infoBits%8) == 0 && slices.Max(tail[1:]) == 0
}

// searchWindow splices in the cheapest path over some rounds, if it begins where the last ends.
func (d *Decoder) searchWindow(soft []int8, c Code, from, to int) bool {
	sent, steps := inverses[c].sent, (to-from)*roundSteps
	d.window = resize(d.window, (to-from)*sent)
	for i := copy(d.window, soft[min(from*sent, len(soft)):]); i < len(d.window); i++ {
		d.window[i] = -sure
	}
	var metrics pathMetrics
	if from == 0 {
		metrics = startMetrics
	}
	d.survivors = resize(d.survivors, steps/groupSteps)
	d.vectors.advance(d.survivors, d.restore(d.window, c, steps), c.Outputs(), &metrics)
	best := slices.Index(metrics[:], slices.Min(metrics[:]))
	end := [...]cursor{{runs: len(d.survivors) / runGroups, at: uint64(best), path: uint64(slots[best])}}
	follow(d.spliced[from*roundBytes:], d.survivors, end[:], end[0].runs, TailBits)
	return end[0].path%states == stateAt(d.spliced, from)
}
