package keys

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/internal/units"
)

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

// parse reads text as a value of type t. In a table, "off" empties a pointer.
func (f field) parse(t reflect.Type, text string) (reflect.Value, error) {
	if t.Kind() == reflect.Pointer {
		if strings.Contains(f.Name, ".") && strings.EqualFold(text, "off") {
			return reflect.Zero(t), nil // 0 dB is a level like any other
		}
		value, err := f.parse(t.Elem(), text)
		return value.Addr(), err
	}
	value := reflect.New(t)
	var err error
	switch target := value.Interface().(type) {
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	case *string:
		*target = text
	case *bool:
		*target, err = parseBool(text)
	case *[]int:
		*target, err = units.ParseList(text)
	case *time.Duration:
		*target, err = units.ParseDuration(text)
	case *float64:
		if *target, err = units.Parse(text, f.unit); err == nil {
			err = f.checkRange(text, *target, -math.MaxFloat64, math.MaxFloat64)
		}
	default:
		err = f.parseInteger(value.Elem(), text)
	}
	return value.Elem(), err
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

func (f field) parseInteger(target reflect.Value, text string) error {
	n, err := units.ParseInt(text)
	if err != nil {
		return err
	}
	span := math.Ldexp(1, target.Type().Bits())
	if target.CanUint() {
		target.SetUint(uint64(n))
		return f.checkRange(text, float64(n), 0, min(span-1, math.MaxInt64))
	}
	target.SetInt(n)
	return f.checkRange(text, float64(n), -span/2, span/2-1)
}

// checkRange holds a value to the field's range, or else to its type's.
func (f field) checkRange(text string, value, low, high float64) error {
	if f.limits != "" {
		if _, err := fmt.Sscan(f.limits, &low, &high); err != nil {
			return fmt.Errorf("its range tag %q is malformed: %w", f.limits, err)
		}
	}
	if !(value >= low && value <= high) {
		return fmt.Errorf("%q is out of range: use %.10g to %.10g", text, low, high)
	}
	return nil
}
