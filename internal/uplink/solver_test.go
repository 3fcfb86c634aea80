package uplink

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// problem is one block, made from the model's formula alone.
type problem struct {
	owners []int
	users  []User
	noise  float64
	sent   []complex128
	random *rand.Rand
}

func interleave(bins, users, run int) []int {
	owners := make([]int, bins)
	for bin := range owners {
		owners[bin] = bin / run % users
	}
	return owners
}

func scatter(bins, users int) []int {
	owners := interleave(bins, users, 1)
	rand.New(rand.NewPCG(1, 2)).Shuffle(bins, func(i, j int) { owners[i], owners[j] = owners[j], owners[i] })
	return owners
}

func withGuards(owners []int) []int {
	owners = slices.Clone(owners)
	for bin := range owners {
		if n := len(owners); bin == 0 || bin > 13*n/32 && bin < 19*n/32 {
			owners[bin] = Unused
		}
	}
	return owners
}

func newProblem(owners []int, maxOffset, noise float64, seed uint64) *problem {
	p := &problem{owners: owners, noise: noise, random: rand.New(rand.NewPCG(seed, 0))}
	for range slices.Max(owners) + 1 {
		p.users = append(p.users, User{maxOffset * (2*p.random.Float64() - 1), 0.5 + p.random.Float64()})
	}
	return p
}

func (p *problem) sends(bin int) bool {
	return p.owners[bin] != Unused && p.users[p.owners[bin]].Power > 0
}

func (p *problem) tone(bin, t int) complex128 {
	n := float64(len(p.owners))
	return cmplx.Rect(1/math.Sqrt(n), 2*math.Pi*(float64(bin)+p.users[p.owners[bin]].Offset)*float64(t)/n)
}

func (p *problem) samples(margin int) []complex64 {
	p.sent = make([]complex128, len(p.owners))
	samples := make([]complex64, len(p.owners)+2*margin)
	for i := range samples {
		samples[i] = complex64(complex(p.random.NormFloat64(), p.random.NormFloat64()) * complex(math.Sqrt(p.noise/2), 0))
	}
	for bin, owner := range p.owners {
		if p.sends(bin) {
			p.sent[bin] = cmplx.Rect(math.Sqrt(p.users[owner].Power), 2*math.Pi*p.random.Float64())
			for i := range samples {
				samples[i] += complex64(p.sent[bin] * p.tone(bin, i-margin))
			}
		}
	}
	return samples
}

// leastSquares solves the whole model by QR, with a row for each bin's prior.
func (p *problem) leastSquares(t rapid.TB, block []complex64, noise float64) []complex128 {
	n := len(p.owners)
	var model linalg.Matrix
	model.Reset(2*n, n)
	z := make([]complex128, 2*n)
	for bin, owner := range p.owners {
		z[bin], model.Row(n + bin)[bin] = complex128(block[bin]), 1
		if p.sends(bin) {
			model.Row(n + bin)[bin] = complex(math.Sqrt(noise/p.users[owner].Power), 0)
			for i := range n {
				model.Row(i)[bin] = p.tone(bin, i)
			}
		}
	}
	var qr linalg.QR
	if err := qr.Factor(&model); err != nil {
		t.Fatal(err)
	}
	if _, err := qr.Solve(z[:n], z); err != nil {
		t.Fatal(err)
	}
	return z[:n]
}

func (p *problem) tuned(t rapid.TB, c Config) *Solver {
	c.Owners = p.owners
	s, err := New(c)
	if err == nil {
		err = s.Tune(p.users, p.noise)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// errorDB is how far a solver lies from the dense solution.
func (p *problem) errorDB(t rapid.TB, c Config) float64 {
	s := p.tuned(t, c)
	samples, z, noise := p.samples(s.Margin()), make([]complex64, len(p.owners)), p.noise
	if s.Solve(z, samples); c.ZeroForcing {
		noise = 0
	}
	var miss, power float64
	for bin, want := range p.leastSquares(t, samples[s.Margin():], noise) {
		if p.sends(bin) {
			miss += math.Pow(cmplx.Abs(complex128(z[bin])-want), 2)
			power += math.Pow(cmplx.Abs(want), 2)
		}
	}
	return 10 * math.Log10(miss/power)
}

func TestExactAndDenseEqualLeastSquares(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		users, run := rapid.IntRange(2, 8).Draw(t, "users"), rapid.IntRange(1, 3).Draw(t, "run")
		owners := interleave(users*run*rapid.IntRange(2, 4).Draw(t, "periods"), users, run)
		c := Config{Method: rapid.SampledFrom([]Method{Exact, Dense}).Draw(t, "method"), ZeroForcing: rapid.Bool().Draw(t, "zf")}
		if c.Method == Dense {
			owners = withGuards(scatter(len(owners)+16, users))
		}
		p := newProblem(owners, 0.4, 0.05, rapid.Uint64().Draw(t, "seed"))
		if rapid.Bool().Draw(t, "absent") {
			p.users[0].Power = 0
		}
		if got := p.errorDB(t, c); got > -90 {
			t.Fatalf("%.1f dB from the dense solution", got)
		}
	})
}

