//go:build (linux || darwin || windows) && !android && (amd64 || arm64)

package dynlib

import "github.com/ebitengine/purego"

const supported = true

func register[F any](function *F, address uintptr) { purego.RegisterFunc(function, address) }

// Call calls a function of integers and pointers that returns an int. Unlike a
// bound function it does not allocate. The caller keeps what they point to in place.
func Call(address uintptr, args []uintptr) int {
	result, _, _ := purego.SyscallN(address, args...)
	return int(int32(result))
}

// Callback returns a C pointer to a Go function. It is never freed, so make each once.
func Callback[F any](function F) uintptr { return purego.NewCallback(function) }
