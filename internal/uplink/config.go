package uplink

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Method is a way to undo the users' carrier offsets.
type Method uint8

// The methods. Equations are those of Farhang 2015.
const (
	Exact   Method = iota // for allocations that repeat across the band (eq. 3.9 to 3.21)
	LU                    // receive window, then banded LU (eq. 3.22 to 3.40)
	Neumann               // receive window, then a Neumann series; for offsets within ±0.25
	CG                    // receive window, then conjugate gradients
	Dense                 // the whole matrix (eq. 2.14 to 2.18)
	Common                // only the users' mean offset is taken out
)

var methodNames = []string{"exact", "lu", "neumann", "cg", "dense", "common"}

func (m Method) String() string { return methodNames[m] }

// Windowed says whether the method uses the receive window and a band matrix.
func (m Method) Windowed() bool { return m == LU || m == Neumann || m == CG }

// ParseSolver reads a method's name, which may end in -mmse (the default) or -zf.
func ParseSolver(name string) (method Method, zeroForcing bool, err error) {
	base, criterion, qualified := strings.Cut(strings.ToLower(name), "-")
	i := slices.Index(methodNames, base)
	if i < 0 || qualified && (Method(i) == Common || criterion != "zf" && criterion != "mmse") {
		return 0, false, fmt.Errorf("unknown uplink-solver %q: use common, or one of %s, with -zf or -mmse after it if you like",
			name, strings.Join(methodNames[:Common], ", "))
	}
	return Method(i), criterion == "zf", nil
}

// Unused is the owner of a bin on which nobody sends.
const Unused = -1

// Config describes a Solver.
type Config struct {
	// Owners has the user of each bin of the transform, or Unused.
	Owners      []int
	Method      Method
	ZeroForcing bool // in the place of MMSE

	// The rest is for the windowed methods.

	// WindowSamples is the even length Nw of each of the window's slopes, which the
	// prefix has to spare. 0 is a rectangular window.
	WindowSamples int
	// HalfBand is the number D of neighbours on each side whose leakage is undone.
	// 0 means 1.1 N / Nw, or as many as fit.
	HalfBand int
	// Iterations is for Neumann and CG. 0 means 4 and 32.
	Iterations int
}

const (
	defaultNeumannIterations = 4
	defaultCGIterations      = 32
	// The matrices that are inverted whole have at most so many rows.
	maxExactPeriod = 256
	maxDenseBins   = 2048
)

// MaxHalfBand keeps the band of the normal equations from meeting itself.
func MaxHalfBand(bins int) int { return (bins - 1) / 4 }

func (c Config) validate() error {
	n := len(c.Owners)
	switch {
	case n == 0 || slices.Min(c.Owners) < Unused:
		return fmt.Errorf("the allocation is empty or names a negative user: give each bin a user, or %d", Unused)
	case c.Method > Common:
		return fmt.Errorf("unknown method number %d", c.Method)
	case c.Method == Exact && Period(c.Owners) == 0:
		return fmt.Errorf("the exact solver needs an allocation that repeats within %d subcarriers, a whole number of times in %d: "+
			"use an interleaved one, or the lu or cg solver", maxExactPeriod, n)
	case c.Method == Dense && n > maxDenseBins:
		return fmt.Errorf("the dense solver takes up to %d subcarriers, not %d: use another", maxDenseBins, n)
	case c.WindowSamples < 0 || c.WindowSamples > n || c.WindowSamples%2 != 0:
		return fmt.Errorf("a window of %d samples is out of range: use an even number up to %d", c.WindowSamples, n)
	case c.HalfBand < 0 || c.HalfBand > MaxHalfBand(n):
		return fmt.Errorf("a half band of %d is out of range: with %d subcarriers use 1 to %d", c.HalfBand, n, MaxHalfBand(n))
	case c.Iterations < 0:
		return fmt.Errorf("%d iterations is out of range: use 1 or more", c.Iterations)
	}
	return nil
}

func (c Config) halfBand() int {
	n := len(c.Owners)
	return cmp.Or(c.HalfBand, min(11*n/max(10*c.WindowSamples, 1), MaxHalfBand(n)))
}

// Period is the least number of bins after which an allocation repeats, unused
// bins aside. It is 0 if the exact method does not apply.
func Period(owners []int) int {
	for period := 1; period <= min(len(owners)/2, maxExactPeriod); period++ {
		if len(owners)%period == 0 && onePeriod(owners, period) != nil {
			return period
		}
	}
	return 0
}

// onePeriod returns the owners of one period, or nil if they do not repeat.
func onePeriod(owners []int, period int) []int {
	folded := slices.Repeat([]int{Unused}, period)
	for bin, owner := range owners {
		if known := &folded[bin%period]; *known == Unused {
			*known = owner
		} else if owner != Unused && owner != *known {
			return nil
		}
	}
	return folded
}
