package frontend

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/crossmod"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// BlockerState says what a BlockerRemover makes of a tuner. It is a string for people.
type BlockerState string

// The states. A tuner has no effect on the signal in any but BlockerRemoving.
const (
	BlockerAbsent   BlockerState = "no cross-modulation" // the wanted channel does not follow the tuner
	BlockerConstant BlockerState = "constant envelope"   // a steady blocker only lowers the gain
	BlockerSlipped  BlockerState = "slipped"             // it has stopped following, though the tuner hears as much as before
	BlockerRemoving BlockerState = "removing"
)

// BlockerConfig says where in a stream the wanted signal and the tuners are.
type BlockerConfig struct {
	// Channels is the stream's count. From Channel on, it holds Antennas wanted
	// channels (0 means 1) and then Tuners, one for each blocker.
	Channels, Channel, Antennas, Tuners int
}

// BlockerStatus reports on the first wanted channel.
type BlockerStatus struct {
	Tuners []TunerStatus
	// These are the signal's power over its error, in the last 30000 or so samples
	// that held a signal, as the fitted model has it. BeforeDB counts the mean drop
	// in gain as error, and EqualisedDB does not. They are NaN until a blocker
	// has been found and the noise measured.
	BeforeDB, EqualisedDB, AfterDB float64
}

// TunerStatus reports on one tuner.
type TunerStatus struct {
	State     BlockerState
	Channel   int
	PowerDBFS float64
	// Coupling is the change in the wanted channel's gain for a tuner's sample of power 1.
	Coupling float64
	// LagSamples is how late the tuner's channel is, up to 64 either way, and Slips
	// counts its changes.
	LagSamples int
	Slips      int64
}

// BlockerRemover takes the cross-modulation of strong blockers out of a signal of
// any waveform, given a tuner on each (Zou 2008, chapter 4). It learns all that it
// needs from the samples that it corrects. It goes before any channel filter.
type BlockerRemover struct {
	config   BlockerConfig
	antennas []blockedAntenna
	bypass   bool

	held    [][]complex64 // for each channel, the margin before a window and what has come since
	tuners  [][]complex64
	centred []complex64
}

type blockedAntenna struct {
	tracker *crossmod.Tracker
	// The mixer's DC comes after the amplifier, so it must not be weighted.
	dc        complex64
	dcSamples int
}

const (
	blockerMargin = crossmod.MaxLagSamples
	blockerSpan   = crossmod.WindowSamples + 2*blockerMargin
	dcSamples     = 1 << 16
)

// NewBlockerRemover returns a stage that has found no blocker yet.
func NewBlockerRemover(config BlockerConfig) (*BlockerRemover, error) {
	config.Antennas = max(config.Antennas, 1)
	if config.Tuners < 1 || config.Channel < 0 {
		return nil, fmt.Errorf("tuners is %d and channel is %d: they must be at least 1 and 0", config.Tuners, config.Channel)
	}
	if need := config.Channel + config.Antennas + config.Tuners; need > config.Channels {
		return nil, fmt.Errorf("too few channels: tuners is %d, which takes %d channels, and the stream has %d: give each blocker a channel after the wanted one",
			config.Tuners, need, config.Channels)
	}
	r := &BlockerRemover{config: config, antennas: make([]blockedAntenna, config.Antennas), tuners: make([][]complex64, config.Tuners)}
	for i := range r.antennas {
		r.antennas[i].tracker = crossmod.NewTracker(config.Tuners)
	}
	for range config.Channels {
		r.held = append(r.held, make([]complex64, blockerMargin, blockerSpan))
	}
	return r, nil
}

// Bypass says whether the samples pass unchanged. The stage goes on measuring.
func (r *BlockerRemover) Bypass(on bool) { r.bypass = on }

// Process appends to each channel of dst the output that x completes, and returns
// dst. Both have the stream's channels, and must not overlap. Up to 2112 samples
// wait for more input or for Flush, but none is moved, and only wanted ones change.
func (r *BlockerRemover) Process(dst, x [][]complex64) [][]complex64 {
	for from := 0; from < len(x[0]); {
		n := min(len(x[0])-from, blockerSpan-len(r.held[0]))
		for c := range r.held {
			r.held[c] = append(r.held[c], x[c][from:from+n]...)
		}
		if from += n; len(r.held[0]) == blockerSpan {
			r.release(dst, crossmod.WindowSamples)
		}
	}
	return dst
}

// Flush appends the samples that wait. What was learnt holds for the next stream.
func (r *BlockerRemover) Flush(dst [][]complex64) [][]complex64 {
	for left := len(r.held[0]) - blockerMargin; left > 0; left -= crossmod.WindowSamples {
		for c, held := range r.held {
			r.held[c] = held[:blockerSpan]
			clear(r.held[c][len(held):])
		}
		r.release(dst, min(left, crossmod.WindowSamples))
	}
	for c := range r.held {
		r.held[c] = r.held[c][:blockerMargin]
		clear(r.held[c])
	}
	return dst
}

func (r *BlockerRemover) release(dst [][]complex64, n int) {
	for k := range r.tuners {
		r.tuners[k] = r.held[r.tunerChannel(k)][:n+2*blockerMargin]
	}
	for i := range r.antennas {
		r.correct(&r.antennas[i], r.held[r.config.Channel+i][blockerMargin:][:n])
	}
	for c, held := range r.held {
		dst[c] = append(dst[c], held[blockerMargin:][:n]...)
		r.held[c] = held[:copy(held, held[n:])]
	}
}

func (r *BlockerRemover) correct(a *blockedAntenna, x []complex64) {
	const largestSample = 1e6
	if dsp.PeakRail(x) < largestSample {
		a.dcSamples = min(a.dcSamples+len(x), dcSamples)
		// The signal's own mean is not DC, so the first windows are only half believed.
		a.dc += (dsp.Sum(x) - a.dc*complex(float32(len(x)), 0)) / complex(float32(max(a.dcSamples, 2*crossmod.WindowSamples)), 0)
	}
	r.centred = dsp.Resize(r.centred, len(x))
	dsp.WidelyLinear(r.centred, x, 1, 0, -a.dc)
	if weights := a.tracker.Update(r.centred, r.tuners); weights != nil && !r.bypass {
		dsp.MulReal(x, r.centred, weights)
		dsp.WidelyLinear(x, x, 1, 0, a.dc)
	}
}

func (r *BlockerRemover) tunerChannel(k int) int { return r.config.Channel + r.config.Antennas + k }

// Status fills in a report, whose Tuners it reuses.
func (r *BlockerRemover) Status(s *BlockerStatus) {
	tracker := r.antennas[0].tracker
	errors := tracker.Errors()
	if r.bypass {
		errors.Weighted = errors.Untreated
	}
	*s = BlockerStatus{
		Tuners:   s.Tuners[:0],
		BeforeDB: -10 * math.Log10(errors.Untreated), EqualisedDB: -10 * math.Log10(errors.Equalised), AfterDB: -10 * math.Log10(errors.Weighted),
	}
	for k := range r.tuners {
		t := tracker.Tuner(k)
		s.Tuners = append(s.Tuners, TunerStatus{
			State: BlockerState(t.State), Channel: r.tunerChannel(k), PowerDBFS: 10 * math.Log10(t.Power),
			Coupling: t.Coupling, LagSamples: t.LagSamples, Slips: t.Slips,
		})
	}
}
