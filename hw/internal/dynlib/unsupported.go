//go:build !((linux || darwin || windows) && !android && (amd64 || arm64))

package dynlib

const supported = false

func open(string) (uintptr, error) { return 0, errPlatform }

// As no library loads, the rest is never reached.

func lookup(uintptr, string) (uintptr, error) { return 0, errPlatform }

func register[F any](*F, uintptr) {}

// Call is not available on this platform.
func Call(uintptr, []uintptr) int { return -1 }

// Callback is not available on this platform.
func Callback[F any](F) uintptr { return 0 }
