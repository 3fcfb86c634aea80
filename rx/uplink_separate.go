package rx

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/uplink"
)

// separator takes the users' carrier offsets out of one antenna's samples, jointly.
// The heads measure each offset so well that what they miss leaks far less than
// the noise, and the pilots take care of the phase that it adds up to.
type separator struct {
	format      *frame.Format
	antenna     int
	owners      []int
	solver      *uplink.Solver
	synthesiser uplink.Synthesiser

	// Of the round: the level and the mixer of its last head, which knows them best,
	// and where in the stream the first block's window opens for all users.
	level  level
	mixer  estimate.Mixer
	window int64
	users  []uplink.User
	gains  []complex64
	// spectra has every block of the round, free of the offsets.
	spectra, block, scratch []complex64
	pilot                   []complex64 // one subcarrier of it
	repeats                 estimate.RepeatNoise
}

func newSeparator(f *frame.Format, solverName string, antenna int) (*separator, error) {
	s := &separator{
		format: f, antenna: antenna, owners: slices.Repeat([]int{uplink.Unused}, f.Payload.Subcarriers),
		users: make([]uplink.User, len(f.Users)), gains: make([]complex64, len(f.Users)),
	}
	for slot, user := range f.Users {
		for _, k := range user.Payload.Active {
			s.owners[frame.Bin(k, len(s.owners))] = slot
		}
	}
	var err error
	s.solver, err = newSolver(solverName, s.owners, f.Payload.Prefix)
	return s, err
}

// newSolver gives the receive window up to half of the prefix. The band is wider
// than the thesis's 1.1 N/Nw, whose floor shows from about 30 dB on.
func newSolver(name string, owners []int, prefix int) (*uplink.Solver, error) {
	const widestBand = 32
	n := len(owners)
	config := uplink.Config{Owners: owners, WindowSamples: min(n/8, prefix/2) &^ 1}
	config.HalfBand = min(3*n/max(2*config.WindowSamples, 1), widestBand, uplink.MaxHalfBand(n))
	if name != "" {
		var err error
		if config.Method, config.ZeroForcing, err = uplink.ParseSolver(name); err != nil {
			return nil, err
		}
	} else if uplink.Period(owners) == 0 {
		config.Method = uplink.LU
	}
	return uplink.New(config)
}

// separate fills spectra, or says why the users cannot be told apart.
func (s *separator) separate(g *group) error {
	blocks, noise := s.survey(g)
	if blocks == 0 {
		return nil
	}
	if err := s.solver.Tune(s.users, noise); err != nil {
		return err
	}
	s.solver.Gains(s.gains)

	size, stride, margin := len(s.owners), s.format.Payload.Stride(), s.solver.Margin()
	first := int(s.window-g.origin) - margin
	samples := g.samples[s.antenna]
	dsp.WidelyLinear(samples, samples, complex(s.level.gain, 0), 0, s.level.offset)
	s.spectra = zeroed(s.spectra, blocks*size)
	s.block, s.scratch = dsp.Resize(s.block, size+2*margin), dsp.Resize(s.scratch, size+2*margin)
	for block := range blocks {
		if start := first + block*stride; start >= maxImageTaps/2 && start+len(s.block)+maxImageTaps/2 <= len(samples) {
			s.mixer.Correct(s.block, s.scratch, samples, start)
			s.solver.Solve(s.spectra[block*size:], s.block)
		}
	}
	return nil
}

// survey reads the round's heads. It returns the number of blocks of the longest
// payload, and the variance of the noise.
func (s *separator) survey(g *group) (blocks int, noise float64) {
	f, heard := s.format, 0
	earliest, latest := int64(math.MaxInt64), int64(math.MinInt64)
	clear(s.users)
	for i := range g.arrivals {
		a := &g.arrivals[i]
		h := a.headOn(s.antenna)
		if h == nil {
			continue
		}
		window := a.origin + int64(h.payloadWindow(f))
		earliest, latest, blocks = min(earliest, window), max(latest, window), max(blocks, f.Blocks(h.Header))
		s.level, s.mixer = h.level, h.mixer
		// The heads have levels of their own, so powers are on the stream's scale at first.
		scale := math.Pow(float64(h.level.gain), 2)
		s.users[f.Slot(h.Source)] = uplink.User{Offset: h.offset(f), Power: h.binPower / scale}
		noise, heard = noise+h.noise.Floor/scale, heard+1
	}
	s.window = earliest + (latest-earliest)/2
	scale := math.Pow(float64(s.level.gain), 2)
	for i := range s.users {
		s.users[i].Power *= scale
	}
	return blocks, noise * scale / float64(max(heard, 1))
}

// isolate writes a frame's payload as it would have come alone, where h expects it,
// and tells h of the noise that the separation has added.
func (s *separator) isolate(dst []complex64, a *arrival, h *head) {
	f, slot := s.format, s.format.Slot(h.Source)
	size, stride := len(s.owners), f.Payload.Stride()
	gain := complex(h.level.gain/s.level.gain, 0) / s.gains[slot]
	// Each block reaches equally far on both sides of its window, which may move.
	start := h.payloadWindow(f) - f.Payload.Prefix/2
	first := int(a.origin + int64(start) - s.window)
	clear(dst)
	for block := range f.Blocks(h.Header) {
		samples := dst[start+block*stride:]
		s.synthesiser.Synthesise(samples[:min(stride, len(samples))], s.spectra[block*size:], s.owners, slot, h.offset(f), gain, first)
	}
	if measured := s.pilotNoise(h) * estimate.Abs2(gain); measured > h.noise.Floor {
		h.thermal, h.noise.Floor, h.noise.Distortion = measured, measured, 0
	}
}

// pilotNoise is the variance of a user's bins, other users' leakage included, from
// how its pilots differ from block to block.
func (s *separator) pilotNoise(h *head) float64 {
	grid, size, blocks := &s.format.For(h.Source).Payload, len(s.owners), s.format.Blocks(h.Header)
	s.repeats.Reset()
	s.pilot = dsp.Resize(s.pilot, blocks)
	for _, k := range grid.Pilots {
		for block := range s.pilot {
			s.pilot[block] = s.spectra[block*size+frame.Bin(k, size)] * complex(grid.Polarity(block), 0)
		}
		s.repeats.Add(s.pilot[:blocks-1], s.pilot[1:], dsp.Phasor(-h.frequency*float64(grid.Stride())))
	}
	return s.repeats.Variance()
}
