package rx

import "github.com/sdrd-radio/sdrd/internal/frame"

// slipMemory is how many frames one channel may be ahead of another.
const slipMemory = 64

// slipWatch notices channels that are so far out of step that a frame is found
// twice: the same header comes again, on other antennas.
type slipWatch struct {
	recent [slipMemory]sighting
	next   int
}

type sighting struct {
	header frame.Header
	start  int64
	// strongest is the antenna that heard it best, and hearers counts them.
	strongest, hearers int
}

// lateBy records an arrival, and returns by how many samples it trails an earlier
// copy, or 0. Headers that are not numbered may repeat by right, so they count
// only when each copy came on one antenna alone.
func (w *slipWatch) lateBy(a *arrival, numbered bool) int64 {
	now := sighting{a.heads[0].Header, a.start, a.heads[0].antenna, len(a.heads)}
	for i := range w.recent {
		earlier := &w.recent[(w.next+i)%slipMemory]
		if earlier.hearers > 0 && earlier.header == now.header && !a.cameOn(earlier.strongest) &&
			(numbered || earlier.hearers+now.hearers == 2) {
			earlier.hearers = 0
			return now.start - earlier.start
		}
	}
	w.recent[w.next], w.next = now, (w.next+1)%slipMemory
	return 0
}

// cameOn says whether an antenna has a fair share of the frame.
func (a *arrival) cameOn(antenna int) bool {
	const fairShare = 0.1
	for i := range a.heads {
		if a.heads[i].antenna == antenna {
			return a.heads[i].clarity > fairShare*a.heads[0].clarity
		}
	}
	return false
}

// slipFrom looks for a training field that an antenna has missed, over the stretch
// in which the search would not find the frame a second time. It returns how far
// from the expected place it lies, or 0.
func (d *headDecoder) slipFrom(expected acquisition) int {
	size := d.format.Preamble.Size()
	var best acquisition
	last := min(expected.strongest+d.format.Preamble.Samples()+size, len(d.samples)-2*size)
	for near := max(expected.strongest-3*size, size); near < last; near += size / 2 {
		found := d.acquirer.match(d.samples, near, expected.frequency)
		if found.decisive && found.variant == expected.variant && found.power > best.power {
			best = found
		}
	}
	if !best.decisive {
		return 0
	}
	return max(best.strongest-expected.strongest, expected.strongest-best.strongest)
}
