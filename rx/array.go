package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// modelFloor is the share of an antenna's power that counts as noise however clean
// it is, since no null is deeper than the channel estimates allow.
const modelFloor = 1e-5

// array turns the samples of all antennas into one user's fbmc slots.
type array struct {
	format *frame.Format
	bank   *fbmc.Bank
	users  []arrayUser
	user   *arrayUser
	index  int // of user in users
	inputs []arrayInput

	channel  fbmc.Channel
	combiner fbmc.Combiner
	// For each subcarrier: what frees the output of its bias, and the error then.
	unbias, errorPower []float32
	// steered is set while the antennas' phases are followed, on the bins in probeMask.
	steered   bool
	probeMask []float32

	raw, samples, scratch []complex64
	bins, sum, probes     []complex64
}

// arrayInput is an antenna that hears the user, scaled to unit noise.
type arrayInput struct {
	antenna int
	window  window
	level   level
	mixer   estimate.Mixer
	white   float32 // the scale, from the head's
	// phaseRad is how far its oscillator has strayed from the others'. slipRad is
	// the latest measurement of the rest, and slipVariance that of the measurement.
	phaseRad, slipRad, slipVariance float64
}

// listen chooses the user and prepares its antennas.
func (a *array) listen(samples [][]complex64, users []arrayUser, index int) {
	a.users, a.user, a.index, a.inputs = users, &users[index], index, a.inputs[:0]
	for i := range a.user.heads {
		h := &a.user.heads[i]
		in := arrayInput{antenna: h.antenna, window: window{samples: samples[i]}, level: level{gain: 1}, mixer: h.mixer}
		if a.format.Users != nil {
			in.window.samples, in.level = samples[h.antenna], h.level
		}
		var power float64
		for u := range users {
			for _, path := range users[u].paths[h.antenna] {
				power += estimate.Abs2(path.Gain * a.relativeLevel(&users[u]))
			}
		}
		in.white = float32(1 / math.Sqrt(h.thermal+modelFloor*power))
		in.level = level{in.level.gain * in.white, in.level.offset * complex(in.white, 0)}
		in.mixer.Offset *= complex(in.white, 0)
		a.inputs = append(a.inputs, in)
	}
}

// relativeLevel takes the paths of another user to the scale of this one's.
func (a *array) relativeLevel(other *arrayUser) complex64 {
	return complex(a.user.heads[0].level.gain/other.heads[0].level.gain, 0)
}

// design sets the weights from the heads' channels. Another user's lies as far off
// in frequency as its carrier.
func (a *array) design(bank *fbmc.Bank, rule fbmc.Rule) {
	a.bank, a.steered = bank, len(a.inputs) > 1
	a.channel.Reset(len(a.users), len(a.inputs), bank.Bins())
	a.bins, a.sum = dsp.Resize(a.bins, bank.Bins()), dsp.Resize(a.sum, bank.Bins())
	fill(a.sum, 1)
	for u := range a.users {
		other := &a.users[u]
		offset := a.format.CentringRad() + a.user.frequency - other.frequency
		for i := range a.inputs {
			in := &a.inputs[i]
			in.phaseRad = 0
			scale := a.relativeLevel(other) * complex(in.white, 0)
			for _, path := range other.paths[in.antenna] {
				bank.Delay(a.bins, a.sum, path.Delay, -offset*path.Delay)
				dsp.AddScaled(a.channel.Response(u, i), a.bins, path.Gain*scale)
			}
		}
	}
	a.maskProbes()
	a.combiner.Design(rule, &a.channel, a.index, 1)
	a.unbias, a.errorPower = dsp.Resize(a.unbias, bank.Subcarriers), dsp.Resize(a.errorPower, bank.Subcarriers)
	for k := range a.unbias {
		gain, errorPower := bank.Quality(&a.combiner, k)
		a.unbias[k], a.errorPower[k] = 1/gain, errorPower
	}
}

// symbols writes consecutive slots, whose blocks come late by the given delays. The
// windows follow in whole samples, and the bins make up the rest. keep, if not nil,
// is given each antenna's symbols, as if it were alone and its weights were 1.
func (a *array) symbols(dst []complex64, firstSlot int, delays []float64, keep func(input, firstSlot int, symbols []complex64)) {
	size, slots, shift := a.bank.Bins(), 2*len(delays), int(math.Round(delays[len(delays)/2]))
	a.bins, a.sum = dsp.Resize(a.bins, slots*size), dsp.Resize(a.sum, slots*size)
	passes := 1
	if a.steered && firstSlot == 0 {
		passes++ // the oscillators have had since the head to stray
	}
	for range passes {
		clear(a.sum)
		a.probes = a.probes[:0]
		for i := range a.inputs {
			a.bank.Analyse(a.bins, a.corrected(&a.inputs[i], firstSlot, slots, shift))
			a.combiner.Add(a.sum, a.bins, i)
			if a.steered {
				a.probes = a.appendProbes(a.probes, a.bins)
			}
			if keep != nil {
				a.despread(dst, a.bins, delays, shift)
				keep(i, firstSlot, dst)
			}
		}
		if a.steered {
			a.steer()
		}
	}
	a.despread(dst, a.sum, delays, shift)
	for slot := range slices.Chunk(dst, a.bank.Subcarriers) {
		dsp.MulReal(slot, slot, a.unbias)
	}
}

// corrected returns the samples under some slots, free of the antenna's mixer, the
// user's carrier and the format's centring.
func (a *array) corrected(in *arrayInput, firstSlot, slots, shift int) []complex64 {
	const margin = maxImageTaps / 2
	n, into, centring := a.bank.Samples(slots), firstSlot*a.bank.Hop(), a.format.CentringRad()
	start := a.user.payloadStart + into + shift
	a.raw = in.window.extract(a.raw, int64(start-margin), n+2*margin, in.level)
	a.samples, a.scratch = dsp.Resize(a.samples, n), dsp.Resize(a.scratch, n)
	in.mixer.Correct(a.samples, a.scratch, a.raw, margin)
	phase := in.phaseRad + a.user.frequency*(float64(start)-a.user.channelTime) + centring*float64(into)
	dsp.Rotate(a.samples, a.samples, -phase, -a.user.frequency-centring)
	return a.samples
}

func (a *array) despread(dst, bins []complex64, delays []float64, shift int) {
	size := a.bank.Bins()
	for slot := range len(bins) / size {
		late := delays[slot/2] - float64(shift)
		a.bank.Delay(bins[slot*size:], bins[slot*size:], -late, a.format.CentringRad()*late)
	}
	a.bank.Despread(dst, bins)
}
