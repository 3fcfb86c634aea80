package mac

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/tx"
)

// adapting loses every frame whose step needs more than the SNR less a hidden loss.
func adapting(start tx.Mode, ack bool, hiddenDB float64) *bench {
	b := newBench(Config{Ack: ack, Adapt: true, Retries: 7, MaxWait: time.Second, Mode: start})
	steps := b.ends[0].adapter.steps
	b.lose = func(_ int, mode tx.Mode, _ []byte) bool {
		return steps[slices.IndexFunc(steps, func(s step) bool { return s.mode == mode })].needDB > b.snrDB-hiddenDB
	}
	b.supply[0] = 1e9
	return b
}

func TestTheRateFollowsTheLink(t *testing.T) {
	for start, want := range map[tx.Mode][3]tx.Mode{
		qpsk:                           {{Mod: "qam64", FEC: "conv-3/4"}, qpsk, {Mod: "qam16", FEC: "conv-3/4"}},
		{Mod: "qpsk", FEC: "ldpc-2/3"}: {{Mod: "qam64", FEC: "ldpc-5/6"}, {Mod: "qpsk", FEC: "ldpc-3/4"}, {Mod: "qam16", FEC: "ldpc-3/4"}},
		{Mbps: 6}:                      {{Mbps: 54}, {Mbps: 12}, {Mbps: 36}},
	} {
		for _, ack := range []bool{false, true} {
			b := adapting(start, ack, 0)
			for i, snrDB := range []float64{25, 8, 19} {
				b.snrDB = snrDB
				b.run(5 * time.Second)
				// Coming from below, hysteresis may leave it one step lower.
				if got := b.ends[0].Mode(); got != want[i] && (i != 1 || b.ends[0].adapter.steps[b.ends[0].adapter.at+1].mode != want[i]) {
					t.Errorf("from %v with ack %v: %v at %v dB, want %v", start, ack, got, snrDB, want[i])
				}
			}
		}
	}
}

func TestTheRateDoesNotFlapAtAThreshold(t *testing.T) {
	b, random := adapting(qpsk, true, -2), rand.New(rand.NewPCG(1, 1))
	for range 100 {
		b.snrDB = 15.3 + 1.8*random.Float64()
		b.run(100 * time.Millisecond)
	}
	if n := b.ends[0].Stats().RateChanges; n != 1 {
		t.Errorf("%d changes", n)
	}
}

func TestLossesOverruleAFlatteringSNR(t *testing.T) {
	b := adapting(qpsk, true, 10)
	b.run(time.Minute)
	if got, n := b.ends[0].Mode(), len(b.got[1]); got != (tx.Mode{Mod: "qam64", FEC: "conv-2/3"}) || n < 50000 {
		t.Errorf("%d of 60000 arrived, now at %v: %+v", n, got, b.ends[0].Stats())
	}
}

func TestEveryStepCanBeSentAndIsFasterThanTheLast(t *testing.T) {
	for i, steps := range [][]step{convolutionalSteps, ldpcSteps, wifiSteps} {
		modulator, _ := tx.New(tx.Config{Air: tx.Air{Profile: []string{"ofdm", "gfdm", "wifi"}[i]}})
		last := 1 << 30
		for _, s := range steps {
			n, err := modulator.FrameSamples(s.mode, 4000)
			if err != nil || n >= last {
				t.Errorf("%v takes %d samples: %v", s.mode, n, err)
			}
			last = n
		}
	}
}
