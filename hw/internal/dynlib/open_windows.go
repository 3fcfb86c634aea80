//go:build amd64 || arm64

package dynlib

import (
	"fmt"
	"syscall"
)

func open(file string) (uintptr, error) {
	handle, err := syscall.LoadLibrary(file)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", file, err)
	}
	return uintptr(handle), nil
}

func lookup(handle uintptr, name string) (uintptr, error) {
	return syscall.GetProcAddress(syscall.Handle(handle), name)
}
