package impair

import (
	"encoding"
	"encoding/json"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

func TestBadSettingsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		`snr-db = nan`:                   "snr-db is NaN: it must be between -200 and 200",
		`cfo-hz = 11e6`:                  "cfo-hz is 1.1e+07: it must be between -1e+07 and 1e+07",
		`sco-ppm = 2e4`:                  "sco-ppm is",
		`pn-hz = -1`:                     "pn-hz is",
		`rx-iq-deg = 91`:                 "rx-iq-deg is",
		`adc-bits = 25`:                  "adc-bits is",
		`rayleigh = -1`:                  "rayleigh is",
		`doppler-hz = 1e6`:               "doppler-hz is",
		`pll-order = 3`:                  "pll-order is",
		`pll-hz = 1e3`:                   "pll-hz needs pn-hz",
		`decay = 2`:                      "decay needs rayleigh",
		`static = true`:                  "static needs rayleigh or fading",
		`adc-backoff-db = 0`:             "adc-backoff-db needs adc-bits",
		`amp = "tube"`:                   "use rapp or cubic",
		`amp = "rapp"`:                   "amp needs amp-backoff-db",
		`amp = "rapp"; amp-iip3-db = 20`: "amp-iip3-db needs amp = cubic",
		`fading = "sui-7"`:               "use one of epa, eva",
		`fading = "epa"; taps = "1"`:     "taps and fading are both set",
		`taps = "0,0"`:                   "not all zero",
		`taps = "1,nan"`:                 "finite",
		`taps = "1,,2"`:                  "not a complex number",
		`pn-mask = "1e3"`:                "is not HZ:DBC",
		`pn-mask = "1e3:80"`:             "a level of pn-mask is 80",
		`pn-mask = "1e4:-80,1e3:-70"`:    "rising order",
	} {
		var c Config
		err := toml.Unmarshal([]byte(strings.ReplaceAll(text, ";", "\n")), &c)
		if err == nil {
			_, err = New(c, Stream{SampleRateHz: testRateHz, RefPower: 1})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
	for want, s := range map[string]Stream{
		"rate is 0":         {RefPower: 1},
		"give ref-power":    {SampleRateHz: 1},
		"ref-power is +Inf": {SampleRateHz: 1, RefPower: math.Inf(1)},
		"use a rate up to":  {SampleRateHz: 1e12, RefPower: 1},
	} {
		if _, err := New(Config{SNRDB: new(0.0), Fading: "epa"}, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestConfigSurvivesTOMLAndJSON(t *testing.T) {
	for name, c := range examples {
		var fromTOML, fromJSON Config
		text, err := toml.Marshal(c)
		check(t, err)
		check(t, toml.Unmarshal(text, &fromTOML))
		text, err = json.Marshal(c)
		check(t, err)
		check(t, json.Unmarshal(text, &fromJSON))
		if !reflect.DeepEqual(fromTOML, c) || !reflect.DeepEqual(fromJSON, c) {
			t.Errorf("%s came back as %+v and %+v", name, fromTOML, fromJSON)
		}
	}
}

func TestEveryKeyIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/channel.md")
	check(t, err)
	names := fadingNames()
	for field := range reflect.TypeFor[Config]().Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		names = append(names, key)
	}
	for _, name := range names {
		if !strings.Contains(string(manual), "`"+name+"`") {
			t.Errorf("%s is missing", name)
		}
	}
}

func TestTapsAreWrittenAsInPython(t *testing.T) {
	var got Taps
	check(t, got.UnmarshalText([]byte("-1, 0.3 - 0.2j,2J,-j,(1e-3+1j)")))
	if want := (Taps{-1, 0.3 - 0.2i, 2i, -1i, 0.001 + 1i}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// reparse requires that a parsed list can be written and read again.
func reparse(t *testing.T, from encoding.TextMarshaler, to encoding.TextUnmarshaler) {
	t.Helper()
	text, err := from.MarshalText()
	check(t, err)
	check(t, to.UnmarshalText(text))
}

func FuzzLists(f *testing.F) {
	for _, seed := range []string{"1,0,0.3-0.2j", "1e3:-80,1e5:-100", "", "1e308,1e308j", "5e-324", "1e-3:0"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var c, again Config
		if c.Taps.UnmarshalText(text) != nil && c.Mask.UnmarshalText(text) != nil {
			return
		}
		reparse(t, c.Taps, &again.Taps)
		reparse(t, c.Mask, &again.Mask)
		if !reflect.DeepEqual(c, again) {
			t.Errorf("%+v came back as %+v", c, again)
		}
		if p := meanPower(apply(t, c, 1, ones(300))); !(p < maxTaps) {
			t.Errorf("the output's power is %g", p)
		}
	})
}
