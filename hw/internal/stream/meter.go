package stream

import (
	"math"
	"time"
)

const (
	rateTolerance = 0.02
	wrongWindows  = 4
)

// RateMeter checks that a radio delivers the rate it claims. One window that
// agrees settles it for good, so that later overload is not blamed on the driver.
type RateMeter struct {
	ClaimedHz float64

	confirmed bool
	start     time.Time
	samples   int64
	wrong     int     // windows in a row that erred to the same side
	sumHz     float64 // of their rates
}

// Restart forgets a measurement that a known gap has spoiled.
func (m *RateMeter) Restart() { m.start, m.wrong, m.sumHz = time.Time{}, 0, 0 }

// Add takes in a block. It returns the delivered rate once that is clearly not
// the claimed one, and otherwise 0.
func (m *RateMeter) Add(now time.Time, samples int) float64 {
	if m.confirmed {
		return 0
	}
	if m.start.IsZero() {
		m.start, m.samples = now, 0
		return 0
	}
	m.samples += int64(samples)
	elapsed := now.Sub(m.start)
	if elapsed < window {
		return 0
	}
	rateHz := float64(m.samples) / elapsed.Seconds()
	m.start, m.samples = now, 0
	m.confirmed = math.Abs(rateHz/m.ClaimedHz-1) < rateTolerance
	if (rateHz > m.ClaimedHz) != (m.sumHz > m.ClaimedHz*float64(m.wrong)) {
		m.wrong, m.sumHz = 0, 0
	}
	m.wrong++
	m.sumHz += rateHz
	if m.confirmed || m.wrong < wrongWindows {
		return 0
	}
	return m.sumHz / float64(m.wrong)
}
