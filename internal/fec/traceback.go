package fec

// The traceback takes groups in runs that decode to whole bytes.
const (
	runGroups = 8
	runBytes  = runGroups * groupSteps / 8
	// mergeRuns is how far back a path from the wrong state has nearly always met the right one.
	mergeRuns = 6
)

// cursor is a traceback under way. The vector code knows its layout.
type cursor struct {
	runs int    // that lie before it
	at   uint64 // slot
	path uint64 // the bits behind it, earliest lowest
}

// traceBack follows the survivors from state 0 at the end, and writes the path without its first
// skip bits. Each look-up waits for the one before, so four cursors share a long frame. Three must
// guess where to start, and one that has not met the path by the time it matters is run again.
func traceBack(dst []byte, survivors []survivorRow, skip uint) {
	var cursors [4]cursor
	const last = len(cursors) - 1
	runs := len(survivors) / runGroups
	cursors[last].runs = runs
	each := (runs - mergeRuns) / len(cursors)
	if each < mergeRuns {
		follow(dst, survivors, cursors[last:], runs, skip)
		return
	}
	follow(dst, survivors, cursors[last:], (runs-mergeRuns)%len(cursors), skip)
	for i := range last {
		cursors[i].runs = (i+1)*each + mergeRuns
	}
	follow(dst, survivors, cursors[:], mergeRuns, skip)
	guesses := cursors
	follow(dst, survivors, cursors[:], each, skip)
	for i := last - 1; i >= 0; i-- {
		if guesses[i] != cursors[i+1] {
			cursors[i] = cursors[i+1]
			follow(dst, survivors, cursors[i:i+1], each, skip)
		}
	}
}

// followPortable moves the cursors back, a run of each in turn.
func followPortable(dst []byte, survivors []survivorRow, cursors []cursor, runs int, skip uint) {
	for range runs {
		for i, c := range cursors {
			c.runs--
			rows := survivors[c.runs*runGroups:][:runGroups]
			for g := runGroups - 1; g >= 0; g-- {
				label := rows[g][c.at%states]
				// The oldest bit of a group's last state is the newest of its first.
				c.at = uint64(label) | c.at&8<<2
				c.path = c.path<<groupSteps | uint64(slots[label%states])
			}
			for b := range runBytes {
				dst[c.runs*runBytes+b] = byte(c.path >> skip >> (8 * b))
			}
			cursors[i] = c
		}
	}
}
