package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/tomlfile"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// defaultWarmUp lets a canceller align and a radio's gain and DC settle.
const defaultWarmUp = 500 * time.Millisecond

// Case is one point of a step's grid.
type Case struct {
	Step  string
	Point []string // "key=value" for each key that the step varies

	line               int
	config             setup.Config
	txDevice, rxDevice string
	simKey             string // one that the plan has set
	warmUp             time.Duration
	limits             limits
}

// Name tells a case from the others.
func (c *Case) Name() string { return strings.Join(append([]string{c.Step}, c.Point...), " ") }

var ownKeys = []string{"tx-device", "rx-device", "warm-up", "max-per", "max-evm-db", "min-cancellation-db"}

var configKeys = sync.OnceValue(setup.Keys)

// findKey refuses the keys of a config that a check would ignore.
func findKey(name string) (keys.Key, error) {
	if slices.Contains(ownKeys, name) {
		return keys.Key{Name: name}, nil
	}
	if name == "config" || name == "version" {
		return keys.Key{}, fmt.Errorf("%s belongs to the whole plan: move it above the first [[step]]", name)
	}
	known := append([]string{"name", "config"}, ownKeys...)
	for _, key := range configKeys() {
		acts := slices.Contains(key.Commands, "tx") && key.Name != "at" || slices.Contains(key.Commands, "rx") && key.Name != "detail" ||
			slices.Contains([]string{"duplex", "slot", "duration"}, key.Name) || strings.HasPrefix(key.Name, "sim.")
		switch {
		case key.Name == name && acts:
			return key, nil
		case key.Name == name:
			return key, fmt.Errorf("%s has no effect on a check: remove the line", name)
		case acts:
			known = append(known, key.Name)
		}
	}
	return keys.Key{}, tomlfile.UnknownKey(name, known)
}

func (c *Case) set(key, value string) (err error) {
	switch value = strings.TrimSpace(value); key {
	case "tx-device":
		c.txDevice = value
	case "rx-device":
		c.rxDevice = value
	case "warm-up":
		c.warmUp, err = units.ParseDuration(value)
	case "max-per":
		if c.limits.maxPER, err = parseLimit(value, ""); err == nil && (*c.limits.maxPER < 0 || *c.limits.maxPER > 1) {
			err = fmt.Errorf("%q is out of range: use a share from 0 to 1, such as 0.01", value)
		}
	case "max-evm-db":
		if c.limits.maxEVMDB, err = parseLimit(value, "dB"); err == nil && *c.limits.maxEVMDB > 0 {
			err = fmt.Errorf("%q would pass anything: an EVM in dB is negative, such as -20", value)
		}
	case "min-cancellation-db":
		if c.limits.minCancellationDB, err = parseLimit(value, "dB"); err == nil && *c.limits.minCancellationDB < 0 {
			err = fmt.Errorf("%q would pass anything: cancellation is positive, such as 30", value)
		}
	default:
		if strings.HasPrefix(key, "sim.") {
			c.simKey = key
		}
		return c.config.Set(key, value)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	return nil
}

func parseLimit(text, unit string) (*float64, error) {
	value, err := units.Parse(text, unit)
	return &value, err
}

func (c *Case) isSimulated() bool {
	return c.txDevice == "" && strings.EqualFold(c.config.Device, "sim")
}

// complete finds the faults between a case's keys.
func (c *Case) complete() error {
	switch least := c.config.Pattern().MinBytes(); {
	case (c.txDevice == "") != (c.rxDevice == ""):
		return errors.New("tx-device and rx-device go together: give both, or one device in loopback")
	case c.txDevice == "" && c.config.Device == "":
		// A plan for hardware must not pass on a simulation.
		return errors.New(`the step has no radio: give device ("sim" for the simulated pair), or tx-device and rx-device`)
	case c.simKey != "" && !c.isSimulated():
		return fmt.Errorf(`%s has no effect unless device = "sim": remove it`, c.simKey)
	case c.limits == limits{}:
		return errors.New("the step has no limit, so it could not fail: give max-per, max-evm-db or min-cancellation-db")
	case c.config.PayloadBytes < least:
		return fmt.Errorf("length is %d, but a test payload needs %d bytes: raise it", c.config.PayloadBytes, least)
	}
	return nil
}
