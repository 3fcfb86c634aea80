package le

import (
	"fmt"
	"math"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The figures that these tests expect come from a separate double-precision model
// of the thesis's set-up, which shares no code with ours.

func skipShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long simulation")
	}
}

// within runs work as a study, with another's parameters.
func within(t *testing.T, s study.Study, work func(r *study.Run) error) {
	t.Helper()
	s.Run = work
	if _, err := s.Execute(t.Context(), study.Options{Seed: 1}); err != nil {
		t.Fatal(err)
	}
}

func measured(t *testing.T, s setup, frames int, snrDB float64, receivers ...receiver) (curves []curve) {
	t.Helper()
	within(t, twoStageIQ(), func(r *study.Run) (err error) {
		curves, err = measure(r, s, frames, []float64{snrDB}, receivers...)
		return err
	})
	return curves
}

func expectDB(t *testing.T, name string, got, wantDB, toleranceDB float64) {
	t.Helper()
	t.Logf("%s: %.2f dB (%.2e), expected %.2f", name, study.DB(got), got, wantDB)
	if !(math.Abs(study.DB(got)-wantDB) <= toleranceDB) {
		t.Errorf("%s is not within %g dB", name, toleranceDB)
	}
}

func thesisReceiver(mixer mixerMethod, rounds int, basis published.Basis, improved bool) receiver {
	return receiver{oscillator: freeRunning(middling), mixer: mixer, guardBins: 2, rounds: rounds, basis: basis, improved: improved}
}

func TestMMSEChannelError(t *testing.T) {
	for snrDB, wantDB := range map[float64]float64{10: -26.3, 30: -46.2} {
		c := measured(t, chapter6(ofdm, 1, 0), 500, snrDB, receiver{})
		expectDB(t, fmt.Sprintf("channel at %g dB", snrDB), c[0].last(channelMSE), wantDB, 0.3)
	}
}

// Chapter 5 finds MMSE 20.4 dB ahead, which is 768 bins over EPA's 7 paths.
func TestMMSEGainOverEachToneAlone(t *testing.T) {
	var s setup
	within(t, preambleDesign(), func(r *study.Run) error { s = chapter5(r, epa, 0, 0); return nil })
	c := measured(t, s, 500, 20, receiver{channel: eachTone}, receiver{})
	expectDB(t, "gain", c[0].last(channelMSE)/c[1].last(channelMSE), 20.4, 0.3)
}

// The plain mean divides by noisy, fading bins, so its error has no finite variance:
// one trial in 500 moves the average by up to 5 dB. That trial is left out of it,
// and out of the channel errors that follow from it.
func TestFirstStageErrors(t *testing.T) {
	skipShort(t)
	const trials = 500
	snrDB := []float64{20, 30, 40}
	l, err := newLink(chapter6(ofdm, 1, 0))
	if err != nil {
		t.Fatal(err)
	}
	rows := []struct {
		name        string
		receiver    receiver
		measurement int
		db          [3]float64
		toleranceDB float64
	}{
		{"mixer, mean", thesisReceiver(halfBand, 0, nil, false), mixerMSE, [3]float64{-33.2, -43.1, -53}, 1.5},
		{"mixer, weighted", thesisReceiver(halfBandWeighted, 0, nil, false), mixerMSE, [3]float64{-36.1, -52.1, -61.4}, 1},
		{"mixer, moments", thesisReceiver(moments, 0, nil, false), mixerMSE, [3]float64{-43.6, -51.4, -53}, 1},
		{"channel, 10 rounds", thesisReceiver(halfBand, 10, nil, false), alignedMSE, [3]float64{-30.8, -41.7, -51.9}, 0.7},
		{"channel, no rounds", thesisReceiver(halfBand, 0, nil, false), alignedMSE, [3]float64{-33.8, -40, -41.4}, 0.7},
	}
	listeners := make([]*listener, len(rows))
	for i, row := range rows {
		if listeners[i], err = newListener(l, row.receiver, snrDB); err != nil {
			t.Fatal(err)
		}
	}
	sums, worst := make([][3]float64, len(rows)), make([][3][measurements]float64, len(rows))
	for trial := range trials {
		l.draw(study.NewRand(1, "frames", trial))
		l.turn(freeRunning(middling))
		for i, s := range listeners {
			for point := range snrDB {
				var got [measurements]float64
				s.listen(point, got[:])
				sums[i][point] += got[rows[i].measurement]
				if s.mixer == halfBand && got[mixerMSE] > worst[i][point][mixerMSE] {
					worst[i][point] = got
				}
			}
		}
	}
	for i, row := range rows {
		for point, db := range snrDB {
			expectDB(t, fmt.Sprintf("%s at %g dB", row.name, db), (sums[i][point]-worst[i][point][row.measurement])/trials, row.db[point], row.toleranceDB)
		}
	}
}

// Each SNR is where the error rate should be 1e-3. That falls tenfold in 3 dB and
// rests on a few faded frames, so a factor of 2 is 0.9 dB.
func TestCodedErrorRate(t *testing.T) {
	skipShort(t)
	for snrDB, r := range map[float64]receiver{
		17.2: {name: "no impairments"},
		19.5: thesisReceiver(halfBand, 10, published.DFTBasis(blockSamples, 8), false),
		17.8: thesisReceiver(halfBand, 10, published.CosineBasis(blockSamples, 8), true),
	} {
		expectDB(t, fmt.Sprintf("BER at %g dB", snrDB), measured(t, chapter6(ofdm, 1, 3), 200, snrDB, r)[0].last(bitErrorRate), -30, 3)
	}
}

// With subsymbols, the order of the data moves even an ideal receiver's error rate
// sevenfold, and the expected figures do not give theirs. What carries over is the
// gap: the improved form matches an ideal receiver that has 0.8 dB less SNR.
func TestImprovedBasisGapToIdeal(t *testing.T) {
	skipShort(t)
	const frames, gapDB = 80, 0.8
	// One outlier of the mixer's plain mean would decide so short a run.
	improved := thesisReceiver(halfBandWeighted, 10, published.CosineBasis(blockSamples, 8), true)
	for snrDB, wave := range map[float64]waveform.Config{16.8: gfdm, 18.3: martin(256, 3)} {
		s := chapter6(wave, 1, 3)
		ideal, got := measured(t, s, frames, snrDB, receiver{})[0], measured(t, s, frames, snrDB+gapDB, improved)[0]
		expectDB(t, wave.Kind.String(), got.last(bitErrorRate)/ideal.last(bitErrorRate), 0, study.DB(1.5))
	}
}

func TestCancellerRounds(t *testing.T) {
	within(t, iterativeCancellation(), func(r *study.Run) error {
		curves := 1 + len(cancellers)*cancellerRounds
		mean, err := study.Mean(r, "frames", 150, 2*curves, func() (study.Trial, error) { return newDuplexTrial(r, []float64{20}) })
		if err != nil {
			return err
		}
		for round, wantDB := range []float64{-13.7, -31.1, -33.1} {
			evm := mean[2*(curves-cancellerRounds+round)]
			expectDB(t, fmt.Sprint("EVM of DFT-ISIC, round ", round+1), evm*evm, wantDB, 1.5)
		}
		return nil
	})
}
