package study

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
)

// meanGroups is how many partial sums Mean keeps. They are fixed so that the
// rounding does not depend on the workers.
const meanGroups = 256

// A Trial adds its measurements to sums. It must draw only from rng, and carry
// nothing over from the trial before.
type Trial func(rng *Rand, sums []float64)

// Mean runs trials on all cores, and returns the mean of each of their width
// measurements. newTrial is called once for each worker, to make its scratch
// memory. Calls with the same label see the same random numbers, which makes
// curves smooth; another label gives independent ones.
func Mean(r *Run, label string, trials, width int, newTrial func() (Trial, error)) ([]float64, error) {
	groups := make([][]float64, min(trials, meanGroups))
	err := r.spread(len(groups), func(ctx context.Context) (func(int) error, error) {
		trial, err := newTrial()
		return func(group int) error {
			groups[group] = make([]float64, width)
			for i := group; i < trials && ctx.Err() == nil; i += len(groups) {
				trial(r.Rand(label, i), groups[group])
				r.options.Done.Add(1)
			}
			return nil
		}, err
	})
	if err != nil {
		return nil, err
	}
	mean := make([]float64, width)
	for _, sums := range groups {
		floats.Add(mean, sums)
	}
	floats.Scale(1/float64(trials), mean)
	return mean, nil
}

// Map runs n jobs on all cores and returns their results in order. It is for
// the points of a curve, or for trials whose results are not just averaged.
func Map[T any](r *Run, label string, n int, job func(i int, rng *Rand) (T, error)) ([]T, error) {
	results := make([]T, n)
	return results, r.spread(n, func(context.Context) (func(int) error, error) {
		return func(i int) (err error) {
			defer r.options.Done.Add(1)
			results[i], err = job(i, r.Rand(label, i))
			return err
		}, nil
	})
}

// spread hands the numbers below n to workers, until one fails or the run is cancelled.
func (r *Run) spread(n int, newWorker func(context.Context) (func(int) error, error)) error {
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	var next atomic.Int64
	work := func() error {
		do, err := newWorker(ctx)
		for err == nil && ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				break
			}
			err = do(i)
		}
		return err
	}
	var workers sync.WaitGroup
	errs := make([]error, min(n, r.options.Workers))
	for w := range errs {
		workers.Go(func() {
			if errs[w] = guard(work); errs[w] != nil {
				stop()
			}
		})
	}
	workers.Wait()
	return cmp.Or(append(errs, r.Err())...)
}
