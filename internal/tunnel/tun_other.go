//go:build !linux

package tunnel

import (
	"errors"
	"os"
)

// OpenTUN fails on this system.
func OpenTUN(Interface) (*os.File, error) {
	return nil, errors.New("a TUN interface needs Linux: use --traffic udp")
}
