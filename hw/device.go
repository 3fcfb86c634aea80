// Package hw defines what sdrd needs of a radio. The back ends are its
// sub-packages.
package hw

import "context"

// Device is a source and a sink of sample streams. A stream has one or more
// aligned channels, passed as slices of equal length; full scale is ±1 a rail.
//
// One goroutine may Read while another Writes. Further abilities, such as
// tuning, are separate interfaces that a back end may also implement.
type Device interface {
	// Info describes the device. It does not change while the device is open.
	Info() Info

	// Read waits for received samples and stores up to len(channels[0]) of
	// them. It returns io.EOF, with no samples, after the last.
	Read(ctx context.Context, channels [][]complex64) (Span, error)

	// Write sends all the samples straight after those of the call before, and
	// waits while the device's queue is full.
	Write(ctx context.Context, channels [][]complex64) error

	// Close turns the transmitter off and releases the device. The errors of a
	// Read or Write that it ends, and of later ones, match fs.ErrClosed.
	Close() error
}

// Info describes an open device.
type Info struct {
	Name         string
	SampleRateHz float64
	FrequencyHz  float64 // when it was opened; 0 if unknown
	RxChannels   int     // 0 if it cannot receive
	TxChannels   int     // 0 if it cannot transmit
	// Live is true if samples arrive by the clock and are lost when not read in
	// time. Otherwise the device waits for its reader.
	Live bool
	// HalfDuplex is true if the device hears nothing while a burst is on the air.
	HalfDuplex bool
	// Samples is the length of the received stream, or -1 if it is unknown.
	Samples int64
}

// Span places received samples in their stream. A Start beyond the end of the
// span before it means that the samples between them were lost.
type Span struct {
	Start   int64 // absolute index of the first sample
	Samples int
	// DeafSamples of the gap before Start are no loss: a half-duplex device was
	// transmitting.
	DeafSamples int64
}

// Listing describes a radio that is attached.
type Listing struct {
	Device string // the device string that opens it
	Label  string // what its driver calls it
}
