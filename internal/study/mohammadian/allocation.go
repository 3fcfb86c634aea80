package mohammadian

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
)

func powerAllocation() study.Study {
	return study.Study{
		Name:   "power-allocation",
		Title:  "The two powers with the highest sum rate under limits on the neighbours' interference",
		Covers: []string{"MO7"},
		Source: "Mohammadian 2021, eq. 3.37-3.46 and section 3.5.5",
		Code:   []string{theoryCode + "/rates.go"},
		Params: slices.Concat(nodeParams(), channelParams(), []study.Param{
			prefixParam(),
			study.Real("limit-dbw", "the interference that a neighbour takes from one node", -36, -200, 50),
			study.Real("max-power-dbm", "at either amplifier's input", 23, -50, 60),
			study.Real("neighbour-1-db", "mean gain from node 1 to the neighbours", 0, -200, 0),
			study.Real("neighbour-2-db", "the same from node 2", 0, -200, 0),
			study.Real("tx-image-1-db", "node 1's transmit image, for the allocation that is printed", -17.5, -100, 0),
			study.Effort("draws", "draws of the channels to the neighbours, for the curves", 20, 2),
		}),
		Run: runPowerAllocation,
	}
}

// A secondary is a link between two neighbours' channels.
type secondary struct {
	r *study.Run
	duplex.Pair
	// spill is what each node sends into the lower and the upper channel.
	spill [2][2]duplex.Bins
}

func newSecondary(r *study.Run, modem *duplex.Modem, emitter *duplex.Emitter, nodes [2]node) secondary {
	s := secondary{r: r}
	for i, n := range nodes {
		spectrum := emitter.Spectrum(n.Transmitter)
		s.Pair[i], s.spill[i] = modem.Link(nodes[1-i].hears(r, n)), [2]duplex.Bins{spectrum.Channel(-1), spectrum.Channel(1)}
	}
	return s
}

// caps draws the channels to the neighbours, or without rng takes their mean gains.
func (s secondary) caps(limitDBW float64, rng *study.Rand) (caps [2]float64) {
	for i, sides := range s.spill {
		caps[i] = watts(s.r.Float("max-power-dbm"))
		for _, bins := range sides {
			gains := neighbourGains(len(bins), ratio(s.r, fmt.Sprintf("neighbour-%d-db", i+1)), rng)
			caps[i] = bins.Through(gains).Cap(study.FromDB(limitDBW), caps[i])
		}
	}
	return caps
}

// neighbourGains are those of six Rayleigh taps, each weaker by a factor of e.
func neighbourGains(bins int, mean float64, rng *study.Rand) []float64 {
	gains := slices.Repeat([]float64{mean}, bins)
	if rng == nil {
		return gains
	}
	var taps [6]complex128
	for delay := range taps {
		taps[delay] = rng.Gaussian(math.Exp(-float64(delay)) * math.Expm1(-1) / math.Expm1(-float64(len(taps))))
	}
	for bin := range gains {
		var response complex128
		for delay, tap := range taps {
			response += tap * cmplx.Rect(1, -2*math.Pi*float64(bin*delay)/float64(bins))
		}
		gains[bin] *= real(response * cmplx.Conj(response))
	}
	return gains
}

// sumRates returns the mean over the draws at each limit.
func (s secondary) sumRates(limitsDBW []float64) ([]float64, error) {
	return study.Map(s.r, "limits", len(limitsDBW), func(i int, _ *study.Rand) (mean float64, err error) {
		for draw := 0; draw < s.r.Int("draws") && s.r.Err() == nil; draw++ {
			mean += s.Allocate(s.caps(limitsDBW[i], s.r.Rand("neighbours", draw))).SumRate() / s.r.Float("draws")
		}
		return mean, s.r.Err()
	})
}

func runPowerAllocation(r *study.Run) (err error) {
	var modems [2]*duplex.Modem
	var emitters [2]*duplex.Emitter
	if modems[0], modems[1], err = newModems(r); err != nil {
		return err
	}
	if emitters[0], emitters[1], err = newEmitters(r); err != nil {
		return err
	}
	nodes := scenarios(r)
	first := nodes[withAmplifier]
	first.TxImage = ratio(r, "tx-image-1-db")
	reportAllocation(newSecondary(r, modems[0], emitters[0], [2]node{first, nodes[withAmplifier]}))

	limits := study.Steps(-36, 0, 4)
	chart := plot.Chart{Title: "Highest sum rate", XLabel: "limit on interference (dBW)", YLabel: "sum rate (" + rateUnit + ")", LogY: true}
	for scenario, n := range nodes {
		for i, name := range waveformNames {
			rates, err := newSecondary(r, modems[i], emitters[i], [2]node{n, n}).sumRates(limits)
			if err != nil {
				return err
			}
			chart.Lines = append(chart.Lines, plot.Line{Name: name + ", " + scenarioNames[scenario], X: limits, Y: rates, Dashed: i == 1, SameColor: i == 1})
		}
	}
	r.Plot("sum-rate", chart)
	gfdm, ofdm, last := chart.Lines[0].Y, chart.Lines[1].Y, len(limits)-1
	r.Report(study.Finding{
		What: "GFDM's sum rate over OFDM's at a limit of -36 dBW, phase noise only", Thesis: "more than double", Test: study.AtLeast(2), Ours: gfdm[0] / ofdm[0], Unit: "times",
		Reason: "It rests on a gap of 7 dB in adjacent-channel power, and the adjacent-channel study finds a smaller one.",
	}, study.Finding{
		What: "The same at 0 dBW", Thesis: "OFDM wins", Test: study.AtMost(1), Ours: gfdm[last] / ofdm[last], Unit: "times",
	})
	return nil
}

// reportAllocation is the design tool: GFDM with every impairment, at the neighbours' mean gains.
func reportAllocation(s secondary) {
	const gridSteps = 100
	caps := s.caps(s.r.Float("limit-dbw"), nil)
	best := s.Allocate(caps)
	for i, power := range best.Powers {
		f := study.Finding{What: fmt.Sprintf("Node %d's power", i+1), Ours: study.DB(power) + 30, Unit: "dBm", Note: fmt.Sprintf("Its cap is %.1f dBm.", study.DB(caps[i])+30)}
		if power == 0 {
			f.Ours, f.Unit, f.Note = 0, "W", f.Note+" The sum is highest with this node silent."
		}
		s.r.Report(f, study.Finding{What: fmt.Sprintf("Rate from node %d", i+1), Ours: best.Rates[i], Unit: rateUnit})
	}
	shortfall, gain := math.Inf(-1), 0.0
	for _, caps := range [][2]float64{caps, s.caps(0, nil)} {
		rate := s.Allocate(caps).SumRate()
		shortfall, gain = max(shortfall, 1-rate/s.Exhaust(caps, gridSteps).SumRate()), rate/s.At(caps[0], caps[1]).SumRate()
	}
	s.r.Report(study.Finding{
		What: "Shortfall against exhaustive search, at this limit or 0 dBW", Thesis: "negligible", Test: study.AtMost(1), Ours: 100 * shortfall, Unit: "%",
		Note: "A refined grid stands in for the thesis's geometric programme, whose constants can be negative. The exhaustive grid has 100 steps a side, not 10000.",
	}, study.Finding{
		What: "Sum rate over that with both nodes at their caps, at 0 dBW", Thesis: "higher", Test: study.AtLeast(1.01), Ours: gain, Unit: "times",
		Reason: "The caps are already the best powers.", Note: wattsNote,
	})
}
