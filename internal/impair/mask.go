package impair

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Mask is a phase-noise spectrum as a data sheet gives it: straight lines
// between points on a logarithmic frequency axis, and flat beyond both ends.
// As text it is "1e3:-80,1e5:-100".
type Mask []MaskPoint

// MaskPoint is the single-sideband noise density at an offset from the carrier.
type MaskPoint struct {
	OffsetHz, DBcPerHz float64
}

// UnmarshalText parses a list of OFFSET:LEVEL. An empty text is no mask.
func (m *Mask) UnmarshalText(text []byte) error {
	var mask Mask
	for _, item := range listItems(text) {
		offset, level, _ := strings.Cut(item, ":")
		offsetHz, offsetErr := strconv.ParseFloat(offset, 64)
		dbc, levelErr := strconv.ParseFloat(level, 64)
		if offsetErr != nil || levelErr != nil {
			return fmt.Errorf("pn-mask: %q is not HZ:DBC: write a list such as 1e3:-80,1e5:-100", item)
		}
		mask = append(mask, MaskPoint{offsetHz, dbc})
	}
	if err := mask.validate(); err != nil {
		return err
	}
	*m = mask
	return nil
}

// MarshalText is the inverse of UnmarshalText.
func (m Mask) MarshalText() ([]byte, error) {
	items := make([]string, len(m))
	for i, p := range m {
		items[i] = fmt.Sprintf("%g:%g", p.OffsetHz, p.DBcPerHz)
	}
	return []byte(strings.Join(items, ",")), nil
}

func (m Mask) validate() error {
	for i, p := range m {
		if err := cmp.Or(
			between("an offset of pn-mask", p.OffsetHz, 1e-3, 1e12),
			between("a level of pn-mask", p.DBcPerHz, -300, 0),
		); err != nil {
			return err
		}
		if i > 0 && p.OffsetHz <= m[i-1].OffsetHz {
			return fmt.Errorf("pn-mask has %g Hz after %g Hz: list the offsets in rising order", p.OffsetHz, m[i-1].OffsetHz)
		}
	}
	return nil
}

// density returns the two-sided spectrum of the phase, in rad²/Hz.
func (m Mask) density(offsetHz float64) float64 {
	if offsetHz <= m[0].OffsetHz {
		return fromDB(m[0].DBcPerHz)
	}
	for i, hi := range m[1:] {
		if lo := m[i]; offsetHz < hi.OffsetHz {
			along := math.Log(offsetHz/lo.OffsetHz) / math.Log(hi.OffsetHz/lo.OffsetHz)
			return fromDB(lo.DBcPerHz + along*(hi.DBcPerHz-lo.DBcPerHz))
		}
	}
	return fromDB(m[len(m)-1].DBcPerHz)
}
