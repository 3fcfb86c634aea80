package survey

import (
	"math"
	"slices"
)

const (
	// floorQuantile of a spectrum lies in the guard band of any of our profiles.
	floorQuantile = 0.08
	// A bin holds signal if it stands this far above the floor, and some more in
	// the spectrum of few samples.
	minRise, riseDeviations = 1.15, 6
	occupiedShare           = 0.99
	// medianRadius bins on each side hide DC, tones and the null at the centre.
	medianRadius = 4
)

// Band is a range of frequencies, in cycles per sample.
type Band struct{ Centre, Width float64 }

// Spectrum is a power density from -0.5 cycles per sample up, as spectrum.Welch
// gives it, and the number of samples that it averages.
type Spectrum struct {
	Density []float64
	Samples int64
}

// floor returns the noise density, and the least that is not noise.
func (s Spectrum) floor(density []float64) (noise, limit float64) {
	noise = slices.Sorted(slices.Values(density))[int(floorQuantile*float64(len(density)))]
	deviation := math.Sqrt(float64(len(density)) / float64(s.Samples))
	return noise, noise * (minRise + riseDeviations*deviation)
}

// Occupied returns the band that holds 99% of the power above the noise, DC
// aside. There is none in a flat spectrum.
func (s Spectrum) Occupied() (Band, bool) {
	n := len(s.Density)
	if n == 0 {
		return Band{}, false
	}
	density := slices.Clone(s.Density)
	for i := n/2 - 1; i <= n/2+1; i++ {
		density[i] = min(density[i], max(density[n/2-2], density[n/2+2]))
	}
	noise, limit := s.floor(density)
	cumulative, total := make([]float64, n), 0.0
	for i, d := range density {
		if d > limit {
			total += d - noise
		}
		cumulative[i] = total
	}
	low, _ := slices.BinarySearch(cumulative, total*(1-occupiedShare)/2)
	high, _ := slices.BinarySearch(cumulative, total*(1+occupiedShare)/2)
	return bandOf(low, high-low+1, n), total > 0
}

// Plateau returns the band of the strongest wide signal, out to where it falls
// to a share of its height. The band may wrap round the ends of the spectrum.
func (s Spectrum) Plateau(share float64) (Band, bool) {
	n := len(s.Density)
	if n == 0 {
		return Band{}, false
	}
	density := medianFiltered(s.Density)
	noise, limit := s.floor(density)
	var sum, squares float64
	for _, d := range density {
		if d > limit {
			sum, squares = sum+d-noise, squares+(d-noise)*(d-noise)
		}
	}
	if sum == 0 {
		return Band{}, false
	}
	edge := max(noise+share*squares/sum, (noise+limit)/2)
	// From the strongest bin outwards, bridging notches that are narrow beside
	// the band so far.
	low := slices.Index(density, slices.Max(density))
	high := low
	for grown := true; grown; {
		grown = false
		for gap := 1; gap <= 2+(high-low)/8 && high-low+gap < n && !grown; gap++ {
			if density[(high+gap)%n] > edge {
				high, grown = high+gap, true
			} else if density[(low-gap+n)%n] > edge {
				low, grown = low-gap, true
			}
		}
	}
	return bandOf(low, high-low+1, n), true
}

func bandOf(first, bins, n int) Band {
	centre := (float64(first)+float64(bins-1)/2)/float64(n) - 0.5
	return Band{Centre: math.Remainder(centre, 1), Width: float64(bins) / float64(n)}
}

func medianFiltered(density []float64) []float64 {
	n := len(density)
	filtered := make([]float64, n)
	var around [2*medianRadius + 1]float64
	for i := range filtered {
		for j := range around {
			around[j] = density[(i+j-medianRadius+n)%n]
		}
		slices.Sort(around[:])
		filtered[i] = around[medianRadius]
	}
	return filtered
}
