package spectrum

import (
	"math"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

func TestSpectrogramFollowsAHopInBoundedRows(t *testing.T) {
	const bins, minRows, samples = 32, 8, 1 << 15
	x := make([]complex64, samples)
	for i := range x {
		x[i] = dsp.Phasor(2 * math.Pi * float64(i) * math.Copysign(0.25, float64(i-samples/2)))
	}
	s := NewSpectrogram(bins, minRows)
	for chunk := range slices.Chunk(x, 787) {
		s.Add(chunk)
	}
	rows, rowSamples := s.Rows()
	if len(rows) != minRows || rowSamples != samples/minRows {
		t.Fatalf("%d rows of %d samples", len(rows), rowSamples)
	}
	for i, row := range rows {
		want := bins/4 + i/(minRows/2)*bins/2
		// A Hann window leaves two thirds of a tone in its own bin.
		if share := row[want] / bins; math.Abs(share-2.0/3) > 0.01 {
			t.Errorf("row %d has %g of the power in bin %d", i, share, want)
		}
	}
}
