package dsp

// GroupDotConj sets dst[g] to the sum of a conj(b) over samples
// [g group, (g+1) group).
func GroupDotConj(dst, a, b []complex64, group int) {
	a, b = first(a, span(len(dst), group)), first(b, span(len(dst), group))
	if wholeVectors(group) && useAssembly(dst) {
		groupDotConjAVX(dst, a, b, group)
		return
	}
	for g := range dst {
		dst[g] = DotConj(a[g*group:][:group], b[g*group:])
	}
}

// LagSums sums x[n+lag] conj(x[n]) into corr[g], x[n] into sum[g] and |x[n]|^2
// into power[g], over n in [g lag, (g+1) lag). x holds len(corr)+1 groups.
// A group's results do not depend on its position in the call.
func LagSums(corr, sum []complex64, power []float32, x []complex64, lag int) {
	if len(corr) == 0 {
		return
	}
	sum, power, x = first(sum, len(corr)), first(power, len(corr)), first(x, span(len(corr)+1, lag))
	if lag > 0 && lag%wideLanes == 0 && hasAVX512 && useAssembly(corr) {
		lagSumsAVX512(corr, sum, power, x, lag)
		return
	}
	if wholeVectors(lag) && useAssembly(corr) {
		lagSumsAVX(corr, sum, power, x, lag)
		return
	}
	if useNEON(corr) {
		lagSumsNEON(corr, sum, power, x, lag)
		return
	}
	for g := range corr {
		early, late := x[g*lag:][:lag], x[(g+1)*lag:][:lag]
		corr[g], sum[g], power[g] = DotConj(late, early), Sum(early), Energy(early)
	}
}

// Interpolate fills dst with group points on the line from each knot up to,
// but not including, the next. len(dst) is (len(knots)-1) group.
func Interpolate(dst, knots []float32, group int) {
	if len(dst) != span(max(len(knots)-1, 0), group) {
		panic("dsp: Interpolate needs one group between each pair of knots")
	}
	step := 1 / float32(group)
	if len(dst) > 0 && useAssembly(dst) {
		switch group {
		case 4:
			interpolateBy4AVX(dst, knots)
		case 8:
			interpolateBy8AVX(dst, knots)
		default:
			interpolateAVX(dst, knots, group, step)
		}
		return
	}
	for g := range len(knots) - 1 {
		start, slope := knots[g], (knots[g+1]-knots[g])*step
		line := dst[g*group:][:group]
		for i := range line {
			line[i] = start + slope*float32(i)
		}
	}
}

func wholeVectors(samples int) bool { return samples > 0 && samples%complexLanes == 0 }

// Decimate sets dst[i] = x[i stride].
//
//go:noinline
func Decimate(dst, x []complex64, stride int) {
	// Inlined in a long function, the loop would keep its counters in memory.
	for i, at := 0, 0; i < len(dst); i, at = i+1, at+stride {
		dst[i] = x[at]
	}
}
