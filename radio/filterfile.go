package radio

import (
	"encoding"
	"fmt"
	"os"

	"github.com/sdrd-radio/sdrd/internal/textfile"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func (c *Config) receiveFilter() encoding.TextMarshaler {
	if c.ReceiveFilter == "" {
		return nil
	}
	return filterFile(c.ReceiveFilter)
}

// filterFile is a path, so that a receiver whose settings are the same is kept.
type filterFile string

// MarshalText reads the file. Each new receiver does, which a pipe would not allow.
func (path filterFile) MarshalText() ([]byte, error) {
	info, err := os.Stat(string(path))
	if err != nil {
		return nil, fmt.Errorf("%w: give a file that sdrd study receive-filter wrote", err)
	}
	if !info.Mode().IsRegular() || info.Size() > waveform.MaxFilterBytes {
		return nil, fmt.Errorf("%s is not a file of up to %d MB: give one that sdrd study receive-filter wrote", path, waveform.MaxFilterBytes>>20)
	}
	raw, err := os.ReadFile(string(path))
	if err != nil {
		return nil, err
	}
	return textfile.Decode(raw)
}
