package le

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func iterativeCancellation() study.Study {
	return study.Study{
		Name:   "iterative-cancellation",
		Title:  "Cancelling self-interference by turns with detecting the far node",
		Covers: []string{"LE3"},
		Source: "Le 2021, eq. 3.1-3.28 and section 3.4",
		Code:   []string{"internal/estimate/published/self_interference.go"},
		Params: []study.Param{
			study.Real("leak-dbm", "the node's own signal after analogue cancellation", -57, -90, -20),
			study.Real("iq-alpha", "amplitude imbalance of both mixers", 0.1, 0, 0.3),
			study.Real("iq-deg", "of skew between them", 10, -30, 30),
			study.Real("iip3-db", "the amplifier's intercept over its drive, which the thesis does not give", 20, 10, 40),
			study.Whole("taps", "that the canceller fits, which the thesis does not give", duplexChannelTaps, 1, wifiPrefix),
			targetParam,
			study.Effort("frames", "frames at each power", 700, 80),
		},
		Run: runCancellation,
	}
}

// The thesis's cancellers run three rounds, and a fourth shows whether that is enough.
const cancellerRounds = 4

var cancellers = []struct {
	name           string
	linear, smooth bool
}{{"linear", true, false}, {"ISIC", false, false}, {"DFT-ISIC", false, true}}

// A duplexCurve is against the far node's power.
type duplexCurve struct {
	name               string
	farDBm, evmDB, ber []float64
}

func (c duplexCurve) evmAt(farDBm float64) float64 { return c.evmDB[slices.Index(c.farDBm, farDBm)] }

func (c duplexCurve) behind(other duplexCurve, ber float64) float64 {
	return study.LogCrossing(c.farDBm, c.ber, ber) - study.LogCrossing(other.farDBm, other.ber, ber)
}

// newDuplexTrial measures the EVM and the BER at each power: without cancellation,
// then after each round of each canceller. A round that fails detects zeros.
func newDuplexTrial(r *study.Run, farDBm []float64) (study.Trial, error) {
	l, err := newDuplexLink(r)
	if err != nil {
		return nil, err
	}
	c, err := published.NewIterativeCanceller(l.frame)
	symbols := make([]complex64, len(l.symbols))
	return func(rng *study.Rand, sums []float64) {
		score := func(err error) {
			if err != nil {
				clear(symbols)
			}
			sums[0] += l.evm(symbols)
			sums[1] += l.payload.errorRate(symbols)
			sums = sums[2:]
		}
		l.draw(rng)
		for _, dbm := range farDBm {
			heard := l.hear(dbm)
			c.KeepImage, c.Smooth = true, false
			score(c.Detect(symbols, heard))
			for _, kind := range cancellers {
				c.KeepImage, c.Linear, c.Smooth = false, kind.linear, kind.smooth
				c.Begin(l.own, heard)
				for range cancellerRounds {
					score(c.Round(symbols))
				}
			}
		}
	}, err
}

