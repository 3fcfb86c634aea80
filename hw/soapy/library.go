package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"unsafe"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/dynlib"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

var spec = dynlib.Spec{
	Name: "SoapySDR 0.8", Variable: "SDRD_LIBSOAPYSDR",
	Files: map[string][]string{
		"linux":   {"libSoapySDR.so.0.8"},
		"darwin":  {"libSoapySDR.0.8.dylib", "/opt/homebrew/lib/libSoapySDR.0.8.dylib", "/usr/local/lib/libSoapySDR.0.8.dylib", "/opt/local/lib/libSoapySDR.0.8.dylib"},
		"windows": {"SoapySDR.dll"},
	},
	Install: map[string]string{
		"linux":   "install the package libsoapysdr0.8 and the soapysdr0.8-module-* of your radio",
		"darwin":  "run brew install soapysdr, and add the module of your radio",
		"windows": "put SoapySDR.dll, with the module of your radio, on the PATH",
	},
}

// kwargs is SoapySDRKwargs.
type kwargs struct {
	size         uintptr
	keys, values **byte
}

// The shapes of the functions that concern one channel.
type (
	getter[T any] = func(radio uintptr, direction int32, channel uintptr) T
	setter[T any] = func(radio uintptr, direction int32, channel uintptr, value T) int32
	lister[T any] = func(radio uintptr, direction int32, channel uintptr, length *uintptr) *T
)

type library struct {
	version     func() string
	errorName   func(code int32) string
	free        func(unsafe.Pointer)
	freeStrings func(list ***byte, length uintptr)
	freeKwargs  func(list *kwargs, length uintptr)

	lastStatus      func() int32
	lastError       func() string
	enumerate       func(args string, length *uintptr) *kwargs
	makeDevice      func(args string) uintptr
	unmake          func(radio uintptr) int32
	driverKey       func(radio uintptr) *byte
	numChannels     func(radio uintptr, direction int32) uintptr
	fullDuplex      getter[bool]
	hasGainMode     getter[bool]
	setGainMode     setter[bool]
	gainRange       getter[stream.Range]
	gain            getter[float64]
	setGain         setter[float64]
	antennas        lister[*byte]
	antenna         getter[*byte]
	setAntenna      setter[string]
	frequencyRanges lister[stream.Range]
	frequency       getter[float64]
	setFrequency    func(radio uintptr, direction int32, channel uintptr, hz float64, args *kwargs) int32
	rateRanges      lister[stream.Range]
	rate            getter[float64]
	setRate         setter[float64]
	bandwidthRanges lister[stream.Range]
	setBandwidth    setter[float64]
	hasTime         func(radio uintptr, what string) bool
	time            func(radio uintptr, what string) int64
	nativeFormat    func(radio uintptr, direction int32, channel uintptr, fullScale *float64) *byte
	setupStream     func(radio uintptr, direction int32, format string, channels *uintptr, count uintptr, args *kwargs) uintptr
	closeStream     func(radio, stream uintptr) int32
	mtu             func(radio, stream uintptr) uintptr
	activate        func(radio, stream uintptr, flags int32, timeNs int64, samples uintptr) int32
	deactivate      func(radio, stream uintptr, flags int32, timeNs int64) int32

	read, write, status uintptr // called for every block, so by address
}

var (
	loading sync.Mutex
	loaded  *library
)

// load remembers only success, so that a library installed later is found.
func load() (*library, error) {
	loading.Lock()
	defer loading.Unlock()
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
	if version := l.version(); !strings.HasPrefix(version, "0.8") {
		return nil, &hw.LibraryError{Library: spec.Name, Install: spec.Install[runtime.GOOS], Err: fmt.Errorf("found version %s", version)}
	}
	loaded = l
	return l, nil
}

