package farhang

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/uplink"
)

func uplinkWindow() study.Study {
	return study.Study{
		Name:   "uplink-window",
		Title:  "A receive window and banded solvers for any uplink allocation",
		Covers: []string{"FA3"},
		Source: "Farhang 2015, section 3.2",
		Code:   []string{"internal/uplink/window.go", "internal/uplink/banded.go", "internal/uplink/lu.go"},
		Params: []study.Param{
			study.Whole("half-band", "neighbours on each side whose leakage is undone", 10, 1, 64),
			study.Real("window-share", "of a block that each slope of the window takes", 0.1, 0, 0.25),
			study.Effort("draws", "draws of offsets and channels for 32 users; 4 users get four times as many", 160, 12),
		},
		Run: runWindow,
	}
}

// windowed returns the study's solver, with a window of even length.
func windowed(r *study.Run, method uplink.Method, zeroForcing bool, iterations int) separator {
	return func(owners []int) (*uplink.Solver, error) {
		return uplink.New(uplink.Config{
			Owners: owners, Method: method, ZeroForcing: zeroForcing, Iterations: iterations,
			HalfBand: r.Int("half-band"), WindowSamples: 2 * windowMargin(r, len(owners)),
		})
	}
}

func windowMargin(r *study.Run, subcarriers int) int {
	return int(math.Round(r.Float("window-share") * float64(subcarriers) / 2))
}

// A contender is a solver whose BER is measured.
type contender struct {
	name      string
	newSolver separator
	// linear lets one solution of the signal and one of the noise serve every SNR.
	linear bool
	// loss is the thesis's claim against the direct solution.
	loss study.Finding
}

// A windowCase is one of the thesis's figures 3.12 to 3.15.
type windowCase struct {
	subcarriers, users int
	mod                qam.Modulation
	maxOffset          float64
	draws              int
	contenders         []contender
}

const uplinkBER = 1e-3

var uplinkEbN0DB = study.Steps(10, 40, 5)

func runWindow(r *study.Run) error {
	negligible := study.Finding{Thesis: "negligible", Test: study.Within(0, 0.5), Reason: "What the band or an unfinished iteration leaves is a floor of interference."}
	neumann := func(thesis string, test study.Test) contender {
		return contender{"Neumann, 2 iterations", windowed(r, uplink.Neumann, true, 2), true, study.Finding{
			Thesis: thesis + " at high SNR", Test: test,
			Reason: "The loss grows with the SNR, and the thesis does not say where it reads it; our trials support BER 1e-3. " +
				"Our solver also centres the offsets first, which helps most with few users.",
		}}
	}
	// Conjugate gradients run until they settle give the direct solution at a small share of its cost.
	direct := contender{name: "direct", newSolver: baseline(uplink.FullCGZeroForcing, 500), linear: true}
	lu := contender{"LU", windowed(r, uplink.LU, true, 0), true, negligible}
	lu.loss.Note = "Our LU keeps the fill-in that the thesis drops, and every path of our SUI-2 is Rayleigh. "
	cg := contender{"CG", windowed(r, uplink.CG, true, 32), false, negligible}
	third := contender{"Neumann, 3 iterations", windowed(r, uplink.Neumann, true, 3), true, negligible}
	mmse := contender{"MMSE by FFT", baseline(uplink.FullCG, 32), false, study.Finding{
		Thesis: "very close to zero forcing", Test: negligible.Test, Reason: "Zero forcing raises the noise where two users' subcarriers nearly meet.",
	}}
	draws := r.Int("draws")
	for _, w := range []windowCase{
		{512, 4, qam.QPSK, 0.25, 4 * draws, []contender{direct, lu, neumann("about 1 dB", study.Within(1, 0.5)), third}},
		{1024, 32, qam.QAM16, 0.25, draws, []contender{direct, lu, neumann("3 to 4 dB", study.Between(3, 4)), third}},
		{512, 4, qam.QPSK, 0.5, 4 * draws, []contender{direct, lu, cg, mmse}},
		{1024, 32, qam.QAM16, 0.5, draws, []contender{direct, lu, cg}},
	} {
		if err := w.report(r); err != nil {
			return err
		}
	}
	return reportRadius(r)
}

