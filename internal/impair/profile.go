package impair

import (
	"fmt"
	"math"
	"strings"
)

// A profile is a standard table of paths.
type profile struct {
	name    string
	delayNS []float64
	powerDB []float64
	// Only the fixed-wireless profiles have a line of sight, on the first path,
	// and Doppler shifts of their own.
	riceK     float64
	dopplerHz []float64
}

var profiles = []profile{
	// 3GPP TS 36.104, annex B.
	{name: "epa", delayNS: []float64{0, 30, 70, 90, 110, 190, 410}, powerDB: []float64{0, -1, -2, -3, -8, -17.2, -20.8}},
	{name: "eva", delayNS: []float64{0, 30, 150, 310, 370, 710, 1090, 1730, 2510}, powerDB: []float64{0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
	{name: "etu", delayNS: []float64{0, 50, 120, 200, 230, 500, 1600, 2300, 5000}, powerDB: []float64{-1, -1, -1, 0, 0, 0, -3, -5, -7}},
	// ITU-R M.1225.
	{name: "ped-a", delayNS: []float64{0, 110, 190, 410}, powerDB: []float64{0, -9.7, -19.2, -22.8}},
	{name: "ped-b", delayNS: []float64{0, 200, 800, 1200, 2300, 3700}, powerDB: []float64{0, -0.9, -4.9, -8, -7.8, -23.9}},
	{name: "veh-a", delayNS: []float64{0, 310, 710, 1090, 1730, 2510}, powerDB: []float64{0, -1, -9, -10, -15, -20}},
	{name: "veh-b", delayNS: []float64{0, 300, 8900, 12900, 17100, 20000}, powerDB: []float64{-2.5, 0, -12.8, -10, -25.2, -16}},
	// IEEE 802.16.3c-01/29r4: omnidirectional antenna, K for 90 % coverage.
	{"sui-1", []float64{0, 400, 900}, []float64{0, -15, -20}, 4, []float64{0.4, 0.3, 0.5}},
	{"sui-2", []float64{0, 400, 1100}, []float64{0, -12, -15}, 2, []float64{0.2, 0.15, 0.25}},
	{"sui-3", []float64{0, 400, 900}, []float64{0, -5, -10}, 1, []float64{0.4, 0.3, 0.5}},
	{"sui-4", []float64{0, 1500, 4000}, []float64{0, -4, -8}, 0, []float64{0.2, 0.15, 0.25}},
	{"sui-5", []float64{0, 4000, 10000}, []float64{0, -5, -10}, 0, []float64{2, 1.5, 2.5}},
	{"sui-6", []float64{0, 14000, 20000}, []float64{0, -10, -14}, 0, []float64{0.4, 0.3, 0.5}},
}

// fadingNames lists the values that Config.Fading takes.
func fadingNames() []string {
	names := make([]string, len(profiles))
	for i, p := range profiles {
		names[i] = p.name
	}
	return names
}

func findProfile(name string) *profile {
	for i := range profiles {
		if strings.EqualFold(profiles[i].name, name) {
			return &profiles[i]
		}
	}
	return nil
}

func validateProfile(name string, rateHz float64) error {
	if name == "" {
		return nil
	}
	p := findProfile(name)
	if p == nil {
		return fmt.Errorf("fading %q is unknown: use one of %s", name, strings.Join(fadingNames(), ", "))
	}
	if highestHz := maxTaps * 1e9 / p.delayNS[len(p.delayNS)-1]; rateHz > highestHz {
		return fmt.Errorf("fading %s is longer than %d samples at this rate: use a rate up to %g", name, maxTaps, highestHz)
	}
	return nil
}

// scene places the paths at their true delays, between samples.
func (p *profile) scene(rateHz float64) scene {
	total := 0.0
	for _, db := range p.powerDB {
		total += fromDB(db)
	}
	sc := scene{lead: sincLead - 1, shift: classicalShift}
	for i, ns := range p.delayNS {
		whole, fraction := math.Modf(ns * rateHz / 1e9)
		amplitude := math.Sqrt(fromDB(p.powerDB[i]) / total)
		sc.paths = append(sc.paths, path{firstTap: int(whole), shape: delayTaps(fraction), scattered: amplitude})
	}
	first := &sc.paths[0]
	first.scattered /= math.Sqrt(p.riceK + 1)
	first.steady = first.scattered * math.Sqrt(p.riceK)
	for i, hz := range p.dopplerHz {
		sc.paths[i].dopplerHz = hz
		sc.shift = roundedShift
	}
	return sc
}
