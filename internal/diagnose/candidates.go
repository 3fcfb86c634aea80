package diagnose

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	wifiRateHz = 20e6
	// occupancy is the share of the modem's rate that every profile fills by default.
	occupancy = 53.0 / 64
	// A measured width may be this far out.
	widthTolerance   = 0.06
	maxOversamplings = 16
	maxDenominator   = 10
)

var nativeProfiles = []string{"ofdm", "gfdm", "cfbmc", "fbmc"}

// radioRatesHz are usual rates that have more than two figures.
var radioRatesHz = []float64{1.024e6, 1.92e6, 2.048e6, 2.56e6, 3.84e6, 7.68e6, 15.36e6, 23.04e6, 30.72e6, 61.44e6}

func (s Settings) modemRateHz() float64 {
	if s.BandwidthHz == 0 && isWiFi(s.Air) {
		return min(s.RateHz, wifiRateHz)
	}
	return cmp.Or(s.BandwidthHz, s.RateHz)
}

func (s Settings) hypothesis() hypothesis {
	return hypothesis{air: s.Air, node: s.Node, swapIQ: s.SwapIQ, offset: s.OffsetHz / s.RateHz, oversampling: s.RateHz / s.modemRateHz()}
}

// likelyOversamplings lists exact ratios that would give a signal its measured
// width. A spectrum is good to a few percent and a receiver needs a thousand
// times better, so this relies on people choosing round rates.
func likelyOversamplings(width, rateHz, given float64) (list []float64) {
	estimate := max(1, occupancy/width)
	miss := func(ratio float64) float64 { return math.Abs(ratio/estimate - 1) }
	add := func(ratios ...float64) {
		slices.SortFunc(ratios, func(a, b float64) int { return cmp.Compare(miss(a), miss(b)) })
		for _, ratio := range ratios {
			if ratio >= 1 && miss(ratio) <= widthTolerance && !slices.ContainsFunc(list, func(r float64) bool { return same(r, ratio) }) {
				list = append(list, ratio)
			}
		}
	}
	// roundRates are those of a number of figures on either side of the estimate.
	roundRates := func(figures float64) (ratios []float64) {
		unitHz := math.Pow(10, math.Floor(math.Log10(rateHz/estimate))+1-figures)
		for step := -2.0; step <= 2; step++ {
			ratios = append(ratios, rateHz/(unitHz*(math.Round(rateHz/estimate/unitHz)+step)))
		}
		return ratios
	}
	fractions := func(from, to float64) (ratios []float64) {
		for q := from; q <= to; q++ {
			ratios = append(ratios, math.Round(estimate*q)/q)
		}
		return ratios
	}
	add(slices.Concat([]float64{given}, roundRates(1), fractions(1, 2), fractions(4, 4))...)
	var usual []float64
	for _, hz := range radioRatesHz {
		usual = append(usual, rateHz/hz, hz/wifiRateHz)
	}
	add(slices.Concat(usual, roundRates(2))...)
	add(fractions(3, maxDenominator)...)
	return list[:min(len(list), maxOversamplings)]
}

func same(a, b float64) bool { return math.Abs(a/b-1) < 1e-7 }

// families lists an air for each preamble and header worth trying at any tuning.
func families(given rx.Air) []rx.Air {
	native, wifi := rx.Air{Profile: "ofdm"}, rx.Air{Profile: frame.WiFi}
	switch {
	case isWiFi(given):
		return []rx.Air{given, native}
	case reflect.DeepEqual(given, rx.Air{Profile: given.Profile}):
		return []rx.Air{given, wifi}
	}
	return []rx.Air{given, {Profile: given.Profile}, wifi}
}

// otherGrids lists numerologies that differ in the preamble or the header.
func otherGrids(given rx.Air) (airs []rx.Air) {
	if isWiFi(given) {
		given = rx.Air{Profile: "ofdm"}
	}
	for _, subcarriers := range []int{128, 256, 512, 1024, 2048, 32, 16} {
		airs = append(airs, rx.Air{Profile: given.Profile, Subcarriers: subcarriers})
	}
	for _, sixteenths := range []int{8, 6, 5} {
		given.Prefix = new(subcarriersOf(given) * sixteenths / 16)
		airs = append(airs, given)
	}
	return airs
}

func subcarriersOf(air rx.Air) int { return cmp.Or(air.Subcarriers, 64) }

// otherProfiles lists the native profiles on the same grid.
func otherProfiles(air rx.Air) (airs []rx.Air) {
	for _, profile := range nativeProfiles {
		if profile != profileOf(air) {
			airs = append(airs, rx.Air{Profile: profile, Subcarriers: air.Subcarriers, Prefix: air.Prefix, Active: air.Active, Pilots: air.Pilots})
		}
	}
	return airs
}

// otherPayloads lists numerologies that share a header, one change at a time.
func otherPayloads(air rx.Air) (airs []rx.Air) {
	if isWiFi(air) {
		return nil
	}
	vary := func(change func(*rx.Air)) {
		other := air
		change(&other)
		airs = append(airs, other)
	}
	airs = append(airs, rx.Air{Profile: air.Profile, Subcarriers: air.Subcarriers})
	k := subcarriersOf(air)
	for _, prefix := range []int{k / 8, k / 16, 3 * k / 16, k / 32, 0} {
		vary(func(a *rx.Air) { a.Prefix = &prefix })
	}
	if profileOf(air) == "ofdm" {
		return airs
	}
	for subsymbols := 2; subsymbols <= 16; subsymbols++ {
		vary(func(a *rx.Air) { a.Subsymbols = subsymbols })
	}
	for _, pulse := range []string{"rc", "rrc", "rc-time", "rrc-time", "dirichlet", "martin"} {
		vary(func(a *rx.Air) { a.Pulse = pulse })
	}
	for _, rollOff := range []float64{0.1, 0.5, 0.7, 0.9} {
		vary(func(a *rx.Air) { a.RollOff = &rollOff })
	}
	return airs
}
