package impair

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/cmplxs"
)

// Taps is a sample-spaced impulse response. As text it is "1,0,0.3-0.2j".
type Taps []complex128

// UnmarshalText parses a list of complex numbers. An empty text is no taps.
func (t *Taps) UnmarshalText(text []byte) error {
	var taps Taps
	for _, item := range listItems(text) {
		tap, err := parseTap(item)
		if err != nil {
			return fmt.Errorf("taps: %q is not a complex number: write a list such as 1,0,0.3-0.2j", item)
		}
		taps = append(taps, tap)
	}
	if err := taps.validate(); err != nil {
		return err
	}
	*t = taps
	return nil
}

func parseTap(text string) (complex128, error) {
	text = strings.ReplaceAll(strings.ToLower(text), "j", "i")
	if text == "i" || strings.HasSuffix(text, "+i") || strings.HasSuffix(text, "-i") {
		text = strings.TrimSuffix(text, "i") + "1i"
	}
	return strconv.ParseComplex(text, 128)
}

// MarshalText is the inverse of UnmarshalText.
func (t Taps) MarshalText() ([]byte, error) {
	items := make([]string, len(t))
	for i, tap := range t {
		items[i] = fmt.Sprintf("%g", real(tap))
		if imag(tap) != 0 {
			items[i] += fmt.Sprintf("%+gj", imag(tap))
		}
	}
	return []byte(strings.Join(items, ",")), nil
}

func (t Taps) validate() error {
	if len(t) > maxTaps {
		return fmt.Errorf("taps has %d entries: it may have %d at most", len(t), maxTaps)
	}
	if norm := cmplxs.Norm(t, 2); len(t) > 0 && !(norm > 0 && norm < math.Inf(1)) {
		return fmt.Errorf("taps has a norm of %g: they must be finite and not all zero", norm)
	}
	return nil
}

// listItems splits at commas, and ignores white space.
func listItems(text []byte) []string {
	list := strings.Join(strings.Fields(string(text)), "")
	if list == "" {
		return nil
	}
	return strings.Split(list, ",")
}
