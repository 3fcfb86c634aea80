package units

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{
		"20e6": 20e6, "20M": 20e6, "2.412GHz": 2412e6, "915 MHz": 915e6, "2MS/s": 2e6, "1.5ksps": 1500,
		"-40k": -40e3, "\u221240\u00a0kHz": -40e3, "1_000_000": 1e6, ".5": 0.5, "1E3k": 1e6, "50hz": 50, "010": 10,
	} {
		if got, err := Parse(text, "Hz"); err != nil || got != want {
			t.Errorf("Parse(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	if got, err := Parse(" -12 dB ", "dB"); err != nil || got != -12 {
		t.Errorf("-12 dB = %v, %v", got, err)
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"": "not a frequency", "fast": "20e6", "NaN": "not a frequency", "inf": "not a frequency", "20dB": "not a frequency",
		"20m": "capital M", "20mhz": "capital M", "2,4G": "point", "1e999": "too large", "20MM": "not a frequency",
	} {
		if _, err := Parse(text, "Hz"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q): %v; want %q", text, err, want)
		}
	}
}

func TestParseInt(t *testing.T) {
	for text, want := range map[string]int64{"1.5k": 1500, "1e6": 1e6, "010": 10, "0x10": 16, "9223372036854775807": math.MaxInt64} {
		if got, err := ParseInt(text); err != nil || got != want {
			t.Errorf("ParseInt(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"1.5", "1e30", "5Hz", ""} {
		if got, err := ParseInt(text); err == nil {
			t.Errorf("ParseInt(%q) = %v", text, got)
		}
	}
}

func TestParseList(t *testing.T) {
	if got, err := ParseList("-3..-1, 2 ,4 .. 5"); err != nil || !slices.Equal(got, []int{-3, -2, -1, 2, 4, 5}) {
		t.Errorf("got %v, %v", got, err)
	}
	for text, want := range map[string]string{"5..1": "1..5", "1-5": "1..26", "1,,2": "neither", "0..2000000000": "longer"} {
		if _, err := ParseList(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseList(%q): %v; want %q", text, err, want)
		}
	}
}

func TestFormatReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Float64Range(-1e13, 1e13).Draw(t, "value")
		got, err := Parse(Format(value, "Hz"), "Hz")
		if err != nil || math.Abs(got-value) > 1e-5*math.Abs(value) {
			t.Fatalf("%v printed as %q read back as %v, %v", value, Format(value, "Hz"), got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"20e6", "2.4GHz", "-1_0.5 k", "-26..-1,1..26", "0x1f"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if value, err := Parse(text, "Hz"); err == nil {
			plain, err := strconv.ParseFloat(text, 64)
			if math.IsNaN(value) || math.IsInf(value, 0) || err == nil && plain != value {
				t.Errorf("Parse(%q) = %v", text, value)
			}
		}
		if n, err := ParseInt(text); err == nil {
			if value, err := Parse(text, ""); err == nil && value != float64(n) {
				t.Errorf("%q is %d and %v", text, n, value)
			}
		}
		if list, _ := ParseList(text); len(list) > maxListLength {
			t.Errorf("ParseList(%q) has %d entries", text, len(list))
		}
	})
}
