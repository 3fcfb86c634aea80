package radio

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	senseSamples = 128
	// busyOverFloor is 3 dB over the noise, whose quietest window is 0.7 of its mean.
	busyOverFloor = 3
	// The floor is the quietest window of two epochs, which outlast any frame.
	minEpochSamples = 1 << 19
)

// sensor detects energy over the noise floor. DC does not count, so neither
// does an idle transmitter's carrier.
type sensor struct {
	window            []complex64
	epochSamples, age int
	floor, lastFloor  float32
}

func newSensor(rateHz float64) *sensor {
	return &sensor{
		window: make([]complex64, 0, senseSamples), epochSamples: max(int(rateHz), minEpochSamples),
		floor: math.MaxFloat32, lastFloor: math.MaxFloat32,
	}
}

func (s *sensor) sense(h *hearing, start int64, x []complex64) {
	for len(x) > 0 {
		n := min(len(x), senseSamples-len(s.window))
		s.window, x, start = append(s.window, x[:n]...), x[n:], start+int64(n)
		if len(s.window) < senseSamples {
			return
		}
		if h.now = start; s.busy() {
			h.idleSince = start
		}
		s.window = s.window[:0]
	}
}

func (s *sensor) busy() bool {
	dsp.WidelyLinear(s.window, s.window, 1, 0, -dsp.Sum(s.window)/senseSamples)
	energy := dsp.Energy(s.window)
	if s.age += senseSamples; s.age > s.epochSamples {
		s.age, s.floor, s.lastFloor = 0, math.MaxFloat32, s.floor
	}
	if energy > 0 && energy < s.floor { // a driver's zeros say nothing of the noise
		s.floor = energy
	}
	return energy/busyOverFloor > min(s.floor, s.lastFloor)
}
