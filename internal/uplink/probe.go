package uplink

import (
	"math"
	"math/rand/v2"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// probeBlocks average out what the other users leak into one user's gain.
const probeBlocks = 4

// probe is the scratch memory of Gains.
type probe struct {
	synthesiser              Synthesiser
	sent, found, one, summed []complex64
}

// Gains writes, for each user of the last Tune, the mean factor by which Solve
// scales its bins: the bias of MMSE, or what an unfinished iteration lacks. It
// solves a few blocks of known symbols, which serves every method alike.
func (s *Solver) Gains(gains []complex64) {
	p, owners := &s.probe, s.scene.owners
	p.sent, p.found = dsp.Resize(p.sent, len(owners)), dsp.Resize(p.found, len(owners))
	p.one, p.summed = dsp.Resize(p.one, len(owners)+2*s.margin), dsp.Resize(p.summed, len(owners)+2*s.margin)
	clear(gains)
	var random rand.PCG
	for range probeBlocks {
		p.draw(&s.scene, &random, s.margin)
		s.Solve(p.found, p.summed)
		for bin, owner := range owners {
			if s.scene.present(owner) {
				gains[owner] += p.found[bin] / p.sent[bin]
			}
		}
	}
	for user := range gains {
		var bins float32
		for _, owner := range owners {
			if owner == user {
				bins++
			}
		}
		gains[user] /= complex(probeBlocks*max(bins, 1), 0)
	}
}

// draw makes a block of random symbols from all users, each at its power.
func (p *probe) draw(s *scene, random *rand.PCG, margin int) {
	for bin, owner := range s.owners {
		if s.present(owner) {
			p.sent[bin] = dsp.Phasor(math.Pi/2*float64(random.Uint64()%4)) * complex(float32(math.Sqrt(s.users[owner].Power)), 0)
		}
	}
	clear(p.summed)
	for user, u := range s.users {
		if s.present(user) {
			p.synthesiser.Synthesise(p.one, p.sent, s.owners, user, u.Offset, 1, -margin)
			dsp.Add(p.summed, p.summed, p.one)
		}
	}
}
