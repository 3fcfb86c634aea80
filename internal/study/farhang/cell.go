package farhang

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/uplink"
)

// A cell is one draw of an OFDMA uplink whose offsets the receiver knows.
type cell struct {
	owners []int
	users  []uplink.User
}

// newCell interleaves the users in runs of subcarriers, or scatters them if run is 0.
func newCell(rng *study.Rand, subcarriers, users, run int, maxOffset float64) cell {
	c := cell{make([]int, subcarriers), make([]uplink.User, users)}
	for bin := range c.owners {
		c.owners[bin] = bin / max(run, 1) % users
	}
	if run == 0 {
		rng.Shuffle(subcarriers, func(i, j int) { c.owners[i], c.owners[j] = c.owners[j], c.owners[i] })
	}
	for i := range c.users {
		c.users[i] = uplink.User{Offset: uniform(rng, maxOffset), Power: 1}
	}
	return c
}

// samples returns the block that z gives, with a margin on each side.
func (c cell) samples(z []complex64, margin int) []complex64 {
	var synthesiser uplink.Synthesiser
	sum, one := make([]complex64, len(z)+2*margin), make([]complex64, len(z)+2*margin)
	for i, u := range c.users {
		synthesiser.Synthesise(one, z, c.owners, i, u.Offset, 1, -margin)
		dsp.Add(sum, sum, one)
	}
	return sum
}

// block returns random symbols and their samples.
func (c cell) block(rng *study.Rand, margin int) (sent, samples []complex64) {
	sent = make([]complex64, len(c.owners))
	rng.QAM(sent, qam.QPSK)
	return sent, c.samples(sent, margin)
}

// A separator makes a solver for an allocation.
type separator func(owners []int) (*uplink.Solver, error)

func configured(c uplink.Config) separator {
	return func(owners []int) (*uplink.Solver, error) {
		own := c
		own.Owners = owners
		return uplink.New(own)
	}
}

func baseline(b uplink.Baseline, iterations int) separator {
	return func(owners []int) (*uplink.Solver, error) { return uplink.NewBaseline(owners, b, iterations) }
}

func (c cell) tuned(newSolver separator, noise float64) (*uplink.Solver, error) {
	s, err := newSolver(c.owners)
	if err == nil {
		err = s.Tune(c.users, noise)
	}
	if err != nil {
		return nil, study.Refuse("%w", err)
	}
	return s, nil
}

// solve takes samples with at least the margin that s reads.
func (c cell) solve(s *uplink.Solver, samples []complex64) []complex64 {
	z := make([]complex64, len(c.owners))
	s.Solve(z, samples[(len(samples)-len(z))/2-s.Margin():])
	return z
}

// separate is tuned and then solve.
func (c cell) separate(newSolver separator, noise float64, samples []complex64) ([]complex64, error) {
	s, err := c.tuned(newSolver, noise)
	if err != nil {
		return nil, err
	}
	return c.solve(s, samples), nil
}

// disagreementDB is how far two solvers lie apart on a noisy block.
func (c cell) disagreementDB(rng *study.Rand, tested, reference separator) (float64, error) {
	const noise = 0.01
	_, samples := c.block(rng, 0)
	rng.AddNoise(samples, samples, noise)
	got, err := c.separate(tested, noise, samples)
	if err != nil {
		return 0, err
	}
	want, err := c.separate(reference, noise, samples)
	if err != nil {
		return 0, err
	}
	return distanceDB(got, want), nil
}

// sirDB first divides out each user's gain, as its equaliser would. It changes got.
func (c cell) sirDB(got, sent []complex64) float64 {
	sums, counts := make([]complex64, len(c.users)), make([]float64, len(c.users))
	for bin, owner := range c.owners {
		sums[owner] += got[bin] / sent[bin]
		counts[owner]++
	}
	for bin, owner := range c.owners {
		got[bin] *= scalar(counts[owner]) / sums[owner]
	}
	return -distanceDB(got, sent)
}

// checkShares refuses an allocation that gives users unequal or very few subcarriers.
func checkShares(subcarriers, users, run int) error {
	if period := users * run; subcarriers%period != 0 || subcarriers < 4*period {
		return study.Refuse("%d users with runs of %d do not share %d subcarriers: use a multiple of %d, from %d up", users, run, subcarriers, period, 4*period)
	}
	return nil
}
