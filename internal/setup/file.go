package setup

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

var configFormat = tomlfile.Format{Name: "config", Version: 1}

// namedKeys take one of a few names, so that an empty value in a file is a mistake.
var namedKeys = []string{"profile", "mod", "fec", "format", "pulse", "duplex", "model", "demodulator", "combiner", "user-subcarriers"}

// Load sets the keys that a TOML file holds and leaves the others alone. After
// an error the Config is as it was.
func (c *Config) Load(path string) error {
	raw, err := configFormat.ReadFile(path)
	if err != nil {
		return err
	}
	return c.parse(path, raw)
}

func (c *Config) parse(path string, raw []byte) error {
	file, err := configFormat.Parse(path, raw)
	if err != nil {
		return err
	}
	changed := *c
	changed.path = path
	for _, s := range file.Settings {
		origin := fmt.Sprintf("%s:%d", path, s.Line)
		if s.Section.Name != "" {
			return fmt.Errorf("%s:%d: a config has no [[tables]]; use single brackets, or give a plan to sdrd check", path, s.Section.Line)
		}
		if slices.Contains(namedKeys, s.Key) && strings.TrimSpace(s.Text()) == "" {
			return fmt.Errorf("%s: %s is empty; give it a value, or remove the line", origin, s.Key)
		}
		if err := changed.set(s.Key, s.Text(), origin); err != nil {
			return fmt.Errorf("%s: %w", origin, err)
		}
	}
	*c = changed
	return nil
}

// noteOrigin leaves the map of any copy of c alone.
func (c *Config) noteOrigin(key, origin string) {
	origins := map[string]string{}
	maps.Copy(origins, c.origins)
	origins[tomlfile.BareName(key)] = origin
	c.origins = origins
}

// Locate puts in front of err the file and line of the first key that it
// names. Faults between keys are found long after the file has been read.
func (c *Config) Locate(err error) error {
	if err == nil {
		return nil
	}
	for word := range strings.FieldsSeq(err.Error()) {
		if origin := c.origins[strings.Trim(word, ":,;")]; origin != "" {
			return fmt.Errorf("%s: %w", origin, err)
		}
	}
	return err
}
