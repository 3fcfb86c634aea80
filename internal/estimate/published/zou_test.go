package published

import (
	"fmt"
	"math"
	"testing"
)

// The other estimators of this thesis are simulated by the tests of internal/study/zou.

// zouLink has 64 tones at 20 MS/s, and 6 taps that fall by 3 dB each.
func zouLink(linewidthHz, snrDB float64) *link {
	return newLink(newProfile(SampleSpaced(0, 6), 0, -3, -6, -9, -12, -15), 64, 16, 2*math.Pi*linewidthHz/20e6, snrDB)
}

// The expected ceilings are closed forms (Zou 2008, eq. 2.34).
func TestKnotsReachTheirCeiling(t *testing.T) {
	simulation(t)
	for count, wantDB := range map[int]float64{4: 25.16, 8: 28.46} {
		const trials = 2000
		l, knots := zouLink(5e3, 0), NewKnots(64, count)
		fitted, ones, misfit := make([]complex128, 64), filled[complex128](nil, 64, 1), 0.0
		for range trials {
			l.walk()
			must(t, knots.Fit(fitted, ones, l.phasor))
			for n, c := range l.phasor {
				misfit += abs2(c-fitted[n]) / (64 * trials)
			}
		}
		expectDB(t, fmt.Sprint(count, " knots"), (1-misfit)/misfit, wantDB, 0.15)
	}
}
