package estimate

// WindowStart chooses where a transform window should open, as an index into a
// cyclic power delay profile whose length is a power of two, so that the paths fall
// inside a prefix: with the least spill, and then as far from its ends as they can be. It also returns the
// first path. Both lie within half the profile of its strongest path, and so may
// be negative or beyond its end.
func WindowStart(profile []float32, strongest, prefix int) (start, firstPath int) {
	const (
		overNoise    = 10
		weakestPath  = 0.003 // of the strongest
		weakestFirst = 0.06
		centring     = 0.02
	)
	n := len(profile)
	at := func(delay int) float32 { return profile[delay&(n-1)] }
	var noise float32
	for delay := strongest + 3*n/8; delay < strongest+5*n/8; delay++ {
		noise += at(delay) / float32(n/4)
	}
	threshold := min(at(strongest), max(overNoise*noise, weakestPath*at(strongest)))

	reach := min(prefix+2, 3*n/8)
	firstPath = strongest
	for delay := strongest - 1; delay >= strongest-reach; delay-- {
		if p := at(delay); p >= max(threshold, weakestFirst*at(strongest)) && p >= at(delay-1) && p > at(delay+1) {
			firstPath = delay
		}
	}

	// The cost is convex in the start, so the search ends when it rises.
	from, to := strongest-reach, strongest+reach
	for at(from) < threshold {
		from++
	}
	for at(to) < threshold {
		to--
	}
	pull := centring / float32(prefix+1)
	cost := func(start int) (sum float32) {
		for delay := from; delay <= to; delay++ {
			if p := at(delay); p >= threshold {
				offCentre := float32(delay-start) - float32(prefix)/2
				spill := max(0, start-delay, delay-start-prefix)
				sum += p * (float32(spill) + pull*offCentre*offCentre)
			}
		}
		return sum
	}
	start = strongest - prefix/2
	for _, step := range [...]int{-1, 1} {
		for best := cost(start); ; start += step {
			next := cost(start + step)
			if !(next < best) {
				break
			}
			best = next
		}
	}
	return start, firstPath
}
