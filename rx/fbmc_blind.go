package rx

import (
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

const (
	// maxBlindValues bounds the memory: a longer payload is learnt from its start.
	maxBlindValues = 1 << 22
	// Each step size replays the slots for this many updates for each user that it knows
	// of, and for the one that it does not.
	blindUpdates = 200
	blindRounds  = 4
)

// decontaminator holds what blind adaptation needs.
type decontaminator struct {
	bank *fbmc.Bank // polyphase: there is one weight for each subcarrier and antenna
	// vectors holds the antennas' values, for each slot of each subcarrier.
	vectors               []complex64
	slots, antennas       int
	weights, best, replay []complex64
	trial                 Frame
}

func (b *decontaminator) keep(input, firstSlot int, symbols []complex64) {
	size := b.bank.Subcarriers
	for slot := firstSlot; slot < b.slots && len(symbols) > 0; slot, symbols = slot+1, symbols[size:] {
		for k, symbol := range symbols[:size] {
			b.vectors[(k*b.slots+slot)*b.antennas+input] = symbol
		}
	}
}

// decontaminate is for a channel estimate that holds a stranger's too, who sent the
// same training in the same slot (Farhang 2015, section 4.4). It changes out only if
// it succeeds. The payload is descrambled by the header's source and number, so the
// CRC also fails if the weights settle on the stranger.
func (d *fbmcDecoder) decontaminate(out *Frame) bool {
	a, b := &d.array, &d.blind
	a.design(b.bank, d.rule)
	// Steering would draw the antennas back to the contaminated estimate.
	a.steered = false
	b.antennas = len(a.inputs)
	b.slots = min(2*d.format.Blocks(a.user.Header), max(maxBlindValues/(b.antennas*b.bank.Subcarriers), 2))
	b.vectors = dsp.Resize(b.vectors, b.bank.Subcarriers*b.slots*b.antennas)
	d.demodulate(b.keep)
	for round := 0; round < blindRounds && !d.behind(); round++ {
		before := d.evm
		d.sweep(round%2 == 1)
		d.demodulate(b.keep)
		if d.attempt(&b.trial); b.trial.CRCOK {
			out.Payload, out.CRC, out.CRCOK = append(out.Payload[:0], b.trial.Payload...), b.trial.CRC, true
			return true
		}
		if round > 0 && !(d.evm < stalledShare*before) {
			break
		}
	}
	return false
}

// sweep adapts one subcarrier after another, upwards or downwards. Each also tries
// the weights of the one before, which carries an open eye across the band and lets
// a short payload do. Pilots just take those, since the stranger's are the same.
func (d *fbmcDecoder) sweep(downwards bool) {
	a, b, grid := &d.array, &d.blind, &d.format.Payload
	levels, order := fbmc.NewPAM(1<<a.user.Modulation.Levels(), railPower), slices.All(grid.Active)
	if a.user.Modulation == qam.BPSK {
		levels = fbmc.NewPAM(2, 1)
	}
	if downwards {
		order = slices.Backward(grid.Active)
	}
	b.best = b.best[:0]
	for _, k := range order {
		bin := frame.Bin(k, grid.Subcarriers)
		if grid.DataMask[bin] != 0 {
			d.load(k)
			b.adapt(levels, blindUpdates*(len(d.users)+1))
		}
		for i, weight := range b.best {
			a.combiner.Weights(i)[bin], a.unbias[bin] = weight, 1
		}
	}
}

// load takes one subcarrier's weights, and its slots at the tracker's phases.
func (d *fbmcDecoder) load(k int) {
	a, b, bin := &d.array, &d.blind, frame.Bin(k, d.blind.bank.Subcarriers)
	every := 1
	if a.user.Modulation == qam.BPSK {
		every = 2 // the second rail is empty
	}
	b.replay, b.weights = b.replay[:0], b.weights[:0]
	for slot := 0; slot < b.slots; slot += every {
		b.replay = append(b.replay, b.vectors[(bin*b.slots+slot)*b.antennas:][:b.antennas]...)
		latest := b.replay[len(b.replay)-b.antennas:]
		dsp.Scale(latest, latest, d.tracker.turn(slot/2, k))
	}
	for i := range b.antennas {
		b.weights = append(b.weights, a.combiner.Weights(i)[bin]*complex(a.unbias[bin], 0))
	}
}

// adapt leaves in b.best the better of two: the loaded weights after blind steps
// and decided ones, and the last best after decided ones.
func (b *decontaminator) adapt(levels fbmc.PAM, updates int) {
	const large, small = 0.1, 0.02
	replay := func(w []complex64, goal fbmc.PAM) (misfit float32) {
		for _, step := range [...]float32{large, small} {
			for done := 0; done < updates; done += len(b.replay) / b.antennas {
				fbmc.Adapt(w, b.replay, goal, step)
			}
		}
		return fbmc.Misfit(w, b.replay, goal)
	}
	replay(b.weights, levels.Blind())
	if own := replay(b.weights, levels); len(b.best) == 0 || !(replay(b.best, levels) < own) {
		b.best, b.weights = b.weights, b.best
	}
}
