package rx

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/frame"
)

// fbmcDecoder is a worker for the fbmc profile. It takes the users of a group in
// turn, each at its own timing, carrier and clock, while the others are directions
// for the array to avoid. A failed CRC brings retries that learn from the decoder,
// and then blind decontamination.
type fbmcDecoder struct {
	format *frame.Format
	config Config
	behind func() bool
	rule   fbmc.Rule
	bank   *fbmc.Bank
	coder  *frame.Coder

	users     []arrayUser
	array     array
	tracker   slotTracker
	blind     decontaminator
	rebuilder *rebuilder // nil unless asked for

	evm              float64
	symbols, nearest []complex64
	softWeight       []float32
}

// checkFBMC refuses the settings that the fbmc receiver cannot honour.
func (c Config) checkFBMC(f *frame.Format) error {
	switch w := c.Without; {
	case c.antennas() < len(f.Users):
		return fmt.Errorf("too few antennas: %d users of fbmc need rx-antennas = %[1]d or more, not %d", len(f.Users), c.antennas())
	case c.UplinkSolver != "":
		return errors.New("uplink-solver is for the ofdm profile: remove it, and choose a combiner for fbmc")
	case c.Estimator.isPublished():
		return fmt.Errorf("estimator %s needs blocks with a prefix, which fbmc lacks: remove it, or use another profile", c.Estimator.Name)
	case w.CFO || w.Clock || w.PhaseNoise:
		return errors.New("fbmc cannot be demodulated without its carrier and clock: leave only iq, dc or retries in without")
	}
	return nil
}

func newFBMCDecoder(f *frame.Format, config Config, behind func() bool) (*fbmcDecoder, error) {
	form, err := fbmc.ParseForm(cmp.Or(config.Demodulator, "spreading"))
	if err != nil {
		return nil, err
	}
	d := &fbmcDecoder{format: f, config: config, behind: behind, coder: f.NewCoder()}
	if d.rule, err = fbmc.ParseRule(cmp.Or(config.Combiner, "mmse")); err != nil {
		return nil, err
	}
	if d.bank, err = fbmc.NewBank(f.FilterBank(), form); err != nil {
		return nil, err
	}
	if config.Rebuild {
		if d.rebuilder, err = newRebuilder(f); err != nil {
			return nil, err
		}
	}
	d.array.format, d.tracker.grid = f, &f.Payload
	d.blind.bank, err = fbmc.NewBank(f.FilterBank(), fbmc.Polyphase)
	return d, err
}

func (d *fbmcDecoder) decodeGroup(frames []Frame, g *group) {
	d.users = resized(d.users, len(g.arrivals))
	for i := range g.arrivals {
		g.arrivals[i].report(&frames[i], d.format, &d.config)
		for j := range g.arrivals[i].heads {
			d.config.Without.forgetMixers(&g.arrivals[i].heads[j])
		}
		d.users[i].locate(d.format, &g.arrivals[i], g.origin, d.config.antennas())
	}
	if len(g.samples[0]) == 0 {
		return
	}
	for i := range d.users {
		d.array.listen(g.samples, d.users, i)
		d.decodeUser(&frames[i])
		if d.rebuilder != nil && g.wantsRebuilt(&frames[i]) {
			d.rebuild(&frames[i], g)
		}
	}
}

func (d *fbmcDecoder) decodeUser(out *Frame) {
	d.array.design(d.bank, d.rule)
	d.demodulate(nil)
	d.attempt(out)
	mayRetry := func() bool { return !out.CRCOK && d.config.Without == Without{} && !d.behind() }
	if mayRetry() {
		d.retry(out)
	}
	d.report(out)
	// Only an antenna beyond those that the known users take up can null a stranger.
	if len(d.array.inputs) > len(d.users) && mayRetry() && d.decontaminate(out) {
		d.report(out)
	}
}

// demodulate leaves the user's slots in the tracker, free of carrier and clock.
// keep is that of array.symbols.
func (d *fbmcDecoder) demodulate(keep func(input, firstSlot int, symbols []complex64)) {
	// A tile shares one position of the windows, and one phase for each antenna.
	const tileBlocks = 8
	u, t := d.array.user, &d.tracker
	blocks := d.format.Blocks(u.Header)
	t.begin(u, blocks, d.array.errorPower)
	for first := 0; first < blocks; first += tileBlocks {
		last := min(first+tileBlocks, blocks)
		d.array.symbols(t.blocks(first, last), 2*first, t.expectDelays(first, last), keep)
		t.followClock(first, last)
	}
	t.followPilots()
	t.followDecisions()
}

// attempt decodes the slots as they stand.
func (d *fbmcDecoder) attempt(out *Frame) {
	h, t, grid := d.array.user.Header, &d.tracker, &d.format.Payload
	d.symbols, d.nearest = dsp.Resize(d.symbols, len(t.slots)/2), dsp.Resize(d.nearest, len(t.slots)/2)
	t.rails(d.symbols, 0)

	var sum float64
	for _, k := range grid.Data {
		sum += math.Log2(float64(t.precision[frame.Bin(k, grid.Subcarriers)]))
	}
	d.softWeight = zeroed(d.softWeight, grid.Size())
	dsp.AddScaledReal(d.softWeight, t.precision, softScale(h.Modulation, sum/float64(len(grid.Data))))
	h.Modulation.Demap(d.coder.SoftBits(h), d.symbols, d.softWeight)
	payload, crc, ok := d.coder.Decode(h)
	out.Payload, out.CRC, out.CRCOK = append(out.Payload[:0], payload...), crc, ok

	h.Modulation.Slice(d.nearest, d.symbols)
	dsp.Sub(d.nearest, d.nearest, d.symbols)
	for block := range slices.Chunk(d.nearest, grid.Size()) {
		dsp.MulReal(block, block, grid.DataMask)
	}
	d.evm = float64(dsp.Energy(d.nearest)) / float64(len(t.phases)*len(grid.Data))
}

// retry tracks again by the decoder's output, most of which is right even when
// the CRC fails.
func (d *fbmcDecoder) retry(out *Frame) {
	const retries = 2
	for i := 0; i < retries && !out.CRCOK; i++ {
		d.coder.Believe(d.array.user.Header)
		d.coder.Symbols(d.nearest, 0)
		d.tracker.follow(d.nearest)
		d.attempt(out)
	}
}
