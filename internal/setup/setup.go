// Package setup holds the settings of sdrd's commands: those of a radio, and those
// that only a command has a use for. A config file and the flags have the same keys.
package setup

import (
	"cmp"
	"slices"
	"time"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/tomlfile"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/tx"
)

// Config has a field for each key of docs/config.md, tagged as package keys describes.
type Config struct {
	radio.Config

	Frames int64 `toml:"frames" for:"tx" range:"1 4294967295" help:"how many test payloads to send"`

	Traffic    string        `toml:"traffic" for:"run" help:"test, udp, tun or none (default: udp or tun if they have an address, or else test)"`
	UDPIn      string        `toml:"udp-in" for:"run" help:"send the datagrams that arrive at this address, such as 127.0.0.1:5000"`
	UDPOut     string        `toml:"udp-out" for:"run" help:"pass received packets on to this address, such as 127.0.0.1:5001"`
	TUN        string        `toml:"tun" for:"run" help:"the network interface's name (default sdrd0)"`
	TUNAddress string        `toml:"tun-address" for:"run" help:"the interface's address, such as 10.77.0.1/24"`
	MTU        int           `toml:"mtu" for:"run" range:"0 16351" help:"the interface's longest packet (default 1500)"`
	Ack        bool          `toml:"ack" for:"run" help:"acknowledge packets, and send lost ones again; set it at both ends"`
	Retries    *int          `toml:"retries" for:"run" range:"0 100" help:"times that a lost packet is sent again (default 7)"`
	Adapt      bool          `toml:"adapt" for:"run" help:"choose modulation and code by what the peer reports; set it at both ends"`
	Queue      time.Duration `toml:"queue" for:"run" help:"drop a packet that has waited this long to be sent (default 500ms)"`

	Duration time.Duration `toml:"duration" for:"run record" help:"stop after this long, such as 5s (default: run until stopped)"`
	Listen   string        `toml:"listen" for:"run" help:"serve HTTP on this address, such as 127.0.0.1:8080"`
	Token    string        `toml:"token" for:"run" help:"bearer token required of HTTP clients; needed beyond loopback"`

	RecordDir string `toml:"record-dir" for:"run" help:"the folder for recordings that HTTP clients ask for (default: they may not record)"`

	RefPower float64           `toml:"ref-power" for:"channel" range:"1e-30 1e30" help:"signal power that the levels refer to (default: measured from the file)"`
	path     string            // of the file that was loaded
	origins  map[string]string // "file:line" of the keys that it has set, by their bare names
}

// Default returns the settings that sdrd has without flags or a file.
func Default() Config { return Config{Config: radio.DefaultConfig(), Frames: 100} }

// Keys lists every setting.
func Keys() []keys.Key {
	list := keys.List(Default())
	for i, key := range list {
		list[i].Help = cmp.Or(key.Help, simHelp[tomlfile.BareName(key.Name)], "see docs/channel.md")
	}
	return list
}

// Set is that of radio.Config, for every key.
func (c *Config) Set(key, value string) error { return c.set(key, value, "") }

func (c *Config) set(key, value, origin string) (err error) {
	if keys.Has[radio.Config](key) {
		err = c.Config.Set(key, value)
	} else {
		err = keys.Set(c, key, value)
	}
	if err == nil {
		c.noteOrigin(key, origin)
	}
	return err
}

// Unset is that of radio.Config, for every key.
func (c *Config) Unset(key string) error {
	c.noteOrigin(key, "")
	if keys.Has[radio.Config](key) {
		return c.Config.Unset(key)
	}
	return keys.Copy(c, new(Default()), key)
}

// Inputs lists the files that the settings came from or name, which no output may replace.
func (c *Config) Inputs() []string {
	return slices.DeleteFunc([]string{c.path, c.Calibration, c.ReceiveFilter, c.EstimatorModel}, func(path string) bool { return path == "" })
}

// Mode returns the modulation and the code, or the wifi rate.
func (c *Config) Mode() tx.Mode { return tx.Mode{Mod: c.Mod, FEC: c.FEC, Mbps: c.Mbps} }

// Pattern returns that of the test payloads.
func (c *Config) Pattern() traffic.Pattern {
	return traffic.Pattern{Seed: c.Seed, WiFi: c.Profile == frame.WiFi}
}

// Band returns the edges of the active subcarriers, from the centre of the stream
// as it is recorded. modemRateHz is that of radio.Stats.
func (c *Config) Band(modemRateHz float64) (lowerHz, upperHz float64, err error) {
	format, err := frame.New(c.Air())
	if err != nil {
		return 0, 0, err
	}
	active, spacingHz := format.Payload.Active, modemRateHz/float64(format.Payload.Subcarriers)
	lowerHz, upperHz = c.OffsetHz+(float64(active[0])-0.5)*spacingHz, c.OffsetHz+(float64(active[len(active)-1])+0.5)*spacingHz
	if c.SwapIQ { // the recording's spectrum is the mirror image
		return -upperHz, -lowerHz, nil
	}
	return lowerHz, upperHz, nil
}
