package units

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// ParseDuration takes a bare number as seconds.
func ParseDuration(text string) (time.Duration, error) {
	joined := strings.ReplaceAll(text, " ", "")
	duration, err := time.ParseDuration(joined)
	if _, notBare := Parse(text, ""); notBare == nil {
		duration, err = time.ParseDuration(joined + "s")
	}
	if err != nil {
		return 0, fmt.Errorf("%q is not a length of time: write it like 500ms, 5s or 1h30m", text)
	}
	if duration < 0 {
		return 0, errors.New("it cannot be negative")
	}
	return duration, nil
}
