package cost

import (
	"math"
	"testing"
)

func TestCountsGiveThePublishedFigures(t *testing.T) {
	interleaved, block := Uplink{Subcarriers: 1024, Users: 8, Run: 1}, GFDM{1024, 7}
	few, many := Uplink{2048, 4, 1, 10, 204}, Uplink{2048, 32, 1, 10, 204}
	single := few.SingleUser()
	for what, c := range map[string][2]float64{
		"exact ZF over Newton":   {interleaved.ExactZF() / interleaved.Newton(3), 0.057},
		"exact ZF over dense":    {interleaved.ExactZF() / interleaved.DenseZF(), 6.7e-5},
		"exact MMSE over CG":     {interleaved.ExactMMSE() / interleaved.FullCG(8), 0.038},
		"exact MMSE over dense":  {interleaved.ExactMMSE() / interleaved.DenseMMSE(), 4e-5},
		"Neumann, 32 users":      {many.NeumannZF(2) / single, 20},
		"LU, 4 users":            {few.LUZF() / single, 39},
		"band CG, 4 users":       {few.BandCG(32) / single, 236},
		"full CG, 32 users":      {many.FullCG(32) / single, 2137},
		"GFDM":                   {block.Fast(), 8.5},
		"GFDM with MMSE":         {block.FastMMSE(), 20.5},
		"spectral transmitter":   {block.SpectralTransmitter(), 17.6},
		"cancellation":           {block.SIC(8), 70.5},
		"dense GFDM with MMSE":   {block.DenseMMSE() * 7168, 7168*7168*7168/3.0 + 2*7168*7168},
		"MMSE's extra for LU":    {few.LUMMSE() - few.LUZF(), 19.0/24*1000 + 1.25*(3.5*2048-1)*100 + (6.75*2048-1.0/6)*10 + 2*2048},
		"MMSE's extra, 4 passes": {few.NeumannMMSE(4) - few.NeumannZF(4), 2048 * (1.875*100 + 4.75*10 + 2 + 4*10)},
	} {
		if !(math.Abs(c[0]/c[1]-1) < 0.02) {
			t.Errorf("%s: %.4g, want %.4g", what, c[0], c[1])
		}
	}
}

// butterflies walks a radix-2 transform, which multiplies once in each.
func butterflies(n int) int {
	if n == 1 {
		return 0
	}
	return 2*butterflies(n/2) + n/2
}

func TestCountsEqualATallyOfTheSteps(t *testing.T) {
	for k := 2; k <= 1024; k *= 2 {
		const m, users = 5, 4
		if got, want := (GFDM{k, m}).Fast()*float64(k*m), m*butterflies(k)+k*m*m/2; got != float64(want) {
			t.Errorf("GFDM with %d subcarriers: %g, want %d", k, got, want)
		}
		// Each iteration takes every user to time and back, and turns it both ways.
		u := Uplink{Subcarriers: k, Users: users}
		if got, want := u.FullCG(3)-u.FullCG(2), users*2*(butterflies(k)+k)+5*k; got != float64(want) {
			t.Errorf("an iteration with %d subcarriers: %g, want %d", k, got, want)
		}
	}
}
