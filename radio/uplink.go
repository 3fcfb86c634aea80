package radio

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// parseUserSubcarriers reads lists between slashes. After an error there are none,
// which is not nil, so that no other allocation takes their place.
func parseUserSubcarriers(text string) (lists [][]int, err error) {
	if text == "" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, "/") {
		if len(lists) == frame.MaxUsers {
			return [][]int{}, fmt.Errorf("there are more than %d lists: give one for each user, between slashes", frame.MaxUsers)
		}
		list, err := units.ParseList(part)
		if err != nil {
			return [][]int{}, fmt.Errorf("user %d: %w", len(lists), err)
		}
		lists = append(lists, list)
	}
	return lists, nil
}

func (c *Config) userSubcarriers() [][]int {
	lists, _ := parseUserSubcarriers(c.UserSubcarriers)
	return lists
}
