package radio

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// choices holds the parsers of the keys whose value is one of a few names.
var choices = map[string]func(string) error{
	"profile":     refusal(func(name string) (*frame.Format, error) { return frame.New(frame.Spec{Profile: name}) }),
	"mod":         refusal(qam.Parse),
	"fec":         refusal(fec.Parse),
	"format":      refusal(iqfile.ParseFormat),
	"pulse":       refusal(waveform.ParsePulse),
	"duplex":      checkDuplex,
	"without":     refusal(parseWithout),
	"model":       checkModel,
	"demodulator": checkDemodulator,
	"combiner":    refusal(fbmc.ParseRule),

	"user-subcarriers": refusal(parseUserSubcarriers),
}

func checkDemodulator(name string) error {
	_, notGFDM := waveform.ParseReceiver(name)
	if _, notFBMC := fbmc.ParseForm(name); notGFDM != nil && notFBMC != nil {
		return fmt.Errorf("%w; or, for fbmc, spreading or polyphase", notGFDM)
	}
	return nil
}

func refusal[T any](parse func(string) (T, error)) func(string) error {
	return func(name string) error {
		_, err := parse(name)
		return err
	}
}

var unitSuffixes = map[string]string{"hz": "Hz", "db": "dB", "deg": "deg", "ppm": "ppm"}

func unitOf(key string, tag reflect.StructTag) string {
	if unit, ok := tag.Lookup("unit"); ok {
		return unit
	}
	return unitSuffixes[key[strings.LastIndex(key, "-")+1:]]
}

func kindOf(t reflect.Type, unit string) string {
	switch {
	case unit != "":
		return unit
	case t == reflect.TypeFor[time.Duration]():
		return "time"
	}
	switch t.Kind() {
	case reflect.Pointer:
		return kindOf(t.Elem(), unit)
	case reflect.String:
		return "text"
	case reflect.Bool:
		return "bool"
	case reflect.Slice:
		return "list"
	default:
		return "number"
	}
}

// parseValue reads text as a value of type t.
func parseValue(t reflect.Type, f field, text string) (reflect.Value, error) {
	if t.Kind() == reflect.Pointer {
		if strings.HasPrefix(f.Name, "sim.") && strings.EqualFold(strings.TrimSpace(text), "off") {
			return reflect.Zero(t), nil // 0 dB is a level like any other
		}
		value, err := parseValue(t.Elem(), f, text)
		return value.Addr(), err
	}
	text = strings.TrimSpace(text)
	value := reflect.New(t)
	var err error
	switch target := value.Interface().(type) {
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	case *string:
		*target, err = parseName(f, text)
	case *bool:
		*target, err = parseBool(text)
	case *[]int:
		*target, err = units.ParseList(text)
	case *time.Duration:
		*target, err = units.ParseDuration(text)
	case *float64:
		if *target, err = units.Parse(text, f.unit); err == nil {
			err = checkRange(f, text, *target, -math.MaxFloat64, math.MaxFloat64)
		}
	default:
		err = parseInteger(value.Elem(), f, text)
	}
	return value.Elem(), err
}

func parseName(f field, text string) (string, error) {
	refuse, isChoice := choices[f.Name]
	if !isChoice || text == "" {
		return text, nil
	}
	text = strings.ToLower(text)
	return text, refuse(text)
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

func parseInteger(target reflect.Value, f field, text string) error {
	n, err := units.ParseInt(text)
	if err != nil {
		return err
	}
	span := math.Ldexp(1, target.Type().Bits())
	if target.CanUint() {
		target.SetUint(uint64(n))
		return checkRange(f, text, float64(n), 0, min(span-1, math.MaxInt64))
	}
	target.SetInt(n)
	return checkRange(f, text, float64(n), -span/2, span/2-1)
}

// checkRange holds a value to the field's range, or else to its type's.
func checkRange(f field, text string, value, low, high float64) error {
	if limits, ok := f.tag.Lookup("range"); ok {
		if _, err := fmt.Sscan(limits, &low, &high); err != nil {
			return fmt.Errorf("its range tag %q is malformed: %w", limits, err)
		}
	}
	if value < low || value > high {
		return fmt.Errorf("%q is out of range: use %.10g to %.10g", text, low, high)
	}
	return nil
}
