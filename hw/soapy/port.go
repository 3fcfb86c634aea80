package soapy

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/dynlib"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const (
	directionTx = 0
	directionRx = 1
)

// port is one direction of a radio, with the channels in use.
type port struct {
	lib       *library
	radio     uintptr
	direction int32
	name      string // receive or transmit
	channels  []uintptr
}

func newPort(lib *library, radio uintptr, direction int32, channels []int) (*port, error) {
	p := &port{lib: lib, radio: radio, direction: direction, name: "receive"}
	if direction == directionTx {
		p.name = "transmit"
	}
	count := int(lib.numChannels(radio, direction))
	if count == 0 {
		return nil, fmt.Errorf("%w: it cannot %s; give no %[2]s gain, or use another radio", hw.ErrUnsupported, p.name)
	}
	if len(channels) == 0 {
		channels = []int{0}
	}
	for _, channel := range channels {
		if channel < 0 || channel >= count {
			return nil, fmt.Errorf("there is no %s channel %d: the radio has 0 to %d", p.name, channel, count-1)
		}
		p.channels = append(p.channels, uintptr(channel))
	}
	return p, nil
}

// get asks about the first channel, which stands for all.
func get[T any](p *port, function getter[T]) T { return function(p.radio, p.direction, p.channels[0]) }

func set[T any](p *port, what string, function setter[T], value T) error {
	for _, channel := range p.channels {
		if err := p.lib.try(func() int32 { return function(p.radio, p.direction, channel, value) }); err != nil {
			return fmt.Errorf("setting the %s %s to %v: %w", p.name, what, value, err)
		}
	}
	return nil
}

func (p *port) ranges(function lister[stream.Range]) stream.Ranges {
	var length uintptr
	list := function(p.radio, p.direction, p.channels[0], &length)
	defer p.lib.free(unsafe.Pointer(list))
	return slices.Clone(unsafe.Slice(list, length))
}

func (p *port) antennas() (names []string) {
	var length uintptr
	list := p.lib.antennas(p.radio, p.direction, p.channels[0], &length)
	for _, name := range unsafe.Slice(list, length) {
		names = append(names, dynlib.String(name))
	}
	p.lib.freeStrings(&list, length)
	return names
}

// share returns this direction's part of a tuning.
func (p *port) share(t *hw.Tuning) (gainDB **float64, antenna *string) {
	if p.direction == directionTx {
		return &t.TxGainDB, &t.TxAntenna
	}
	return &t.RxGainDB, &t.RxAntenna
}

func (p *port) check(change hw.Tuning) (err error) {
	gainDB, antenna := p.share(&change)
	if change.FrequencyHz != 0 {
		err = p.ranges(p.lib.frequencyRanges).Check(p.name+" frequency", change.FrequencyHz, "Hz")
	}
	if *gainDB != nil {
		err = cmp.Or(err, stream.Ranges{get(p, p.lib.gainRange)}.Check(p.name+" gain", **gainDB, "dB"))
	}
	if names := p.antennas(); *antenna != "" && !slices.Contains(names, *antenna) {
		return fmt.Errorf("there is no %s antenna %q: the radio has %s", p.name, *antenna, cmp.Or(strings.Join(names, ", "), "no choice"))
	}
	return err
}

func (p *port) tune(change hw.Tuning) (err error) {
	gainDB, antenna := p.share(&change)
	if *antenna != "" {
		err = set(p, "antenna", p.lib.setAntenna, *antenna)
	}
	if err == nil && change.FrequencyHz != 0 {
		err = set(p, "frequency", func(radio uintptr, direction int32, channel uintptr, hz float64) int32 {
			return p.lib.setFrequency(radio, direction, channel, hz, &kwargs{})
		}, change.FrequencyHz)
	}
	if err != nil || *gainDB == nil {
		return err
	}
	if get(p, p.lib.hasGainMode) {
		err = set(p, "automatic gain", p.lib.setGainMode, false)
	}
	return cmp.Or(err, set(p, "gain", p.lib.setGain, **gainDB))
}

// report stores the values in force.
func (p *port) report(t *hw.Tuning) {
	gainDB, antenna := p.share(t)
	t.FrequencyHz, *gainDB, *antenna = get(p, p.lib.frequency), new(get(p, p.lib.gain)), p.lib.takeString(get(p, p.lib.antenna))
}

func (p *port) setBandwidth(hz float64) error {
	if hz == 0 {
		return nil
	}
	if err := p.ranges(p.lib.bandwidthRanges).Check("bandwidth", hz, "Hz"); err != nil {
		return err
	}
	return set(p, "bandwidth", p.lib.setBandwidth, hz)
}

// limit returns the largest value that the driver's conversion does not wrap.
func (p *port) limit() float32 {
	const coarsestScale = 128
	var fullScale float64
	format := p.lib.takeString(p.lib.nativeFormat(p.radio, p.direction, p.channels[0], &fullScale))
	if strings.HasPrefix(format, "CF") {
		return 1
	}
	return float32(1 - 1/max(fullScale, coarsestScale))
}
