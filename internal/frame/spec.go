package frame

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Spec names a profile and changes its numerology. A zero field takes the
// profile's default. Both ends of a link need the same Spec.
type Spec struct {
	Profile     string   // ofdm (the default), gfdm, cfbmc, fbmc or wifi
	Subcarriers int      // K
	Subsymbols  int      // M; a block has K·M samples
	Prefix      *int     // samples of cyclic prefix before each block
	Pulse       string   // rc, rrc, rc-time, rrc-time, dirichlet or martin
	RollOff     *float64 // of the raised-cosine pulses, 0 to 1
	Active      []int    // subcarriers in use, from -K/2 to K/2-1
	Pilots      []int    // the active subcarriers that carry pilots

	Users           int     // 2 to 32 share the band, as an uplink
	Allocation      string  // interleaved (the default), block-interleaved, block or listed
	AllocationBlock int     // neighbouring subcarriers of one user, if block-interleaved
	UserSubcarriers [][]int // of each user, if listed
}

// WiFi is the name of the IEEE 802.11a/g profile.
const WiFi = "wifi"

const (
	defaultSubcarriers = 64
	minSubcarriers     = 8
	maxSubcarriers     = 8192
	maxBlockSamples    = 65536
	maxPrefix          = 4096
	minPilots          = 2 // a clock offset shows as a phase slope between pilots
)

// nativeWaveforms is indexed by the waveform field of the header.
var nativeWaveforms = []waveform.Config{
	{Kind: waveform.OFDM, Subsymbols: 1},
	{Kind: waveform.GFDM, Subsymbols: 5, Pulse: waveform.RC, RollOff: 0.3},
	{Kind: waveform.CFBMC, Subsymbols: 4, Pulse: waveform.Martin, RollOff: 1},
	{Kind: waveform.FBMC, Subsymbols: 4, Pulse: waveform.Martin},
}

func (s Spec) isWiFi() bool { return strings.EqualFold(s.Profile, WiFi) }

func (s Spec) changesNumerology() bool {
	return s.Subcarriers != 0 || s.Subsymbols != 0 || s.Prefix != nil || s.Pulse != "" ||
		s.RollOff != nil || s.Active != nil || s.Pilots != nil
}

// waveformConfig resolves the waveform of a native profile.
func (s Spec) waveformConfig() (waveform.Config, error) {
	index := slices.IndexFunc(nativeWaveforms, func(c waveform.Config) bool {
		return strings.EqualFold(c.Kind.String(), s.Profile)
	})
	if index < 0 && s.Profile != "" {
		return waveform.Config{}, fmt.Errorf("unknown profile %q: use ofdm, gfdm, cfbmc, fbmc or wifi", s.Profile)
	}
	c := nativeWaveforms[max(index, 0)]
	if c.Kind == waveform.OFDM && (s.Subsymbols > 1 || s.Pulse != "" || s.RollOff != nil) {
		return c, errors.New("ofdm has no subsymbols, pulse or roll-off: remove them, or use the gfdm or cfbmc profile")
	}
	c.Subcarriers = defaultSubcarriers
	if s.Subcarriers != 0 {
		c.Subcarriers = s.Subcarriers
	}
	if s.Subsymbols != 0 {
		c.Subsymbols = s.Subsymbols
	}
	if s.RollOff != nil {
		c.RollOff = *s.RollOff
	}
	if s.Pulse != "" {
		var err error
		if c.Pulse, err = waveform.ParsePulse(s.Pulse); err != nil {
			return c, err
		}
	}
	if c.Subcarriers < minSubcarriers || c.Subcarriers > maxSubcarriers {
		return c, fmt.Errorf("subcarriers = %d is out of range: use %d to %d", c.Subcarriers, minSubcarriers, maxSubcarriers)
	}
	if most := maxBlockSamples / c.Subcarriers; c.Subsymbols < 1 || c.Subsymbols > most {
		return c, fmt.Errorf("subsymbols = %d is out of range: with %d subcarriers use 1 to %d", c.Subsymbols, c.Subcarriers, most)
	}
	return c, nil
}

func (s Spec) prefix(c waveform.Config) (int, error) {
	if s.Prefix == nil {
		return c.Subcarriers / 4, nil
	}
	if most := min(c.Subcarriers*c.Subsymbols, maxPrefix); *s.Prefix < 0 || *s.Prefix > most {
		return 0, fmt.Errorf("prefix = %d is out of range: use 0 to %d samples", *s.Prefix, most)
	}
	return *s.Prefix, nil
}

// allocation returns the active and the pilot subcarriers, in ascending order.
func (s Spec) allocation(subcarriers int) (active, pilots []int, err error) {
	active = aroundDC(13 * subcarriers / 32)
	if s.Active != nil {
		if active, err = sortedSubcarriers("active", s.Active, subcarriers); err != nil {
			return nil, nil, err
		}
	}
	if len(active) <= minPilots {
		return nil, nil, fmt.Errorf("active lists %d subcarriers: list at least %d, for %d pilots and data", len(active), minPilots+1, minPilots)
	}
	if s.Pilots == nil {
		return active, spreadPilots(active), nil
	}
	if pilots, err = sortedSubcarriers("pilots", s.Pilots, subcarriers); err != nil {
		return nil, nil, err
	}
	for _, k := range pilots {
		if _, found := slices.BinarySearch(active, k); !found {
			return nil, nil, fmt.Errorf("pilot subcarrier %d is not active: add it to active or move the pilot", k)
		}
	}
	if len(pilots) < minPilots || len(pilots) == len(active) {
		return nil, nil, fmt.Errorf("pilots lists %d of %d active subcarriers: list %d to %d", len(pilots), len(active), minPilots, len(active)-1)
	}
	return active, pilots, nil
}

func sortedSubcarriers(key string, list []int, subcarriers int) ([]int, error) {
	sorted := slices.Sorted(slices.Values(list))
	lowest, highest := -subcarriers/2, (subcarriers-1)/2
	for i, k := range sorted {
		if k < lowest || k > highest {
			return nil, fmt.Errorf("%s lists subcarrier %d: with %d subcarriers use %d to %d", key, k, subcarriers, lowest, highest)
		}
		if i > 0 && k == sorted[i-1] {
			return nil, fmt.Errorf("%s lists subcarrier %d twice: remove one", key, k)
		}
	}
	return sorted, nil
}

// aroundDC lists -edge to edge without 0.
func aroundDC(edge int) []int {
	var list []int
	for k := -edge; k <= edge; k++ {
		if k != 0 {
			list = append(list, k)
		}
	}
	return list
}

// spreadPilots picks one subcarrier in 13, evenly.
func spreadPilots(active []int) []int {
	pilots := make([]int, max(minPilots, (len(active)+6)/13))
	for i := range pilots {
		pilots[i] = active[(2*i+1)*len(active)/(2*len(pilots))]
	}
	return pilots
}
