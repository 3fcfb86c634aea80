// Package units reads and prints numbers as radio people write them: 20e6,
// 20M, 2.4GHz, and lists such as -26..-1,1..26.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// number splits a text into its digits, its exponent and what follows.
var number = regexp.MustCompile(`^([+-]?(?:\d+(?:_\d+)*\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,3}))?\s*([A-Za-z/]*)$`)

// prefixes holds powers of ten. A lower-case m is absent on purpose: it could
// mean milli or mega.
var prefixes = map[byte]int{'k': 3, 'K': 3, 'M': 6, 'G': 9, 'g': 9}

// typography undoes what word processors do to signs and spaces.
var typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ")

// Parse reads a finite number, which may be followed by k, M or G and then by
// its unit. The unit "Hz" also accepts S/s and sps; with "" none is accepted.
func Parse(text, unit string) (float64, error) {
	parts := number.FindStringSubmatch(strings.TrimSpace(typography.Replace(text)))
	if parts == nil {
		return 0, notANumber(text, unit)
	}
	exponent, _ := strconv.Atoi(parts[2]) // 0 if absent
	if suffix := parts[3]; !isUnit(suffix, unit) {
		power, known := prefixes[suffix[0]]
		switch {
		case suffix[0] == 'm' && isUnit(suffix[1:], unit):
			return 0, fmt.Errorf("%q could mean milli or mega: write a capital M for mega", text)
		case !known || !isUnit(suffix[1:], unit):
			return 0, notANumber(text, unit)
		}
		exponent += power
	}
	// Scaling in decimal keeps 2.412G exact.
	value, err := strconv.ParseFloat(strings.ReplaceAll(parts[1], "_", "")+"e"+strconv.Itoa(exponent), 64)
	if err != nil {
		return 0, fmt.Errorf("%q is too large", text)
	}
	return value, nil
}

func isUnit(suffix, unit string) bool {
	if suffix == "" || strings.EqualFold(suffix, unit) {
		return true
	}
	return unit == "Hz" && (strings.EqualFold(suffix, "S/s") || strings.EqualFold(suffix, "sps"))
}

func notANumber(text, unit string) error {
	switch {
	case strings.Contains(text, ","):
		return fmt.Errorf("%q is not a number: use a point for decimals and no thousands separator", text)
	case unit == "Hz":
		return fmt.Errorf("%q is not a frequency: write it like 20e6, 20M or 2.4GHz", text)
	}
	return fmt.Errorf("%q is not a number: write it like 12, 0.5 or 2k", text)
}

// ParseInt reads a whole number, in any form that Parse accepts or in hexadecimal.
func ParseInt(text string) (int64, error) {
	text = strings.TrimSpace(text)
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, nil
	}
	if n, err := strconv.ParseInt(text, 0, 64); err == nil && strings.HasPrefix(text, "0x") {
		return n, nil
	}
	value, err := Parse(text, "")
	switch {
	case err != nil:
		return 0, err
	case value != math.Trunc(value):
		return 0, fmt.Errorf("%q is not a whole number", text)
	case math.Abs(value) >= 1<<53: // beyond this a float64 skips whole numbers
		return 0, fmt.Errorf("%q is too large", text)
	}
	return int64(value), nil
}

// Format prints a value to six figures with an SI prefix, as in "2.412 GHz".
func Format(value float64, unit string) string {
	prefix := ""
	for _, next := range []string{"k", "M", "G"} {
		if math.Abs(value) >= 1000 {
			value, prefix = value/1000, next
		}
	}
	return strings.TrimSpace(fmt.Sprintf("%.6g %s%s", value, prefix, unit))
}
