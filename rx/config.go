package rx

import (
	"encoding"
	"errors"
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Air names the profile and changes its numerology. Both ends of a link need the
// same. A zero field takes the profile's default:
//
//	Profile     string   // ofdm (the default), gfdm, cfbmc, fbmc or wifi
//	Subcarriers int      // K
//	Subsymbols  int      // M; a block has K·M samples
//	Prefix      *int     // samples of cyclic prefix before each block
//	Pulse       string   // rc, rrc, rc-time, rrc-time, dirichlet or martin
//	RollOff     *float64 // of the raised-cosine pulses, 0 to 1
//	Active      []int    // subcarriers in use, from -K/2 to K/2-1
//	Pilots      []int    // the active subcarriers that carry pilots
//
//	Users           int     // 2 to 32 share the band, as an uplink
//	Allocation      string  // interleaved (the default), block-interleaved, block or listed
//	AllocationBlock int     // neighbouring subcarriers of one user, if block-interleaved
//	UserSubcarriers [][]int // of each user, if listed
type Air = frame.Spec

// Config describes a Receiver. Only SampleRateHz is required.
type Config struct {
	Air Air
	// SampleRateHz gives the measurements their units.
	SampleRateHz float64
	// Node, if set, is this receiver's own node: frames from it are marked Own.
	// The receiver of an uplink is none of its users, and marks nothing.
	Node *uint8
	// Channel is the one of the stream's channels to decode.
	Channel int
	// Antennas combines that many channels, from Channel on. The default is 1.
	Antennas int
	// Workers is the number of frames decoded at once. The default is one for
	// each processor, up to 8. Results do not depend on it.
	Workers int
	// Demodulator is the GFDM receiver: zf (the default), mmse, mf or sic. For fbmc it
	// is spreading (the default) or polyphase.
	Demodulator string
	// ReceiveFilter, if set, replaces the GFDM demodulator. New asks it once, for the
	// text of a filter that sdrd study receive-filter designed for this numerology.
	ReceiveFilter encoding.TextMarshaler
	// Combiner joins the antennas for fbmc: mmse (the default) or mf.
	Combiner string
	// UplinkSolver separates the users of an uplink: exact, lu, neumann, cg or dense,
	// each with -mmse (the default) or -zf after it, or common. The default is exact
	// where the allocation allows it, and otherwise lu.
	UplinkSolver string
	// Estimator replaces the default receiver's estimation by a published method.
	Estimator Estimator
	// SelectiveIQ lets the receiver's IQ imbalance vary across the band.
	SelectiveIQ bool
	// Without turns corrections off.
	Without Without
	// Detail fills in each Frame's Channel, PhaseRad and Symbols.
	Detail bool
	// Rebuild fills in each Frame's Signal.
	Rebuild bool
	// RebuildSent makes Rebuild fill in Sent instead.
	RebuildSent bool
	// Live gives up the retries of a failed frame while others are waiting.
	// Results then depend on the load.
	Live bool
}

const maxWorkers, maxAntennas = 256, 128

func (c Config) antennas() int { return max(c.Antennas, 1) }

// resolve checks the Config, and returns the air format and the waveform with
// its receiver chosen.
func (c Config) resolve() (*frame.Format, waveform.Config, error) {
	format, err := frame.New(c.Air)
	if err != nil {
		return nil, waveform.Config{}, err
	}
	wave := format.Waveform
	switch {
	case !(c.SampleRateHz > 0) || math.IsInf(c.SampleRateHz, 0):
		err = fmt.Errorf("rate = %g is not a sample rate: give the stream's samples per second", c.SampleRateHz)
	case c.Channel < 0:
		err = fmt.Errorf("channel = %d is negative: channels count from 0", c.Channel)
	case c.Antennas < 0 || c.Antennas > maxAntennas:
		err = fmt.Errorf("rx-antennas = %d is out of range: use 1 to %d", c.Antennas, maxAntennas)
	case c.Antennas > 1 && c.Estimator.isPublished():
		err = fmt.Errorf("estimator %s is for one antenna: remove it, or set rx-antennas = 1", c.Estimator.Name)
	case c.Without != Without{} && c.Estimator.isPublished():
		err = fmt.Errorf("without is for the default receiver: remove it, or estimator %s", c.Estimator.Name)
	case format.Users == nil && c.UplinkSolver != "":
		err = errors.New("uplink-solver separates several users: set users, or remove it")
	case format.Users != nil && (c.Estimator.isPublished() || c.Rebuild || c.Without != Without{}):
		err = errors.New("estimator, without and full duplex are for one user at a time: remove them, or users")
	case c.Workers < 0 || c.Workers > maxWorkers:
		err = fmt.Errorf("workers = %d is out of range: use 1 to %d, or 0 for the default", c.Workers, maxWorkers)
	case format.IsFBMC():
		err = c.checkFBMC(format)
	case c.Combiner != "":
		err = fmt.Errorf("the %s profile has only one combiner: remove combiner, or use fbmc", format.Profile)
	case c.Demodulator != "" && wave.Kind != waveform.GFDM:
		err = fmt.Errorf("the %s profile has only one demodulator: remove demodulator, or use gfdm or fbmc", format.Profile)
	case c.Demodulator != "":
		wave.Receiver, err = waveform.ParseReceiver(c.Demodulator)
	}
	if err == nil && c.ReceiveFilter != nil {
		if wave.Filter, err = c.loadFilter(wave); err != nil {
			err = fmt.Errorf("receive-filter: %w", err)
		}
	}
	return format, wave, err
}

func (c Config) loadFilter(wave waveform.Config) (*waveform.Filter, error) {
	// The matched filter leaves less than this, whatever the roll-off.
	const maxSelfInterference = 0.25
	if wave.Kind != waveform.GFDM || c.Demodulator != "" {
		return nil, errors.New("it replaces the demodulator of gfdm: use that profile without demodulator, or remove it")
	}
	text, err := c.ReceiveFilter.MarshalText()
	if err != nil {
		return nil, err
	}
	if wave.Filter, err = waveform.ParseFilter(string(text)); err != nil {
		return nil, err
	}
	trial, err := waveform.New(wave)
	if err != nil {
		return nil, err
	}
	if left := float64(trial.Leakage().SelfInterference); left > maxSelfInterference {
		return nil, fmt.Errorf("it leaves an SIR of %.1f dB once the receiver has removed the carrier offset: "+
			"give one designed for no offset, such as receive-filter-live.txt", -10*math.Log10(left))
	}
	return wave.Filter, nil
}
