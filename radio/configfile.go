package radio

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

var configFormat = tomlfile.Format{Name: "config", Version: 1}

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
	for _, s := range file.Settings {
		origin := fmt.Sprintf("%s:%d", path, s.Line)
		if s.Section.Name != "" {
			return fmt.Errorf("%s:%d: a config has no [[tables]]; use single brackets, or give a plan to sdrd check", path, s.Section.Line)
		}
		if choices[s.Key] != nil && s.Key != "without" && strings.TrimSpace(s.Text()) == "" {
			return fmt.Errorf("%s: %s is empty; give it a value, or remove the line", origin, s.Key)
		}
		if err := changed.set(s.Key, s.Text(), origin); err != nil {
			return fmt.Errorf("%s: %w", origin, err)
		}
	}
	*c = changed
	return nil
}
