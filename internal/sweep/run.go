package sweep

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/sdrd-radio/sdrd/internal/setup"
)

// A Plan is a sweep whose every point is known to work.
type Plan struct {
	spec  Spec
	links []*link
}

// NewPlan checks each point of the grid, starting from the settings of base.
func NewPlan(spec Spec, base setup.Config) (*Plan, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	p, base := &Plan{spec: spec, links: make([]*link, spec.Points())}, relevant(base)
	for i := range p.links {
		config, err := spec.Label(i).apply(base)
		if err == nil {
			p.links[i], err = newLink(config, spec.BatchFrames)
		}
		if err != nil {
			return nil, fmt.Errorf("at %.200s: %w", spec.Label(i), err)
		}
	}
	return p, nil
}

// job is one batch of one point.
type job struct {
	point  *pointRun
	index  int64
	result *batch
	err    error
}

// pointRun is an unfinished point. Batches that end early wait for those before them.
type pointRun struct {
	index   int
	tally   *Tally
	issued  int64
	waiting map[int64]*batch
}

// Run measures the unfinished points of state on so many workers, or with 0 on
// every core. It calls changed after adding to a point; an error from that ends
// the run. However it ends, state can be resumed.
func (p *Plan) Run(ctx context.Context, state *State, workers int, changed func(point int, finished bool) error) error {
	workers = cmp.Or(workers, runtime.GOMAXPROCS(0))
	var open []*pointRun
	for _, point := range state.Points {
		if !p.spec.finished(point.Tally) {
			open = append(open, &pointRun{point.Index, point.Tally, point.Batches, map[int64]*batch{}})
		}
	}
	jobs, done := make(chan job), make(chan job, workers)
	var running sync.WaitGroup
	defer running.Wait()
	defer close(jobs)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for range workers {
		running.Go(func() {
			var memory scratch
			for j := range jobs {
				j.result, j.err = p.links[j.point.index].measure(ctx, &memory, p.spec.Seed, j.index)
				done <- j
			}
		})
	}
	for idle := workers; len(open) > 0; idle++ {
		for next := p.neediest(open); idle > 0 && next != nil; next = p.neediest(open) {
			jobs <- job{point: next, index: next.issued}
			next.issued, idle = next.issued+1, idle-1
		}
		j := <-done
		if j.err != nil {
			return fmt.Errorf("at %s: %w", p.spec.Label(j.point.index), j.err)
		}
		if !p.fold(j) {
			continue
		}
		finished := p.spec.finished(j.point.tally)
		if finished {
			open = slices.DeleteFunc(open, func(other *pointRun) bool { return other == j.point })
		}
		if err := changed(j.point.index, finished); err != nil {
			return err
		}
	}
	return nil
}

// neediest returns the point with the fewest batches under way, since those
// beyond the one that finishes it are wasted.
func (p *Plan) neediest(open []*pointRun) (best *pointRun) {
	underWay := func(r *pointRun) int64 { return r.issued - r.tally.Batches }
	for _, r := range open {
		if r.issued*int64(p.spec.BatchFrames) < p.spec.MaxFrames && (best == nil || underWay(r) < underWay(best)) {
			best = r
		}
	}
	return best
}

// fold adds the batches that are now next in order, and reports whether there were any.
func (p *Plan) fold(j job) (added bool) {
	r := j.point
	r.waiting[j.index] = j.result
	for r.waiting[r.tally.Batches] != nil && !p.spec.finished(r.tally) {
		r.tally.add(r.waiting[r.tally.Batches])
		delete(r.waiting, r.tally.Batches-1)
		added = true
	}
	return added
}
