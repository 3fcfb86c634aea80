package survey

import "math"

const (
	// cellSamples is the resolution in time.
	cellSamples = 64
	// epochCells are judged together, against a noise floor found among them.
	epochCells = 4096
	// The cells within this factor of the quietest make the floor.
	floorSpread = 3
	// A burst is minBurstCells in a row over onFactor times the floor. It ends
	// below offFactor times the floor, or far below its own mean.
	minBurstCells       = 3
	onFactor, offFactor = 2, 1.3
	dropFactor          = 30
	// An epoch that has no more contrast than this may lie wholly inside a burst.
	minContrast = 2 * floorSpread

	lengthClassesPerOctave = 8
)

// Bursts are the stretches of a stream that stand 3 dB above its quietest.
type Bursts struct {
	Count int64
	// Duty is their share of the time, and TypicalSamples their median length.
	Duty           float64
	TypicalSamples int64
	// Power is the mean inside them and FloorPower that outside, without DC.
	Power, FloorPower float64
}

// burstCounter finds bursts in the powers of successive cells.
type burstCounter struct {
	floor    float32
	hasFloor bool

	runCells int64 // of the burst in progress
	runPower float64

	cells, burstCells, count int64
	power, burstPower        float64
	lengths                  [48 * lengthClassesPerOctave]struct{ count, cells int64 }
}

func (b *burstCounter) addEpoch(powers []float32) {
	b.findFloor(powers)
	on, off := onFactor*b.floor, offFactor*b.floor
	var total float64
	for _, p := range powers {
		total += float64(p)
		if b.runCells > 0 {
			fell := float64(p)*dropFactor*float64(b.runCells) < b.runPower
			if p <= off || fell || p <= on && b.runCells < minBurstCells {
				b.endRun()
				continue
			}
		} else if p <= on {
			continue
		}
		b.runCells++
		b.runPower += float64(p)
	}
	b.cells += int64(len(powers))
	b.power += total
}

func (b *burstCounter) findFloor(powers []float32) {
	if len(powers) == 0 {
		return
	}
	// Powers are not negative, so their bits have their order, and compare faster.
	low, high := uint32(math.MaxUint32), uint32(0)
	for _, p := range powers {
		low, high = min(low, math.Float32bits(p)), max(high, math.Float32bits(p))
	}
	lowest, highest := math.Float32frombits(low), math.Float32frombits(high)
	var sum, quiet float32
	for _, p := range powers {
		if p <= floorSpread*lowest {
			sum += p
			quiet++
		}
	}
	if floor := sum / quiet; !b.hasFloor || floor < b.floor || highest > minContrast*lowest {
		b.floor, b.hasFloor = floor, true
	}
}

func (b *burstCounter) endRun() {
	if b.runCells >= minBurstCells {
		b.count++
		b.burstCells += b.runCells
		b.burstPower += b.runPower
		class := &b.lengths[int(lengthClassesPerOctave*math.Log2(float64(b.runCells)))]
		class.count++
		class.cells += b.runCells
	}
	b.runCells, b.runPower = 0, 0
}

// result works on a copy, so that the stream may go on.
func (b burstCounter) result(unjudged []float32) Bursts {
	b.addEpoch(unjudged)
	b.endRun()
	bursts := Bursts{Count: b.count, FloorPower: max(0, b.power-b.burstPower) / float64(max(b.cells-b.burstCells, 1))}
	if b.count == 0 {
		return bursts
	}
	bursts.Duty, bursts.Power = float64(b.burstCells)/float64(b.cells), b.burstPower/float64(b.burstCells)
	var shorter int64
	for _, class := range b.lengths {
		if shorter += class.count; 2*shorter >= b.count {
			bursts.TypicalSamples = cellSamples * class.cells / class.count
			break
		}
	}
	return bursts
}
