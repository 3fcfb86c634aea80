package farhang

import (
	"cmp"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/cost"
	"github.com/sdrd-radio/sdrd/internal/uplink"
)

func uplinkCost() study.Study {
	return study.Study{
		Name:   "uplink-cost",
		Title:  "Operation counts and measured times of the uplink solvers",
		Covers: []string{"FA2", "FA3"},
		Source: "Farhang 2015, tables 3.1 and 3.2",
		Code:   []string{"internal/theory/cost", "internal/uplink"},
		Params: []study.Param{
			study.Whole("subcarriers", "subcarriers of the interleaved users; scattered ones have twice as many", 1024, 256, 8192),
			study.Whole("users", "interleaved users", 8, 2, 64),
			study.Whole("scattered-users", "users on any subcarriers", 32, 2, 64),
			study.Whole("half-band", "neighbours on each side whose leakage is undone", 10, 1, 64),
			study.Real("window-share", "of a block that each slope of the window takes", 0.1, 0, 0.25),
			denseSubcarriers,
			study.Effort("repeats", "timed runs, of which the shortest counts", 50, 5),
		},
		Run: func(r *study.Run) error {
			if err := reportInterleavedCost(r); err != nil {
				return err
			}
			return reportScatteredCost(r)
		},
	}
}

// A costed solver has the thesis's count beside it.
type costed struct {
	name      string
	newSolver separator
	count     func(cost.Uplink) float64
}

func iterated(count func(cost.Uplink, int) float64, iterations int) func(cost.Uplink) float64 {
	return func(u cost.Uplink) float64 { return count(u, iterations) }
}

func reportInterleavedCost(r *study.Run) error {
	u := cost.Uplink{Subcarriers: r.Int("subcarriers"), Users: r.Int("users"), Run: 1}
	if err := checkShares(u.Subcarriers, u.Users, u.Run); err != nil {
		return err
	}
	share := func(what string, percent, ratio float64) study.Finding {
		return study.Finding{What: what, Thesis: fmt.Sprintf("%g %%", percent), Test: study.WithinFactor(percent, 1.05), Ours: 100 * ratio, Unit: "%"}
	}
	r.Report(
		share("exact zero forcing: count against Newton's", 5.7, u.ExactZF()/u.Newton(3)),
		share("exact zero forcing: count against the dense one", 0.0067, u.ExactZF()/u.DenseZF()),
		share("exact MMSE: count against CG by FFT", 3.8, u.ExactMMSE()/u.FullCG(u.Users)),
		share("exact MMSE: count against the dense one", 0.004, u.ExactMMSE()/u.DenseMMSE()),
	)
	solvers := []costed{
		{"exact zero forcing", configured(uplink.Config{Method: uplink.Exact, ZeroForcing: true}), cost.Uplink.ExactZF},
		{"Newton", baseline(uplink.Newton, 3), iterated(cost.Uplink.Newton, 3)},
		{"exact MMSE", configured(uplink.Config{Method: uplink.Exact}), cost.Uplink.ExactMMSE},
		{"CG by FFT", baseline(uplink.FullCG, u.Users), iterated(cost.Uplink.FullCG, u.Users)},
	}
	dense, small := costed{"dense MMSE", configured(uplink.Config{Method: uplink.Dense}), cost.Uplink.DenseMMSE}, u
	small.Subcarriers = r.Int("dense-subcarriers")
	chart := plot.Chart{Title: fmt.Sprintf("%d interleaved users", u.Users), XLabel: "subcarriers", YLabel: "complex multiplications", LogX: true, LogY: true}
	sizes := []float64{128, 256, 512, 1024, 2048}
	for _, s := range append(solvers, dense) {
		count := func(n float64) float64 { return s.count(cost.Uplink{Subcarriers: int(n), Users: u.Users, Run: 1}) }
		chart.Lines = append(chart.Lines, plot.Line{Name: s.name, X: sizes, Y: study.Apply(count, sizes), Marked: true})
	}
	r.Plot("interleaved", chart)
	return cmp.Or(reportTimes(r, u, r.Int("repeats"), solvers...), reportTimes(r, small, 1, dense))
}

