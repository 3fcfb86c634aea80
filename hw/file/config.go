package file

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/hw/internal/options"
)

// Config describes a file device. A path is a recording as docs/files.md has them,
// a FIFO, or "-" for standard input or output. Gaps that SigMF marks are played as gaps.
type Config struct {
	RxPath string // played as the received samples; "" for no receiver
	TxPath string // takes the transmitted samples; "" for no transmitter
	// Path was given without a direction. To transmit to it, copy it to TxPath;
	// otherwise it stands in for an empty RxPath.
	Path string

	Format       string  // cf32, cs16...; "" takes it from the metadata or the extension
	SampleRateHz float64 // 0 takes it from the metadata of RxPath
	FrequencyHz  float64 // likewise
	TxChannels   int     // 0 means 1; more need a TxPath that is SigMF or WAV

	SwapIQ    bool // RxPath holds Q before I
	Paced     bool // move samples no faster than the sample rate
	Loop      bool // play RxPath again and again
	Follow    bool // wait for RxPath to appear and to grow, instead of ending
	Overwrite bool // let TxPath replace a recording
}

const optionNames = "rx=, tx=, format=, rate=, freq=, paced, loop, follow or overwrite"

// ParseConfig reads the part of a device string after "file:", such as
// "x.sigmf-meta,loop,paced" or "rx=a.fifo,tx=b.fifo,format=cf32,rate=2e6".
func ParseConfig(text string) (Config, error) {
	var config Config
	seen := map[string]bool{}
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item == "" {
			continue
		}
		key, err := config.set(item)
		if err == nil && seen[key] {
			err = fmt.Errorf("%s is given twice; keep one", key)
		}
		if err != nil {
			return Config{}, fmt.Errorf("file device: %w", err)
		}
		seen[key] = true
	}
	if config.Path == "" && config.RxPath == "" && config.TxPath == "" {
		return Config{}, errNoPath
	}
	if config.Path != "" && config.RxPath != "" && config.TxPath != "" {
		return Config{}, fmt.Errorf("file device: %q is no option, and both directions have a path; use %s", config.Path, optionNames)
	}
	return config, nil
}

var errNoPath = errors.New("file device: no path; write file:PATH, or file:rx=PATH,tx=PATH")

// set applies one item and returns the option that it was.
func (c *Config) set(item string) (key string, err error) {
	key, value, hasValue := strings.Cut(item, "=")
	key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
	texts := map[string]*string{"rx": &c.RxPath, "tx": &c.TxPath, "path": &c.Path, "format": &c.Format}
	hertz := map[string]*float64{"rate": &c.SampleRateHz, "freq": &c.FrequencyHz}
	switches := map[string]*bool{"paced": &c.Paced, "loop": &c.Loop, "follow": &c.Follow, "overwrite": &c.Overwrite}
	switch {
	case switches[key] != nil && !hasValue:
		*switches[key] = true
	case switches[key] != nil:
		if *switches[key], err = strconv.ParseBool(value); err != nil {
			err = fmt.Errorf("%s is %q; give true or false", key, value)
		}
	case (texts[key] != nil || hertz[key] != nil) && value == "":
		err = fmt.Errorf("%s needs a value; write %[1]s=VALUE", key)
	case texts[key] != nil:
		*texts[key] = value
	case hertz[key] != nil:
		if options.Hertz(hertz[key])(value) != nil {
			err = fmt.Errorf("%s is %q; give a positive number of hertz, such as 2e6 or 2M", key, value)
		}
	case c.Path == "" && (!hasValue || strings.ContainsAny(key, `/\`)):
		c.Path, key = item, "path"
	default:
		err = fmt.Errorf("unknown option %q; use %s", item, optionNames)
	}
	return key, err
}
