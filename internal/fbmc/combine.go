package fbmc

import (
	"fmt"
	"math/cmplx"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
)

// Rule is a way to combine antennas.
type Rule uint8

// The rules.
const (
	MMSE Rule = iota // weighs the other users against the noise
	MF               // matched filter: ignores the other users
)

// ParseRule returns the rule with the given name, in any case.
func ParseRule(name string) (Rule, error) {
	switch strings.ToLower(name) {
	case "mmse":
		return MMSE, nil
	case "mf":
		return MF, nil
	}
	return 0, fmt.Errorf("unknown combiner %q: use mmse or mf", name)
}

// Channel is the response from each user to each antenna, on each bin of a Bank.
type Channel struct {
	users, antennas, bins int
	responses             []complex64
}

// Reset makes c a zero channel of the given size.
func (c *Channel) Reset(users, antennas, bins int) {
	c.users, c.antennas, c.bins = users, antennas, bins
	c.responses = dsp.Resize(c.responses, users*antennas*bins)
	clear(c.responses)
}

// Response returns one user's bins at one antenna, in c's memory.
func (c *Channel) Response(user, antenna int) []complex64 {
	return c.responses[(user*c.antennas+antenna)*c.bins:][:c.bins]
}

// Combiner picks one user out of the antennas, bin by bin. Its zero value is
// ready for Design.
type Combiner struct {
	// Gain is the user's in each bin, and Error the power of the noise and of the
	// other users there.
	Gain, Error []float32

	bins    int
	weights []complex64
	// gram is the lower triangle of HᴴH, and mix each user's share in the weights.
	gram, mix        []complex64
	matrix, solution []complex128
	cholesky         linalg.Cholesky
}

// Weights returns w for one antenna, in c's memory. The output is the sum of
// conj(w) times the antennas' bins.
func (c *Combiner) Weights(antenna int) []complex64 { return c.weights[antenna*c.bins:][:c.bins] }

// Add adds one antenna's share of the output to dst, for consecutive slots.
func (c *Combiner) Add(dst, bins []complex64, antenna int) {
	for at := 0; at < len(dst); at += c.bins {
		dsp.MulConjAdd(dst[at:at+c.bins], bins[at:], c.Weights(antenna))
	}
}

// Design sets the weights to h/|h|², or to a column of H(HᴴH + noise·I)⁻¹ (eq.
// 4.3 to 4.11). All users send at one power, and noise is each antenna's against it.
func (c *Combiner) Design(rule Rule, h *Channel, user int, noise float64) {
	c.bins = h.bins
	c.Gain, c.Error = dsp.Resize(c.Gain, h.bins), dsp.Resize(c.Error, h.bins)
	c.mix, c.weights = dsp.Resize(c.mix, h.users*h.bins), dsp.Resize(c.weights, h.antennas*h.bins)
	c.matrix, c.solution = dsp.Resize(c.matrix, h.users*h.users), dsp.Resize(c.solution, h.users)
	c.correlate(h)
	for bin := range h.bins {
		c.solve(rule, bin, user, noise)
		c.assess(bin, user, noise)
		for u, share := range c.solution {
			c.mix[u*h.bins+bin] = complex64(share)
		}
	}
	clear(c.weights)
	for antenna := range h.antennas {
		for u := range h.users {
			dsp.MulAdd(c.Weights(antenna), h.Response(u, antenna), c.mix[u*h.bins:])
		}
	}
}

func (c *Combiner) correlate(h *Channel) {
	c.gram = dsp.Resize(c.gram, h.users*h.users*h.bins)
	clear(c.gram)
	for i := range h.users {
		for j := range i + 1 {
			for antenna := range h.antennas {
				dsp.MulConjAdd(c.gram[(i*h.users+j)*h.bins:][:h.bins], h.Response(j, antenna), h.Response(i, antenna))
			}
		}
	}
}

// solve leaves one bin's HᴴH + noise·I in c.matrix, and its mix in c.solution. Where
// the users cannot be told apart to working precision, it is the matched filter.
func (c *Combiner) solve(rule Rule, bin, user int, noise float64) {
	users := len(c.solution)
	for i := range users {
		for j := range i + 1 {
			product := complex128(c.gram[(i*users+j)*c.bins+bin])
			c.matrix[i*users+j], c.matrix[j*users+i] = product, cmplx.Conj(product)
		}
		c.matrix[i*users+i] = complex(real(c.matrix[i*users+i])+noise, 0)
	}
	clear(c.solution)
	if rule == MMSE && c.cholesky.Factor(c.matrix, users) == nil {
		c.solution[user] = 1
		c.cholesky.Solve(c.solution, c.solution)
	} else if power := real(c.gram[(user*users+user)*c.bins+bin]); power > tiny {
		c.solution[user] = complex(1/float64(power), 0)
	}
}

// assess finds wᴴh for each user, and |w|², from the Gram matrix alone.
func (c *Combiner) assess(bin, user int, noise float64) {
	var others, norm float64
	users := len(c.solution)
	for i, share := range c.solution {
		passed := -complex(noise, 0) * share
		for j, product := range c.matrix[i*users:][:users] {
			passed += product * c.solution[j]
		}
		norm += real(cmplx.Conj(share) * passed)
		if i == user {
			c.Gain[bin] = float32(real(passed))
		} else {
			others += real(passed * cmplx.Conj(passed))
		}
	}
	c.Error[bin] = float32(others + noise*max(norm, 0))
}
