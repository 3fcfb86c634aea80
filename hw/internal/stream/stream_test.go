package stream

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const (
	testRateHz = 1e6
	testBlock  = 4000
)

// radio delivers blocks by a made-up clock, each a little late.
type radio struct {
	ppm    float64
	index  int64
	last   time.Time
	random *rand.Rand
}

func newRadio(ppm float64) *radio { return &radio{ppm: ppm, random: rand.New(rand.NewPCG(1, 2))} }

func (r *radio) arrive(delay time.Duration) time.Time {
	r.index += testBlock
	jitter := time.Duration(r.random.ExpFloat64() * float64(2*time.Millisecond))
	if at := time.Unix(1e9, 0).Add(Duration(r.index, testRateHz*(1+r.ppm*1e-6)) + jitter + delay); at.After(r.last) {
		r.last = at
	}
	return r.last
}

func TestDriftAndStallsAreNoLoss(t *testing.T) {
	for _, ppm := range []float64{-100, 0, 100} {
		var counters Counters
		timeline, r := NewTimeline(testRateHz, &counters), newRadio(ppm)
		for i := range 75_000 { // five minutes, over which the drift is 30 ms
			var stall time.Duration
			if i%1013 == 0 {
				stall = 1500 * time.Millisecond
			}
			timeline.Place(r.arrive(stall), testBlock)
		}
		if counters.Overflows.Load() != 0 {
			t.Errorf("%v ppm: %+v", ppm, counters.Counters())
		}
	}
}

func TestLossIsMeasuredByTheClock(t *testing.T) {
	for reported, tolerance := range map[bool]int64{false: 500, true: 10_000} {
		var counters Counters
		timeline, r := NewTimeline(testRateHz, &counters), newRadio(50)
		for i := range 2000 {
			if i == 1000 {
				if r.index += 50_000; reported {
					timeline.Overflow()
				}
			}
			span := timeline.Place(r.arrive(0), testBlock)
			if off := span.Start + testBlock - r.index; i > 1260 && max(off, -off) > tolerance {
				t.Fatalf("reported %v: block %d is %d off", reported, i, off)
			}
		}
		if counters.Overflows.Load() != 1 {
			t.Errorf("reported %v: %+v", reported, counters.Counters())
		}
	}
}

func TestClockJumpsAreDiscontinuities(t *testing.T) {
	for _, jump := range []time.Duration{-time.Hour, -time.Millisecond, time.Hour} {
		var counters Counters
		timeline, r := NewTimeline(testRateHz, &counters), newRadio(0)
		for i := range 1000 {
			stamp := Duration(r.index, testRateHz)
			if i >= 500 {
				stamp += jump
			}
			if off := timeline.PlaceStamped(r.arrive(0), testBlock, stamp).Start + testBlock - r.index; off < 0 || off > 20_000 {
				t.Fatalf("%v: block %d is %d off", jump, i, off)
			}
		}
		if counters.Discontinuities.Load() != 1 || counters.Overflows.Load() != 0 {
			t.Errorf("%v: %+v", jump, counters.Counters())
		}
	}
}

func TestRateMeter(t *testing.T) {
	for ppm, wrong := range map[float64]bool{0: false, 200: false, -50_000: true, 1e6: true} {
		meter, r, gotHz := RateMeter{ClaimedHz: testRateHz}, newRadio(ppm), 0.0
		for i := 0; i < 5000 && gotHz == 0; i++ {
			gotHz = meter.Add(r.arrive(0), testBlock)
		}
		if (gotHz != 0) != wrong || wrong && math.Abs(gotHz/testRateHz/(1+ppm*1e-6)-1) > 0.01 {
			t.Errorf("%v ppm gave %v", ppm, gotHz)
		}
	}
}

func TestChosenRateIsHadAndHighEnough(t *testing.T) {
	ranges := Ranges{{Min: 225e3, Max: 300e3}, {Min: 1e6, Max: 8e6, Step: 1e6}, {Min: 20e6, Max: 20e6}}
	rapid.Check(t, func(t *rapid.T) {
		wantHz := float64(rapid.IntRange(1, 25_000).Draw(t, "kHz")) * 1e3
		gotHz, err := ranges.ChooseRate(wantHz)
		if (err != nil) != (wantHz > 20e6) {
			t.Fatalf("got %v", err)
		}
		if err == nil && (gotHz < wantHz || ranges.Check("rate", gotHz, "S/s") != nil || gotHz > 300e3 && math.Mod(gotHz, 1e6) != 0) {
			t.Fatalf("got %v", gotHz)
		}
	})
}
