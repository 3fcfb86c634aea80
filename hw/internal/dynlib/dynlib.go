// Package dynlib loads C libraries at run time, so that one binary built
// without cgo drives whichever radios have their libraries installed.
package dynlib

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"github.com/sdrd-radio/sdrd/hw"
)

// Spec says where a library is found. The maps are keyed by GOOS.
type Spec struct {
	Name     string
	Variable string // of the environment; it names a file to load instead
	Files    map[string][]string
	Install  map[string]string
}

// Library is a loaded library. It is never unloaded.
type Library struct {
	spec   Spec
	handle uintptr
	err    error
}

// Load opens the first of the library's files that it can, or returns a *hw.LibraryError.
func Load(spec Spec) (*Library, error) {
	files := spec.Files[runtime.GOOS]
	if path := os.Getenv(spec.Variable); path != "" {
		files = []string{path}
	}
	var first error
	for _, file := range files {
		handle, err := open(file)
		if err == nil {
			return &Library{spec: spec, handle: handle}, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, spec.failure(cmp.Or(first, errPlatform))
}

var errPlatform = fmt.Errorf("sdrd cannot load libraries on %s/%s", runtime.GOOS, runtime.GOARCH)

func (s Spec) failure(err error) error {
	install := s.Install[runtime.GOOS] + ", or set " + s.Variable + " to its path"
	if !supported {
		install = "use Linux, macOS or Windows on amd64 or arm64"
	}
	return &hw.LibraryError{Library: s.Name, Install: install, Err: err}
}

// Address returns the address of a function, for Call. Err reports a failure.
func (l *Library) Address(name string) uintptr {
	address, err := lookup(l.handle, name)
	if err != nil && l.err == nil {
		l.err = l.spec.failure(fmt.Errorf("this version lacks %s", name))
	}
	return address
}

// Err returns a *hw.LibraryError if any function asked for was missing.
func (l *Library) Err() error { return l.err }

// Bind makes the Go function *function call the C function of that name.
func Bind[F any](l *Library, function *F, name string) {
	if address := l.Address(name); address != 0 {
		register(function, address)
	}
}

// String copies a C string. Nil gives "".
func String(text *byte) string {
	if text == nil {
		return ""
	}
	length := 0
	for *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return string(unsafe.Slice(text, length))
}