func TestWindowedSolversApproachTheDenseOne(t *testing.T) {
	const bins, users = 128, 8
	allocations := map[string][]int{
		"scattered": scatter(bins, users), "guarded": withGuards(scatter(bins, users)), "block": interleave(bins, users, bins/users),
	}
	if testing.Short() {
		allocations = map[string][]int{"scattered": allocations["scattered"]}
	}
	for _, c := range []struct {
		config            Config
		maxOffset, wantDB float64
	}{
		{Config{Method: LU}, 0.25, -38},
		{Config{Method: LU, HalfBand: 24}, 0.4, -50},
		{Config{Method: CG}, 0.25, -38},
		{Config{Method: CG, HalfBand: 24, Iterations: 100}, 0.4, -50},
		{Config{Method: Neumann, Iterations: 12}, 0.2, -35},
	} {
		for name, owners := range allocations {
			for _, c.config.ZeroForcing = range []bool{false, true} {
				p := newProblem(owners, c.maxOffset, 1e-7, 3)
				c.config.WindowSamples, p.users[5].Power = 12, 0
				if got := p.errorDB(t, c.config); !(got < c.wantDB) {
					t.Errorf("%s, %+v: %.1f dB from the dense solution, want %g", name, c.config, got, c.wantDB)
				}
			}
		}
	}
	if got := newProblem(allocations["scattered"], 0.25, 0, 3).errorDB(t, Config{Method: Common}); got < -15 {
		t.Errorf("a common correction comes within %.1f dB, so the problem is too easy", got)
	}
}

// With hardly any offset the band is the whole matrix, and MMSE shows in full.
func TestGainsAreTheBiasOfMMSE(t *testing.T) {
	for _, method := range []Method{Exact, LU, Neumann, CG, Dense} {
		p, gains := newProblem(interleave(64, 4, 1), 1e-3, 0.3, 4), make([]complex64, 4)
		p.tuned(t, Config{Method: method, WindowSamples: 6}).Gains(gains)
		for user, u := range p.users {
			if want := u.Power / (u.Power + p.noise); cmplx.Abs(complex128(gains[user])-complex(want, 0)) > 2e-3 {
				t.Errorf("%s: user %d has gain %.4f, want %.4f", method, user, gains[user], want)
			}
		}
	}
}

func TestNobodyPresentAndCollidingUsers(t *testing.T) {
	for method := range Common + 1 {
		s, err := New(Config{Owners: interleave(32, 2, 1), Method: method, ZeroForcing: true})
		if err != nil || s.Tune(nil, 0) != nil {
			t.Fatalf("%s cannot do without users: %v", method, err)
		}
		s.Solve(make([]complex64, 32), make([]complex64, 32))
		if s.Tune([]User{{math.NaN(), 1}}, 0) == nil {
			t.Errorf("%s takes an offset of NaN", method)
		}
		if method == Exact && s.Tune([]User{{0.5, 1}, {-0.5, 1}}, 0) == nil {
			t.Error("zero forcing separates two users on the same frequencies")
		}
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	owners := interleave(64, 4, 16)
	for want, c := range map[string]Config{
		"empty":      {},
		"repeats":    {Owners: owners},
		"even":       {Owners: owners, Method: LU, WindowSamples: 5},
		"half band":  {Owners: owners, Method: LU, HalfBand: 16},
		"iterations": {Owners: owners, Method: CG, Iterations: -1},
		"dense":      {Owners: interleave(4096, 4, 1), Method: Dense},
	} {
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}

func FuzzParseSolver(f *testing.F) {
	for _, name := range []string{"exact", "LU-zf", "cg-mmse", "common-zf", "-", "lu-"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		method, zeroForcing, err := ParseSolver(name)
		spellings := []string{method.String(), method.String() + "-mmse"}
		if zeroForcing {
			spellings = []string{method.String() + "-zf"}
		}
		if err == nil && !slices.Contains(spellings, strings.ToLower(name)) {
			t.Errorf("%q was read as %v", name, spellings)
		}
	})
}

func BenchmarkSolve(b *testing.B) {
	for method := range Common + 1 {
		for _, zeroForcing := range []bool{true, false} {
			b.Run(fmt.Sprintf("%s/zf=%t", method, zeroForcing), func(b *testing.B) {
				p := newProblem(withGuards(interleave(256, 8, 1)), 0.25, 0.01, 1)
				s := p.tuned(b, Config{Method: method, ZeroForcing: zeroForcing, WindowSamples: 26})
				samples, z := p.samples(s.Margin()), make([]complex64, 256)
				b.ReportAllocs()
				for b.Loop() {
					s.Solve(z, samples)
				}
			})
		}
	}
}
