package hw

import (
	"errors"
	"fmt"
)

// ErrUnsupported is returned by a device asked for a direction or an ability that it lacks.
var ErrUnsupported = errors.New("the device does not support this")

// ErrLost is wrapped by the errors of a radio that is absent, was unplugged or
// has stopped answering. Closing it and opening it again later may succeed.
var ErrLost = errors.New("the radio is not available")

// LibraryError says that the driver library of a back end could not be loaded.
type LibraryError struct {
	Library string // such as libhackrf
	Install string // how to get it on this system
	Err     error  // the loader's own words
}

// Error names the library and says how to install it.
func (e *LibraryError) Error() string {
	return fmt.Sprintf("%s is not installed or cannot be loaded (%v): %s", e.Library, e.Err, e.Install)
}

// Unwrap returns Err.
func (e *LibraryError) Unwrap() error { return e.Err }
