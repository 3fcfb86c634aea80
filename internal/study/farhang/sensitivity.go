package farhang

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

func offsetSensitivity() study.Study {
	return study.Study{
		Name:   "offset-sensitivity",
		Title:  "Five waveforms beside a user that is off in time or frequency",
		Covers: []string{"FA11"},
		Source: "Farhang 2015, section 5.3",
		Code:   []string{"internal/ufmc", "internal/fbmc", "internal/waveform"},
		Params: []study.Param{
			study.Whole("subcarriers", "subcarriers in all", 256, 32, 2048),
			study.Whole("user-subcarriers", "subcarriers of each user", 36, 1, 400),
			study.Whole("subsymbols", "subsymbols in a GFDM or CFBMC block", 7, 5, 8),
			study.Real("roll-off", "of GFDM's root raised cosine", 0.4, 0, 1),
			study.Whole("prefix", "samples of the prefix, and of the UFMC filter's tail", 32, 2, 512),
			study.Whole("subband", "subcarriers in a UFMC subband; the thesis gives none", 12, 1, 400),
			study.Real("sidelobe-db", "how far down the UFMC filter's sidelobes are", 40, 10, 120),
			study.Effort("packets", "packets at each offset; the BER takes four times as many", 400, 30),
		},
		Run: func(r *study.Run) error {
			b := bandOf(r)
			if b.first(crowd) > b.subcarriers || 4*r.Int("prefix") > b.subcarriers {
				return study.Refuse("%d subcarriers are too few for %d users of %d and a prefix of %d: use at least %d",
					b.subcarriers, crowd, b.width, r.Int("prefix"), max(b.first(crowd), 4*r.Int("prefix")))
			}
			for _, report := range []func(*study.Run) error{reportCarrierOffsets, reportDelays, reportEdges, reportCrowds} {
				if err := report(r); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

// nothingDB is interference that only rounding leaves. Charts stop there.
const nothingDB = -100

// leaks holds each waveform's interference in dB at one offset.
type leaks [linkCount]float64

// lead is how far one waveform lies below the best of some others.
func (l leaks) lead(kind int, others ...int) float64 {
	best := l[others[0]]
	for _, other := range others {
		best = min(best, l[other])
	}
	return best - l[kind]
}

func (l leaks) String() string {
	return fmt.Sprintf("OFDM %.1f, GFDM %.1f, CFBMC %.1f, UFMC %.1f and FBMC %.1f dB.", l[withOFDM], l[withGFDM], l[withCFBMC], l[withUFMC], l[withFBMC])
}

// meanLeaks averages the power over some of a table's offsets.
func meanLeaks(table map[float64]leaks, x []float64) (mean leaks) {
	for kind := range mean {
		mean[kind] = study.DB(stat.Mean(study.Apply(func(x float64) float64 { return study.FromDB(table[x][kind]) }, x), nil))
	}
	return mean
}

// sweepOffsets measures and plots the interference at each x.
func sweepOffsets(r *study.Run, name, xLabel string, x []float64, at func(x float64) offset) (map[float64]leaks, error) {
	slices.Sort(x)
	offsets, table := make([]offset, len(x)), map[float64]leaks{}
	for i := range x {
		offsets[i] = at(x[i])
	}
	chart := plot.Chart{Title: "Interference from one neighbour", XLabel: xLabel, YLabel: "interference (dB)"}
	for kind := range linkCount {
		powers, err := interference(r, kind, offsets, false)
		if err != nil {
			return nil, err
		}
		line := plot.Line{Name: linkNames[kind], X: x}
		for i, rows := range powers {
			l := table[x[i]]
			l[kind] = study.DB(stat.Mean(rows, nil))
			table[x[i]], line.Y = l, append(line.Y, max(l[kind], nothingDB))
		}
		chart.Lines = append(chart.Lines, line)
	}
	r.Plot(name, chart)
	return table, nil
}

func ranking(what, thesis string, marginDB float64) study.Finding {
	return study.Finding{What: what, Thesis: thesis, Test: study.AtLeast(0), Ours: marginDB, Unit: "dB"}
}

func reportCarrierOffsets(r *study.Run) error {
	const small, stepsInBin = 0.05, 6
	m, even := r.Int("subsymbols"), []float64{}
	for i := -stepsInBin * m / 2; i <= stepsInBin*m/2; i++ {
		even = append(even, float64(i)/float64(stepsInBin*m))
	}
	table, err := sweepOffsets(r, "carrier", "carrier offset (subcarriers)", append([]float64{small}, even...), func(x float64) offset { return offset{carrier: x} })
	if err != nil {
		return err
	}
	near, far, bin := table[small], meanLeaks(table, even), table[1/float64(m)]
	best := ranking("mean of offsets within ±0.5: FBMC's lead over the rest", "the most robust", far.lead(withFBMC, withOFDM, withGFDM, withCFBMC, withUFMC))
	circular := ranking("offset 0.05: OFDM's lead over GFDM and CFBMC", "they are worse below 0.1", near.lead(withOFDM, withGFDM, withCFBMC))
	best.Note, circular.Note = far.String(), near.String()
	second := ranking("mean of offsets within ±0.5: UFMC's lead over the rest but FBMC", "second", far.lead(withUFMC, withOFDM, withGFDM, withCFBMC))
	second.Note = "Its place against CFBMC depends on the width of its subbands, which the thesis does not give."
	r.Report(best, second,
		ranking("mean of offsets within ±0.5: the lead over OFDM of the next worst", "OFDM is worst", far[withOFDM]-slices.Max(far[withGFDM:])),
		circular, study.Finding{
			What: fmt.Sprintf("offset 1/%d: CFBMC's interference", m), Thesis: "none", Test: study.AtMost(nothingDB), Ours: bin[withCFBMC], Unit: "dB",
			Note: fmt.Sprintf("At -2/%d the users' bins overlap, and it is %.0f dB.", m, table[-2/float64(m)][withCFBMC]),
		}, study.Finding{
			What: fmt.Sprintf("offset 1/%d: GFDM's interference", m), Thesis: "not zero", Test: study.AtLeast(nothingDB), Ours: bin[withGFDM], Unit: "dB",
		})
	return nil
}

func reportDelays(r *study.Run) error {
	half, inside := float64(r.Int("subcarriers")/2), float64(r.Int("prefix")/2)
	x := append(study.Steps(-half, half, float64(r.Int("subcarriers")/32)), inside, half)
	table, err := sweepOffsets(r, "delay", "delay (samples)", x, func(x float64) offset { return offset{delaySamples: int(x)} })
	if err != nil {
		return err
	}
	far, late := table[half], fmt.Sprintf("delay %g: ", half)
	best := ranking(late+"FBMC's lead over the rest", "almost insensitive", far.lead(withFBMC, withOFDM, withGFDM, withCFBMC, withUFMC))
	best.Note = far.String()
	r.Report(best, ranking(late+"the lead over OFDM of the next worst", "OFDM is worst", far[withOFDM]-slices.Max(far[withGFDM:])), study.Finding{
		What: "delay inside the prefix: the greater of OFDM's and CFBMC's interference", Thesis: "none", Test: study.AtMost(nothingDB),
		Ours: max(table[inside][withOFDM], table[inside][withCFBMC]), Unit: "dB",
	}, study.Finding{
		What: "delay inside the prefix: GFDM's interference", Thesis: "not quite none", Test: study.AtLeast(nothingDB), Ours: table[inside][withGFDM], Unit: "dB",
	})
	return nil
}

func reportEdges(r *study.Run) error {
	late := []offset{{delaySamples: r.Int("subcarriers") / 2}}
	for _, kind := range []int{withGFDM, withCFBMC} {
		full, err := interference(r, kind, late, false)
		if err != nil {
			return err
		}
		muted, err := interference(r, kind, late, true)
		if err != nil {
			return err
		}
		rows, what := full[0], fmt.Sprintf("delay %d, %s: ", late[0].delaySamples, linkNames[kind])
		r.Report(
			ranking(what+"first subsymbol's interference over the middle one's", "the edges suffer most", study.DB(rows[0]/rows[len(rows)/2])),
			study.Finding{
				What: what + "gain from muting the neighbour's first subsymbol", Thesis: "it helps", Unit: "dB",
				// Sending fewer symbols gains this much whichever they are.
				Test: study.AtLeast(study.DB(float64(len(rows)) / float64(len(rows)-1))), Ours: study.DB(stat.Mean(rows, nil) / stat.Mean(muted[0], nil)),
			})
	}
	return nil
}

func reportCrowds(r *study.Run) error {
	within := func(rng *study.Rand, l link, share float64) int {
		return int(uniform(rng, share*float64(l.periodSamples)))
	}
	ebN0DB := study.Steps(0, 30, 3)
	for _, timing := range []string{"asynchronous", "quasi-synchronous"} {
		chart := plot.Chart{Title: "The middle of five " + timing + " users, 16-QAM", XLabel: "Eb/N0 (dB)", YLabel: "BER", LogY: true}
		var floors [linkCount]float64
		for kind := range linkCount {
			ber, err := crowdedBER(r, kind, ebN0DB, func(rng *study.Rand, l link) int {
				switch {
				case timing == "asynchronous" || kind == withFBMC:
					return within(rng, l, 0.5)
				case kind == withUFMC:
					return within(rng, l, 0.02)
				}
				return rng.IntN(l.prefixSamples + 1)
			})
			if err != nil {
				return err
			}
			floors[kind] = ber[len(ber)-1]
			chart.Lines = append(chart.Lines, plot.Line{Name: linkNames[kind], X: ebN0DB, Y: ber, Marked: true})
		}
		r.Plot(timing, chart)
		r.Report(study.Finding{
			What: "five " + timing + " users: FBMC's BER at 30 dB", Ours: floors[withFBMC],
			Note: fmt.Sprintf("OFDM has %.1e, GFDM %.1e, CFBMC %.1e and UFMC %.1e.", floors[withOFDM], floors[withGFDM], floors[withCFBMC], floors[withUFMC]),
		})
	}
	return nil
}
