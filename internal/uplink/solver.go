// Package uplink separates the users of an OFDMA uplink, each of which has its own
// carrier offset (Farhang 2015, chapter 3).
//
// With N bins, and e(p) the offset of the owner of bin p, a block arrives as
//
//	r[t] = Σ z[p]·exp(j2π(p + e(p))·t/N) / √N + noise,
//
// where z is each user's symbols times its channel. A Solver finds z.
package uplink

import (
	"errors"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// User is what the receiver knows of one sender.
type User struct {
	Offset float64 // of the carrier, in subcarrier spacings
	Power  float64 // the mean of |z|² on its bins; 0 if it is absent
}

// Solver separates blocks, for one goroutine.
type Solver struct {
	method method
	scene  scene
	margin int
	probe  probe
}

// method is one way to solve.
type method interface {
	tune(s *scene) error
	solve(z, samples []complex64)
}

// scene is the problem that a method is tuned to.
type scene struct {
	owners []int
	users  []User
	noise  float64 // 0 for zero forcing
	mmse   bool
}

// New returns a Solver, which needs a Tune, or says what is wrong with the Config.
func New(c Config) (*Solver, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	s := &Solver{scene: scene{owners: c.Owners, mmse: !c.ZeroForcing}}
	switch c.Method {
	case Exact:
		s.method = newPeriodic(c.Owners, Period(c.Owners))
	case Dense:
		s.method = newPeriodic(c.Owners, len(c.Owners))
	case Common:
		s.method = &common{newWindow(len(c.Owners), 0)}
	default:
		s.method, s.margin = newBanded(c), c.WindowSamples/2
	}
	return s, nil
}

// Margin is the number of samples that Solve reads on each side of a block.
func (s *Solver) Margin() int { return s.margin }

// Tune prepares for the given users, and the noise variance of a sample. Users
// beyond the list are absent. It fails if zero forcing cannot tell two of them apart.
func (s *Solver) Tune(users []User, noiseVariance float64) error {
	s.scene.users = append(s.scene.users[:0], users...)
	if s.scene.mmse {
		s.scene.noise = noiseVariance
	}
	total := noiseVariance
	for _, u := range users {
		total += u.Offset + u.Power
	}
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return errors.New("uplink: an offset, a power or the noise is not finite")
	}
	return s.method.tune(&s.scene)
}

// Solve writes the N bins of z from the samples r[-Margin] to r[N+Margin-1]. Bins
// without a user that is present hold nothing of use.
func (s *Solver) Solve(z, samples []complex64) {
	n := len(s.scene.owners)
	s.method.solve(z[:n], samples[:n+2*s.margin])
}

// present says whether an owner is sending.
func (s *scene) present(owner int) bool {
	return owner != Unused && owner < len(s.users) && s.users[owner].Power > 0
}

// ridge is what MMSE adds to the diagonal of the normal equations.
func (s *scene) ridge(owner int) float64 { return s.noise / s.users[owner].Power }

// common is the baseline: a single user's receiver.
type common struct{ window }

func (c *common) tune(s *scene) error {
	var sum, count float64
	for owner, u := range s.users {
		if s.present(owner) {
			sum, count = sum+u.Offset, count+1
		}
	}
	c.centre(sum / max(count, 1))
	return nil
}

func (c *common) solve(z, samples []complex64) { c.transform(z, samples) }

// Synthesiser turns one user's bins of z back into samples.
type Synthesiser struct {
	fft    *dsp.FFT
	period []complex64
}

// Synthesise writes r[first] onwards as it would be with one user alone, of the
// given offset, and its bins multiplied by gain.
func (s *Synthesiser) Synthesise(dst, z []complex64, owners []int, user int, offset float64, gain complex64, first int) {
	n := len(owners)
	if len(s.period) != n {
		s.fft, s.period = dsp.NewFFT(n), make([]complex64, n)
	}
	clear(s.period)
	for bin, owner := range owners {
		if owner == user {
			s.period[bin] = z[bin]
		}
	}
	dsp.Scale(s.period, s.period, gain*unitary(n))
	s.fft.Inverse(s.period, s.period)
	for at := 0; at < len(dst); {
		at += copy(dst[at:], s.period[modulo(first+at, n):])
	}
	step := 2 * math.Pi * offset / float64(n)
	dsp.Rotate(dst, dst, step*float64(first), step)
}

func unitary(n int) complex64 { return complex(float32(1/math.Sqrt(float64(n))), 0) }

func modulo(i, n int) int { return (i%n + n) % n }
