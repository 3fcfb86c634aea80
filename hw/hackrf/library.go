package hackrf

import (
	"fmt"
	"sync"
	"unsafe"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/dynlib"
)

var spec = dynlib.Spec{
	Name: "libhackrf", Variable: "SDRD_LIBHACKRF",
	Files: map[string][]string{
		"linux":   {"libhackrf.so.0"},
		"darwin":  {"libhackrf.0.dylib", "/opt/homebrew/lib/libhackrf.0.dylib", "/usr/local/lib/libhackrf.0.dylib", "/opt/local/lib/libhackrf.0.dylib"},
		"windows": {"hackrf.dll", "hackrf-0.dll", "libhackrf.dll"},
	},
	Install: map[string]string{
		"linux":   "install the package libhackrf0 (hackrf outside Debian and Ubuntu), 2022.09 or later",
		"darwin":  "run brew install hackrf",
		"windows": "put hackrf.dll, 2022.09 or later, on the PATH",
	},
}

const (
	transferBytes = 262144
	usbBlockBytes = 512 // a shorter transfer is padded with zeros
	codeNotFound  = -5
	streaming     = 1
)

// transfer is hackrf_transfer.
type transfer struct {
	_                         uintptr
	buffer                    *byte
	bufferLength, validLength int32
	rxContext, txContext      uintptr
}

// deviceList is the start of hackrf_device_list_t.
type deviceList struct {
	serials **byte
	boards  *int32
	_       uintptr
	count   int32
}

// m0State is hackrf_m0_state.
type m0State struct {
	_          [4]uint32
	shortfalls uint32
	_          [5]uint32
}

type library struct {
	init                                func() int32
	list                                func() *deviceList
	freeList                            func(*deviceList)
	boardName, errorName                func(int32) string
	open                                func(*uintptr) int32
	openBySerial                        func(string, *uintptr) int32
	close, stopRx, stopTx, isStreaming  func(uintptr) int32
	startRx, startTx, enableFlush       func(radio, callback, context uintptr) int32
	setRate                             func(uintptr, float64) int32
	setFrequency                        func(uintptr, uint64) int32
	setFilter, setLNA, setVGA, setTxVGA func(uintptr, uint32) int32
	setAmp, setBiasTee                  func(uintptr, bool) int32
	m0State                             func(uintptr, *m0State) int32
}

// libraryTurn guards loading, and the calls that use libhackrf's global state.
var (
	libraryTurn sync.Mutex
	loaded      *library
)

// load remembers only success, so that a library installed later is found.
func load() (*library, error) {
	if loaded != nil {
		return loaded, nil
	}
	file, err := dynlib.Load(spec)
	if err != nil {
		return nil, err
	}
	l := bind(file)
	if err := file.Err(); err != nil {
		return nil, err
	}
	if code := l.init(); code != 0 {
		return nil, fmt.Errorf("%w: libhackrf cannot reach USB: %s", hw.ErrLost, l.errorName(code))
	}
	loaded = l
	return l, nil
}

func bind(file *dynlib.Library) *library {
	l := &library{}
	dynlib.Bind(file, &l.init, "hackrf_init")
	dynlib.Bind(file, &l.list, "hackrf_device_list")
	dynlib.Bind(file, &l.freeList, "hackrf_device_list_free")
	dynlib.Bind(file, &l.boardName, "hackrf_usb_board_id_name")
	dynlib.Bind(file, &l.errorName, "hackrf_error_name")
	dynlib.Bind(file, &l.open, "hackrf_open")
	dynlib.Bind(file, &l.openBySerial, "hackrf_open_by_serial")
	dynlib.Bind(file, &l.close, "hackrf_close")
	dynlib.Bind(file, &l.stopRx, "hackrf_stop_rx")
	dynlib.Bind(file, &l.stopTx, "hackrf_stop_tx")
	dynlib.Bind(file, &l.isStreaming, "hackrf_is_streaming")
	dynlib.Bind(file, &l.startRx, "hackrf_start_rx")
	dynlib.Bind(file, &l.startTx, "hackrf_start_tx")
	dynlib.Bind(file, &l.enableFlush, "hackrf_enable_tx_flush")
	dynlib.Bind(file, &l.setRate, "hackrf_set_sample_rate")
	dynlib.Bind(file, &l.setFrequency, "hackrf_set_freq")
	dynlib.Bind(file, &l.setFilter, "hackrf_set_baseband_filter_bandwidth")
	dynlib.Bind(file, &l.setLNA, "hackrf_set_lna_gain")
	dynlib.Bind(file, &l.setVGA, "hackrf_set_vga_gain")
	dynlib.Bind(file, &l.setTxVGA, "hackrf_set_txvga_gain")
	dynlib.Bind(file, &l.setAmp, "hackrf_set_amp_enable")
	dynlib.Bind(file, &l.setBiasTee, "hackrf_set_antenna_enable")
	dynlib.Bind(file, &l.m0State, "hackrf_get_m0_state")
	return l
}

// check takes any failure for a lost radio: values are checked beforehand, and
// an unplugged radio answers some calls with "invalid parameter".
func (l *library) check(doing string, code int32) error {
	if code == 0 {
		return nil
	}
	return fmt.Errorf("%w: %s failed with %q; check its cable and power", hw.ErrLost, doing, l.errorName(code))
}

// List returns the attached radios, or a *hw.LibraryError.
func List() ([]hw.Listing, error) {
	libraryTurn.Lock()
	defer libraryTurn.Unlock()
	l, err := load()
	if err != nil {
		return nil, named(err)
	}
	list := l.list()
	if list == nil {
		return nil, named(fmt.Errorf("%w: libhackrf cannot list the USB devices", hw.ErrLost))
	}
	defer l.freeList(list)
	var found []hw.Listing
	boards := unsafe.Slice(list.boards, list.count)
	for i, serial := range unsafe.Slice(list.serials, list.count) {
		listing := hw.Listing{Device: "hackrf", Label: l.boardName(boards[i])}
		if serial != nil { // it is unreadable while the radio is in use, or without permission
			listing.Device += ":serial=" + dynlib.String(serial)
		}
		found = append(found, listing)
	}
	return found, nil
}

func openRadio(serial string) (l *library, radio uintptr, err error) {
	libraryTurn.Lock()
	defer libraryTurn.Unlock()
	if l, err = load(); err != nil {
		return nil, 0, err
	}
	var code int32
	which := ""
	if serial == "" {
		code = l.open(&radio)
	} else {
		code, which = l.openBySerial(serial, &radio), fmt.Sprintf(" with serial %q", serial)
	}
	switch code {
	case 0:
		return l, radio, nil
	case codeNotFound:
		return nil, 0, fmt.Errorf("%w: no HackRF%s was found; sdrd devices lists what is attached", hw.ErrLost, which)
	}
	return nil, 0, fmt.Errorf("%w: opening it failed with %q; close other programs that use it, and check the USB permissions", hw.ErrLost, l.errorName(code))
}
