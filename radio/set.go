package radio

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Set gives a setting a value, both as docs/config.md writes them: "rate", "2M". A key
// of the simulated channel begins with "sim.". After an error the Config is as it
// was. Copies of the Config are never affected.
func (c *Config) Set(key, value string) error {
	if refuse := choices[key]; refuse != nil {
		if value = strings.ToLower(strings.TrimSpace(value)); value != "" {
			if err := refuse(value); err != nil {
				return fmt.Errorf("%s: %w", key, err)
			}
		}
	}
	if err := keys.Set(c, key, value); err != nil {
		return err
	}
	c.noteSimKey(key, true)
	return nil
}

// Unset returns a setting to what it is in DefaultConfig.
func (c *Config) Unset(key string) error {
	c.noteSimKey(key, false)
	return keys.Copy(c, new(DefaultConfig()), key)
}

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

func checkModel(name string) error {
	if !slices.Contains(cancel.Families(), name) {
		return fmt.Errorf("there is no model %q: choose %s", name, strings.Join(cancel.Families(), ", "))
	}
	return nil
}
