package sim

import (
	"math"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// A carrier shows the amplifier's gain, which is 1 - 4 |blockers|² over the intercept.
func TestBlockersModulateEveryAntenna(t *testing.T) {
	const samples, level = 2048, 0.25
	channel := Channel{Blockers: 2, BlockerDB: new(-10.0), BlockerLagSamples: 3}
	medium, err := New(Config{Unpaced: true, Antennas: 2, TxAntennas: 1, Channel: channel})
	if err != nil {
		t.Fatal(err)
	}
	carrier, heard := make([]complex64, 2*samples), make([][]complex64, medium.Device(1).Info().RxChannels)
	dsp.WidelyLinear(carrier, carrier, 0, 0, level)
	for c := range heard {
		heard[c] = make([]complex64, samples)
	}
	if err := medium.Device(0).Write(t.Context(), [][]complex64{carrier}); err != nil {
		t.Fatal(err)
	}
	if span, err := medium.Device(1).Read(t.Context(), heard); err != nil || span.Samples != samples || len(heard) != 4 {
		t.Fatal(span, err, len(heard))
	}
	for n := range samples - 3 {
		tuners := float64(dsp.Energy([]complex64{heard[2][n+3], heard[3][n+3]})) / (level * level)
		if want := 1 - 4*0.05*tuners; math.Abs(float64(real(heard[0][n]))/level-want) > 1e-3 || heard[1][n] != heard[0][n] {
			t.Fatalf("sample %d is %v and %v, want a gain of %g", n, heard[0][n], heard[1][n], want)
		}
	}
	channel.Blockers = 1
	if err := medium.Device(0).SetChannel(channel); err == nil || !strings.Contains(err.Error(), "start again") {
		t.Error(err)
	}
}
