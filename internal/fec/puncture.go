package fec

// periodSteps is a whole number of periods of every puncturing.
const periodSteps = 6

// regrouping turns each period of from values into one of to values.
type regrouping struct {
	from, to int
	order    [16]int8 // where each value comes from; negative for a zero
}

// punctures drops the bits that a code does not send, and restores puts zeros in their places.
var punctures, restores = func() (drop, restore [Conv34 + 1]regrouping) {
	for _, c := range []Code{Conv23, Conv34} {
		pattern, sent, all := c.Puncturing(), 0, periodSteps*c.Outputs()
		for i := range all {
			restore[c].order[i] = -1
			if pattern[i%len(pattern)] {
				drop[c].order[sent], restore[c].order[i] = int8(i), int8(sent)
				sent++
			}
		}
		drop[c].from, drop[c].to = all, sent
		restore[c].from, restore[c].to = sent, all
	}
	return drop, restore
}()

func (c Code) punctured() bool { return c == Conv23 || c == Conv34 }

// restore returns the unpunctured soft values of some steps.
func (d *Decoder) restore(soft []int8, c Code, steps int) []int8 {
	if !c.punctured() {
		return soft[:steps*c.Outputs()]
	}
	d.restored = resize(d.restored, steps*c.Outputs())
	restores[c].apply(d.restored, soft)
	return d.restored
}

// apply fills dst, which may end within a period.
func (r *regrouping) apply(dst, src []int8) {
	for period := regroupVectors(dst, src, r); period*r.to < len(dst); period++ {
		to, from := dst[period*r.to:], src[period*r.from:]
		for i, at := range r.order[:min(r.to, len(to))] {
			to[i] = 0
			if at >= 0 {
				to[i] = from[at]
			}
		}
	}
}
