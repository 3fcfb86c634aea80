// Package options reads the comma-separated options of a device string.
package options

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// Setter stores the value of one option, which is "" if it had none.
type Setter func(value string) error

// Table holds the options of a back end by name.
type Table map[string]Setter

// Parse applies text, and refuses options that the table lacks.
func (t Table) Parse(text string) error {
	others, err := t.ParseKnown(text)
	if err == nil && len(others) > 0 {
		return fmt.Errorf("unknown option %q; use %s", others[0], t.Names())
	}
	return err
}

// ParseKnown applies text, and returns the items that the table lacks.
func (t Table) ParseKnown(text string) (others []string, err error) {
	seen := map[string]bool{}
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item == "" {
			continue
		}
		key, value, _ := strings.Cut(item, "=")
		key = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "_", "-")
		if seen[key] {
			return nil, fmt.Errorf("%q is given twice; keep one", key)
		}
		seen[key] = true
		if set := t[key]; set == nil {
			others = append(others, item)
		} else if err := set(strings.TrimSpace(value)); err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	return others, nil
}

// Names lists the options for a message.
func (t Table) Names() string { return strings.Join(slices.Sorted(maps.Keys(t)), ", ") }

// ForRadio returns the options that all physical radios have.
func ForRadio(s *hw.Settings) Table {
	return Table{
		"rate": Hertz(&s.SampleRateHz), "freq": Hertz(&s.FrequencyHz), "bandwidth": Hertz(&s.BandwidthHz),
		"rx-gain": decibels(&s.RxGainDB), "tx-gain": decibels(&s.TxGainDB),
		"rx-antenna": Text(&s.RxAntenna), "tx-antenna": Text(&s.TxAntenna),
		"timeout": duration(&s.Timeout),
		"lead-in": func(value string) error {
			s.LeadIn = new(time.Duration)
			return duration(s.LeadIn)(value)
		},
	}
}

// Text takes any value but an empty one.
func Text(dst *string) Setter {
	return func(value string) error {
		if *dst = value; value == "" {
			return errors.New("it needs a value after =")
		}
		return nil
	}
}

// Switch is on when it is given without a value.
func Switch(dst *bool) Setter {
	return func(value string) error {
		on, err := strconv.ParseBool(value)
		if err != nil && value != "" {
			return fmt.Errorf("%q is not true or false", value)
		}
		*dst = on || value == ""
		return nil
	}
}

// Hertz takes a positive frequency.
func Hertz(dst *float64) Setter {
	return func(value string) (err error) {
		if *dst, err = units.Parse(value, "Hz"); err == nil && *dst <= 0 {
			return fmt.Errorf("%q is not above zero: write it like 2e6 or 2M", value)
		}
		return err
	}
}

func decibels(dst **float64) Setter {
	return func(value string) error {
		gainDB, err := units.Parse(value, "dB")
		*dst = &gainDB
		return err
	}
}

func duration(dst *time.Duration) Setter {
	return func(value string) (err error) {
		if *dst, err = time.ParseDuration(value); err != nil || *dst < 0 {
			return fmt.Errorf("%q is not a time: write it like 500us, 2ms or 1s", value)
		}
		return nil
	}
}