func (w windowCase) report(r *study.Run) error {
	label, points := fmt.Sprintf("%d users, offsets to %g", w.users, w.maxOffset), len(uplinkEbN0DB)
	draws, err := study.Map(r, label, w.draws, func(_ int, rng *study.Rand) ([]float64, error) { return w.draw(rng, windowMargin(r, w.subcarriers)) })
	if err != nil {
		return err
	}
	mean := make([]float64, len(w.contenders)*points)
	for _, row := range draws {
		floats.AddScaled(mean, 1/float64(len(draws)), row)
	}
	chart, direct := plot.Chart{Title: label + ", " + w.mod.String(), XLabel: "Eb/N0 (dB)", YLabel: "BER", LogY: true}, mean[:points]
	for i, c := range w.contenders {
		ber := mean[i*points:][:points]
		if chart.Lines = append(chart.Lines, plot.Line{Name: c.name, X: uplinkEbN0DB, Y: ber, Marked: i > 0, Dashed: i == 0}); i == 0 {
			continue
		}
		f := c.loss
		f.What, f.Unit = fmt.Sprintf("%s, %s: loss at BER 1e-3", label, c.name), "dB"
		f.Ours = study.LogCrossing(uplinkEbN0DB, ber, uplinkBER) - study.LogCrossing(uplinkEbN0DB, direct, uplinkBER)
		if ber[points-1] > uplinkBER && direct[points-1] < uplinkBER {
			f.Ours = math.Inf(1) // its floor lies above the level
		}
		f.Note += fmt.Sprintf("At 40 dB the BER is %.1e, against %.1e for the direct solution.", ber[points-1], direct[points-1])
		r.Report(f)
	}
	r.Plot(fmt.Sprintf("%d-users-%.0f-percent", w.users, 100*w.maxOffset), chart)
	return nil
}

// draw returns each contender's BER at each SNR, on one block.
func (w windowCase) draw(rng *study.Rand, margin int) (bers []float64, err error) {
	c := newCell(rng, w.subcarriers, w.users, 0, w.maxOffset)
	channel, sent, z := c.fade(rng), make([]complex64, w.subcarriers), make([]complex64, w.subcarriers)
	rng.QAM(sent, w.mod)
	dsp.Mul(z, sent, channel)
	clean := c.samples(z, margin)
	noise := make([]complex64, len(clean))
	rng.AddNoise(noise, noise, 1)
	for _, each := range w.contenders {
		s, err := c.tuned(each.newSolver, 0)
		if err != nil {
			return nil, err
		}
		signal, disturbance := clean, noise
		if each.linear {
			signal, disturbance = c.solve(s, clean), c.solve(s, noise)
		}
		for _, db := range uplinkEbN0DB {
			variance, got := study.FromDB(-db)/float64(w.mod.Bits()), make([]complex64, len(signal))
			dsp.Combine(got, [][]complex64{signal, disturbance}, []complex64{1, scalar(math.Sqrt(variance))})
			if !each.linear {
				if err := s.Tune(c.users, variance); err != nil {
					return nil, err
				}
				got = c.solve(s, got)
			}
			for bin := range got {
				got[bin] /= channel[bin]
			}
			bers = append(bers, study.BER(w.mod, got, sent))
		}
	}
	return bers, nil
}

// fade returns the response of each bin's owner: Rayleigh paths with the levels of
// SUI-2, at its delays for 5.6 MHz.
func (c cell) fade(rng *study.Rand) []complex64 {
	delays, powers := []int{0, 2, 6}, pathPowers([]float64{0, -12, -15})
	paths, response := make([]complex64, len(c.users)*len(delays)), make([]complex64, len(c.owners))
	for user := range c.users {
		rng.Rayleigh(paths[user*len(delays):][:len(delays)], powers)
	}
	for bin, owner := range c.owners {
		for i, delay := range delays {
			response[bin] += paths[owner*len(delays)+i] * dsp.Phasor(-2*math.Pi*float64(bin*delay)/float64(len(response)))
		}
	}
	return response
}

func reportRadius(r *study.Run) error {
	for _, each := range []struct {
		what, thesis     string
		test             study.Test
		zeroForcing      bool
		maxOffset, share float64
	}{
		{"zero forcing, offsets to 0.25: median", "near 0.4", study.Within(0.4, 0.1), true, 0.25, 0.5},
		{"MMSE, offsets to 0.25: largest", "at most about 0.9", study.AtMost(0.9), false, 0.25, 1},
		{"zero forcing, offsets to 0.5: largest", "may exceed 1", study.AtLeast(1), true, 0.5, 1},
	} {
		radii, err := study.Map(r, "radius", r.Int("draws"), func(_ int, rng *study.Rand) ([]float64, error) {
			s, err := newCell(rng, 512, 32, 0, each.maxOffset).tuned(windowed(r, uplink.Neumann, each.zeroForcing, 0), 0)
			if err != nil {
				return nil, err
			}
			return []float64{s.SpectralRadius()}, nil
		})
		if err != nil {
			return err
		}
		r.Report(study.Finding{
			What: "Neumann series, " + each.what + " spectral radius", Thesis: each.thesis, Test: each.test, Ours: quantile(each.share, radii, 0),
			Reason: "The thesis takes a million draws.",
		})
	}
	return nil
}