func bind(file *dynlib.Library) *library {
	const device = "SoapySDRDevice_"
	l := &library{read: file.Address(device + "readStream"), write: file.Address(device + "writeStream"), status: file.Address(device + "readStreamStatus")}
	dynlib.Bind(file, &l.version, "SoapySDR_getABIVersion")
	dynlib.Bind(file, &l.errorName, "SoapySDR_errToStr")
	dynlib.Bind(file, &l.free, "SoapySDR_free")
	dynlib.Bind(file, &l.freeStrings, "SoapySDRStrings_clear")
	dynlib.Bind(file, &l.freeKwargs, "SoapySDRKwargsList_clear")
	dynlib.Bind(file, &l.lastStatus, device+"lastStatus")
	dynlib.Bind(file, &l.lastError, device+"lastError")
	dynlib.Bind(file, &l.enumerate, device+"enumerateStrArgs")
	dynlib.Bind(file, &l.makeDevice, device+"makeStrArgs")
	dynlib.Bind(file, &l.unmake, device+"unmake")
	dynlib.Bind(file, &l.driverKey, device+"getDriverKey")
	dynlib.Bind(file, &l.numChannels, device+"getNumChannels")
	dynlib.Bind(file, &l.fullDuplex, device+"getFullDuplex")
	dynlib.Bind(file, &l.hasGainMode, device+"hasGainMode")
	dynlib.Bind(file, &l.setGainMode, device+"setGainMode")
	dynlib.Bind(file, &l.gainRange, device+"getGainRange")
	dynlib.Bind(file, &l.gain, device+"getGain")
	dynlib.Bind(file, &l.setGain, device+"setGain")
	dynlib.Bind(file, &l.antennas, device+"listAntennas")
	dynlib.Bind(file, &l.antenna, device+"getAntenna")
	dynlib.Bind(file, &l.setAntenna, device+"setAntenna")
	dynlib.Bind(file, &l.frequencyRanges, device+"getFrequencyRange")
	dynlib.Bind(file, &l.frequency, device+"getFrequency")
	dynlib.Bind(file, &l.setFrequency, device+"setFrequency")
	dynlib.Bind(file, &l.rateRanges, device+"getSampleRateRange")
	dynlib.Bind(file, &l.rate, device+"getSampleRate")
	dynlib.Bind(file, &l.setRate, device+"setSampleRate")
	dynlib.Bind(file, &l.bandwidthRanges, device+"getBandwidthRange")
	dynlib.Bind(file, &l.setBandwidth, device+"setBandwidth")
	dynlib.Bind(file, &l.hasTime, device+"hasHardwareTime")
	dynlib.Bind(file, &l.time, device+"getHardwareTime")
	dynlib.Bind(file, &l.nativeFormat, device+"getNativeStreamFormat")
	dynlib.Bind(file, &l.setupStream, device+"setupStream")
	dynlib.Bind(file, &l.closeStream, device+"closeStream")
	dynlib.Bind(file, &l.mtu, device+"getStreamMTU")
	dynlib.Bind(file, &l.activate, device+"activateStream")
	dynlib.Bind(file, &l.deactivate, device+"deactivateStream")
	return l
}

// try makes one call and returns what the driver threw, or else the code that
// it returned. The library keeps an exception for each thread until the next call.
func (l *library) try(call func() int32) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	code := call()
	if l.lastStatus() != 0 {
		return errors.New(l.thrown())
	}
	if code != 0 {
		return errors.New(l.errorName(code))
	}
	return nil
}

// thrown returns the last exception of this thread on one line.
func (l *library) thrown() string { return strings.Join(strings.Fields(l.lastError()), " ") }

// takeString copies a string that the library allocated, and frees it.
func (l *library) takeString(text *byte) string {
	defer l.free(unsafe.Pointer(text))
	return dynlib.String(text)
}

// List returns the radios that match args ("" for all), or a *hw.LibraryError.
// Some drivers search the network for theirs.
func List(args string) ([]hw.Listing, error) {
	l, err := load()
	if err != nil {
		return nil, named(err)
	}
	var list *kwargs
	var length uintptr
	if err := l.try(func() int32 { list = l.enumerate(args, &length); return 0 }); err != nil {
		return nil, named(fmt.Errorf("listing the radios: %w", err))
	}
	defer l.freeKwargs(list, length)
	var found []hw.Listing
	for _, radio := range unsafe.Slice(list, length) {
		found = append(found, radio.listing())
	}
	return found, nil
}

func (k kwargs) listing() hw.Listing {
	fields := map[string]string{}
	values := unsafe.Slice(k.values, k.size)
	for i, key := range unsafe.Slice(k.keys, k.size) {
		fields[dynlib.String(key)] = dynlib.String(values[i])
	}
	device := "soapy:driver=" + fields["driver"]
	for _, key := range []string{"remote", "remote:driver", "serial", "addr", "uri", "device_id"} {
		if value := fields[key]; value != "" && !strings.Contains(value, ",") {
			device += "," + key + "=" + value
		}
	}
	return hw.Listing{Device: device, Label: cmp.Or(fields["label"], fields["driver"])}
}
