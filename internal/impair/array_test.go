package impair

import (
	"math/cmplx"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

func TestAnArrayIgnoresHowItsInputIsCut(t *testing.T) {
	const samples = 3000
	x := [][]complex64{slices.Repeat([]complex64{1, 1i, -1}, samples/3), slices.Repeat([]complex64{1, -1i}, samples/2)}
	through := func(chunk int) [][]complex64 {
		a, err := NewArray(Config{Rayleigh: 3, SCOPPM: 50, LinewidthHz: 100, SNRDB: new(20.0)}, Stream{SampleRateHz: 1e6, RefPower: 2}, 2, 3)
		if err != nil {
			t.Fatal(err)
		}
		all, piece := make([][]complex64, 3), make([][]complex64, 3)
		for at := 0; at <= samples; at += chunk {
			if at == samples {
				a.Flush(piece)
			} else {
				a.Process(piece, [][]complex64{x[0][at:][:chunk], x[1][at:][:chunk]})
			}
			for i := range all {
				all[i] = append(all[i], piece[i]...)
			}
		}
		return all
	}
	whole := through(samples)
	if !slices.EqualFunc(whole, through(75), slices.Equal) || len(whole[2]) < samples {
		t.Errorf("%d samples, which depend on the cut or are too few", len(whole[2]))
	}
	if same := cmplx.Abs(complex128(dsp.DotConj(whole[0], whole[1]))); same*same > 0.9*float64(dsp.Energy(whole[0])*dsp.Energy(whole[1])) {
		t.Error("two receivers hear the same")
	}
}
