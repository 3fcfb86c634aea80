package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

// unset is the value that returns a key to its default.
const unset = "off"

// Takes reports whether a key has an effect on the link that a sweep simulates:
// one sender, no device and no resampling.
func Takes(key keys.Key) bool {
	switch key.Name {
	case "profile", "mod", "fec", "mbps", "rate", "length", "gap", "tx-antennas", "rx-antennas", "tuners",
		"subcarriers", "subsymbols", "prefix", "pulse", "roll-off", "active", "pilots",
		"demodulator", "combiner", "without", "selective-iq", "model", "passes":
		return true
	case "sim.clean":
		return false
	}
	return strings.HasPrefix(key.Name, "estimator") || strings.HasPrefix(key.Name, "sim.")
}

func findKey(name string) (keys.Key, error) {
	var known []string
	for _, key := range setup.Keys() {
		switch bare := tomlfile.BareName(key.Name); {
		case bare == name && Takes(key):
			return key, nil
		case bare == name:
			return key, fmt.Errorf("%s is not a setting that a sweep can vary; sdrd sweep --help lists them", name)
		case Takes(key):
			known = append(known, bare)
		}
	}
	return keys.Key{}, fmt.Errorf("unknown setting %.40q; the nearest is %q", name, tomlfile.Nearest(name, known))
}

// relevant returns config without the keys that a sweep does not take.
func relevant(config setup.Config) setup.Config {
	for _, key := range setup.Keys() {
		if !Takes(key) {
			_ = config.Unset(key.Name) // it fails only for an unknown key
		}
	}
	return config
}

// Describe lists the settings of config that matter to a sweep and are not the defaults.
func Describe(config setup.Config) ([]string, error) {
	ours, err := toml.Marshal(relevant(config))
	if err != nil {
		return nil, err
	}
	defaults, err := toml.Marshal(setup.Default())
	known, settings := strings.Split(string(defaults), "\n"), []string{}
	for line := range strings.SplitSeq(string(ours), "\n") {
		if key, value, ok := strings.Cut(line, " = "); ok && !slices.Contains(known, line) {
			settings = append(settings, key+"="+strings.Trim(value, "'"))
		}
	}
	slices.Sort(settings)
	return settings, err
}

func (c Curve) apply(config setup.Config) (setup.Config, error) {
	for _, setting := range c {
		key, err := findKey(setting.Key)
		if err == nil && setting.Value == unset {
			err = config.Unset(key.Name)
		} else if err == nil {
			err = config.Set(key.Name, setting.Value)
		}
		if err != nil {
			return config, err
		}
	}
	return config, nil
}

// Ignored lists the keys of config that are set, but mean nothing to a sweep.
func Ignored(config setup.Config) []string {
	kept := relevant(config)
	kept.Seed, kept.SimClean = config.Seed, config.SimClean
	return keys.Changes(&config, &kept)
}