func runCancellation(r *study.Run) error {
	farDBm := study.Steps(-15, 50, 2.5)
	curves := []duplexCurve{{name: "no cancellation", farDBm: farDBm}}
	for _, kind := range cancellers {
		for round := range cancellerRounds {
			curves = append(curves, duplexCurve{name: fmt.Sprintf("%s, round %d", kind.name, round+1), farDBm: farDBm})
		}
	}
	mean, err := study.Mean(r, "frames", r.Int("frames"), 2*len(curves)*len(farDBm), func() (study.Trial, error) { return newDuplexTrial(r, farDBm) })
	if err != nil {
		return err
	}
	for i := range len(mean) / 2 {
		c := &curves[i%len(curves)]
		c.evmDB, c.ber = append(c.evmDB, 2*study.DB(mean[2*i])), append(c.ber, mean[2*i+1])
	}
	none, rounds := curves[0], slices.Collect(slices.Chunk(curves[1:], cancellerRounds))
	linear, plain, smooth := rounds[0], rounds[1], rounds[2]
	evm := plot.Chart{Title: "QPSK at rate 1/2 under self-interference", XLabel: "Far node's power (dBm)", YLabel: "EVM (dB)"}
	ber := plot.Chart{Title: evm.Title, XLabel: evm.XLabel, YLabel: "BER", LogY: true}
	for _, c := range []duplexCurve{none, linear[0], linear[2], plain[0], plain[2], smooth[0], smooth[1], smooth[2]} {
		evm.Lines, ber.Lines = append(evm.Lines, plot.Line{Name: c.name, X: farDBm, Y: c.evmDB}), append(ber.Lines, plot.Line{Name: c.name, X: farDBm, Y: c.ber})
	}
	r.Plot("evm", evm)
	r.Plot("ber", ber)
	reportCanceller(r, none, linear, plain[0], plain, cancellerFigures{28, 7, 5.7, 3.1, 5.8})
	reportCanceller(r, none, linear, plain[0], smooth, cancellerFigures{32, 11, 8.8, 6, 8.3})
	lossDB := floats.SubTo(make([]float64, len(farDBm)), plain[0].evmDB, linear[0].evmDB)
	plotted := slices.Index(farDBm, 0) // the thesis's powers begin here
	r.Report(
		figure("DFT-ISIC over ISIC after 3 rounds: EVM at 20 dBm", 3, plain[2].evmAt(20)-smooth[2].evmAt(20), "", ""),
		powerGain(r, "DFT-ISIC over ISIC after 3 rounds: power", 4, plain[2], smooth[2]),
		study.Finding{
			What: "power above which one round of ISIC loses to one linear round in EVM", Thesis: "25 dBm", Test: study.Within(25, 2.5), Unit: "dBm",
			Ours:   study.Crossing(farDBm[plotted:], lossDB[plotted:], 0),
			Reason: "An independent model also finds 20 dBm. " + unstated,
		})
	return nil
}

const unstated = "The thesis gives neither its canceller's taps nor its amplifier's drive."

// powerGain is at the target, for a figure that the thesis reads at BER 1e-4.
func powerGain(r *study.Run, what string, thesisDB float64, worse, better duplexCurve) study.Finding {
	target := r.Float(targetParam.Name)
	f := figure(fmt.Sprintf("%s at BER %g", what, target), thesisDB, worse.behind(better, target),
		"Our cancellers reach BER 1e-3 below 0 dBm, where the thesis's plot begins. "+unstated, "")
	f.Thesis += " at BER 1e-4"
	return f
}

// cancellerFigures are the thesis's gains, in decibels.
type cancellerFigures struct{ overNone, overLinear, evmAt10, evmAt15, secondRound float64 }

func reportCanceller(r *study.Run, none duplexCurve, linear []duplexCurve, onePass duplexCurve, c []duplexCurve, thesis cancellerFigures) {
	first, second, third := c[0], c[1], c[2]
	r.Report(
		study.Finding{
			What: third.name + ": gain over no cancellation at BER 1e-3", Thesis: fmt.Sprintf("over %g dB", thesis.overNone), Test: study.AtLeast(thesis.overNone),
			Ours: none.behind(third, 1e-3), Unit: "dB", Note: "A weak baseline: nothing corrects its IQ imbalance, so it floors near this BER. Our taps are a sample apart, without pulse shaping or Doppler.",
		},
		noted(powerGain(r, third.name+": gain over linear", thesis.overLinear, linear[2], third), "The linear canceller has the same receiver as ISIC."),
		figure(first.name+": EVM gain over linear at 10 dBm", thesis.evmAt10, linear[0].evmAt(10)-first.evmAt(10), unstated, ""),
		figure(first.name+": EVM gain over linear at 15 dBm", thesis.evmAt15, linear[0].evmAt(15)-first.evmAt(15), unstated, ""),
		figure(second.name+": EVM gain over one widely linear pass at 30 dBm", thesis.secondRound, onePass.evmAt(30)-second.evmAt(30), "An independent model also finds 20 dB or more. "+unstated, ""),
		study.Finding{
			What: c[3].name + ": EVM gain over round 3 at 20 dBm", Thesis: "converges in 2 or 3 rounds", Test: study.Within(0, gapToleranceDB),
			Ours: third.evmAt(20) - c[3].evmAt(20), Unit: "dB",
		},
	)
}