func reportScatteredCost(r *study.Run) error {
	n := 2 * r.Int("subcarriers")
	with := func(users int) cost.Uplink {
		return cost.Uplink{Subcarriers: n, Users: users, HalfBand: r.Int("half-band"), WindowSamples: 2 * windowMargin(r, n)}
	}
	u, few := with(r.Int("scattered-users")), with(4)
	r.Report(study.Finding{
		What: "CG by FFT, 4 users: count over a single user's", Thesis: "over 100", Test: study.AtLeast(100), Ours: few.FullCG(32) / few.SingleUser(),
	}, study.Finding{
		What: fmt.Sprintf("CG by FFT, %d users: count over a single user's", u.Users), Thesis: "over 1000", Test: study.AtLeast(1000), Ours: u.FullCG(32) / u.SingleUser(),
	}, study.Finding{
		What: fmt.Sprintf("CG by FFT, %d users: count over Neumann's", u.Users), Thesis: "about 100", Test: study.WithinFactor(100, 2), Ours: u.FullCG(32) / u.NeumannZF(2),
		Note: fmt.Sprintf("With 4 users it is %.0f. The count gives CG 32 iterations, though it settles sooner at the small offsets that Neumann needs.", few.FullCG(32)/few.NeumannZF(2)),
	})
	solvers := []costed{
		{"one offset for all", configured(uplink.Config{Method: uplink.Common}), cost.Uplink.SingleUser},
		{"Neumann zero forcing", windowed(r, uplink.Neumann, true, 2), iterated(cost.Uplink.NeumannZF, 2)},
		{"Neumann MMSE", windowed(r, uplink.Neumann, false, 4), iterated(cost.Uplink.NeumannMMSE, 4)},
		{"LU zero forcing", windowed(r, uplink.LU, true, 0), cost.Uplink.LUZF},
		{"LU MMSE", windowed(r, uplink.LU, false, 0), cost.Uplink.LUMMSE},
		{"banded CG", windowed(r, uplink.CG, false, 32), iterated(cost.Uplink.BandCG, 32)},
		{"CG by FFT", baseline(uplink.FullCG, 32), iterated(cost.Uplink.FullCG, 32)},
	}
	chart := plot.Chart{Title: fmt.Sprintf("%d subcarriers, any allocation", n), XLabel: "users", YLabel: "count over a single user's", LogY: true}
	users := study.Steps(4, 32, 4)
	for _, s := range solvers[1:] {
		count := func(users float64) float64 { return s.count(with(int(users))) / u.SingleUser() }
		chart.Lines = append(chart.Lines, plot.Line{Name: s.name, X: users, Y: study.Apply(count, users), Marked: true})
	}
	r.Plot("scattered", chart)
	return reportTimes(r, u, r.Int("repeats"), solvers...)
}

// reportTimes includes the tuning, as the thesis's counts do. Offsets reach 0.5, so
// that the iterations which may stop early seldom do.
func reportTimes(r *study.Run, u cost.Uplink, repeats int, solvers ...costed) error {
	const noise = 1e-3
	rng := r.Rand("times", 0)
	c := newCell(rng, u.Subcarriers, u.Users, u.Run, 0.5)
	z, samples := c.block(rng, u.WindowSamples/2)
	for _, each := range solvers {
		s, err := each.newSolver(c.owners)
		if err != nil {
			return study.Refuse("%w", err)
		}
		tuning := microseconds(repeats, func() { err = cmp.Or(r.Err(), s.Tune(c.users, noise)) })
		if err != nil {
			return err
		}
		solving := microseconds(repeats, func() { s.Solve(z, samples[u.WindowSamples/2-s.Margin():]) })
		r.Report(study.Finding{
			What:   fmt.Sprintf("%s, %d subcarriers, %d users: time to tune and solve", each.name, u.Subcarriers, u.Users),
			Thesis: fmt.Sprintf("%.3g multiplications", each.count(u)), Ours: tuning + solving, Unit: "µs",
			Note: fmt.Sprintf("Each further block takes %.1f µs.", solving),
		})
	}
	return nil
}
