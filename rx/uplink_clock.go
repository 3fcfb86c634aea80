package rx

// A user of an uplink may wait so long after its head that its clock slips by more
// than its pilots can tell apart. The head's own drift settles the ambiguity.

// measureClock compares the two halves of the head, as the channel was last fitted.
func (d *headDecoder) measureClock() {
	b, h := d.burst, d.head
	var times, counts [2]float64
	for block := range b.starts {
		half := 2 * block / len(b.starts)
		times[half] += b.centre(block)
		counts[half]++
	}
	apart := times[1]/counts[1] - times[0]/counts[0]
	halves := b.slipBetweenHalves()
	slip, variance := halves.Delay()
	h.clockOffset, h.clockVariance = slip/apart, variance/(apart*apart)
}

// expectClock begins the clock's fit with what the head has shown.
func (br *branch) expectClock() {
	h, time := br.head, br.nominalTime(0)
	br.clock.Add(time, h.clockOffset*time, h.clockVariance*time*time)
}
