package impair

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	maxEchoes           = 64
	maxEchoDelaySamples = 256
)

// An Echo is one way from a radio's transmitter to its own receiver.
type Echo struct{ DelaySamples, LevelDB float64 }

// Echoes is a list of them. As text it is "0.3:0,1.6:-18".
type Echoes []Echo

// UnmarshalText parses a list of delay:dB. An empty text is no list.
func (e *Echoes) UnmarshalText(text []byte) error {
	var echoes Echoes
	for _, item := range listItems(text) {
		delayText, levelText, _ := strings.Cut(item, ":")
		delay, delayErr := strconv.ParseFloat(delayText, 64)
		level, levelErr := strconv.ParseFloat(levelText, 64)
		if delayErr != nil || levelErr != nil {
			return fmt.Errorf("leak-echoes: %q is not samples:dB: write a list such as 0.3:0,1.6:-18", item)
		}
		echoes = append(echoes, Echo{delay, level})
	}
	if err := echoes.validate(); err != nil {
		return err
	}
	*e = echoes
	return nil
}

// MarshalText is the inverse of UnmarshalText.
func (e Echoes) MarshalText() ([]byte, error) {
	items := make([]string, len(e))
	for i, echo := range e {
		items[i] = fmt.Sprintf("%g:%g", echo.DelaySamples, echo.LevelDB)
	}
	return []byte(strings.Join(items, ",")), nil
}

func (e Echoes) validate() error {
	if len(e) > maxEchoes {
		return fmt.Errorf("leak-echoes has %d entries: it may have %d at most", len(e), maxEchoes)
	}
	for _, echo := range e {
		if err := between("a delay in leak-echoes", echo.DelaySamples, 0, maxEchoDelaySamples); err != nil {
			return err
		}
		if err := between("a level in leak-echoes", echo.LevelDB, -maxDB, maxDB); err != nil {
			return err
		}
	}
	return nil
}
