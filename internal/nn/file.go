package nn

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
)

const (
	magic = "sdrd-nn\n"
	// Version is that of the files written, and the newest that can be read.
	Version = 1
	// MaxFileBytes is the longest file that Decode takes.
	MaxFileBytes = 64 << 20
	maxNetworks  = 16
	wordBytes    = 4
)

// File is the content of a model file; docs/learned.md has the layout.
type File struct {
	// Notes say what the networks are for. This package does not read them.
	Notes    []byte
	Networks []*Network
}

// Encode returns the file's bytes.
func (f File) Encode() []byte {
	out := []byte(magic)
	put := func(words ...int) {
		for _, w := range words {
			out = binary.LittleEndian.AppendUint32(out, uint32(w))
		}
	}
	put(Version, len(f.Notes))
	out = append(out, f.Notes...)
	put(len(f.Networks))
	for _, n := range f.Networks {
		put(n.shape.Inputs, n.shape.Height, n.shape.Width, len(n.shape.Layers))
		for _, l := range n.shape.Layers {
			put(int(l.Kind), l.Outputs)
		}
		for _, v := range slices.Concat(n.params, n.statistics) {
			out = binary.LittleEndian.AppendUint32(out, math.Float32bits(v))
		}
	}
	return binary.LittleEndian.AppendUint32(out, crc32.ChecksumIEEE(out))
}

var errDamaged = errors.New("the model is damaged or cut short: copy or train it again")

// Decode reads a file. It sets aside no more memory than the bytes account for.
func Decode(data []byte) (File, error) {
	switch {
	case !bytes.HasPrefix(data, []byte(magic)):
		return File{}, errors.New("this is not a model file: give one that sdrd study has written")
	case len(data) > MaxFileBytes:
		return File{}, fmt.Errorf("the model is over %d MiB: train a smaller one", MaxFileBytes>>20)
	}
	d := decoder{rest: data[len(magic):]}
	version := d.number(math.MaxInt32)
	if version > Version {
		return File{}, fmt.Errorf("the model is of version %d, and this sdrd reads up to %d: update sdrd, or train it again", version, Version)
	}
	f := File{Notes: bytes.Clone(d.take(d.number(MaxFileBytes)))}
	for range d.number(maxNetworks) {
		f.Networks = append(f.Networks, d.network())
	}
	if d.failed || version == 0 || len(d.rest) != wordBytes || binary.LittleEndian.Uint32(d.rest) != crc32.ChecksumIEEE(data[:len(data)-wordBytes]) {
		return File{}, errDamaged
	}
	return f, nil
}

// decoder gives zeros once it has failed.
type decoder struct {
	rest   []byte
	failed bool
}

func (d *decoder) take(n int) (field []byte) {
	if d.failed = d.failed || n > len(d.rest); !d.failed {
		field, d.rest = d.rest[:n], d.rest[n:]
	}
	return field
}

func (d *decoder) number(most uint32) int {
	field := d.take(wordBytes)
	if d.failed = d.failed || binary.LittleEndian.Uint32(field) > most; d.failed {
		return 0
	}
	return int(binary.LittleEndian.Uint32(field))
}

func (d *decoder) floats(count int) (values []float32) {
	for field := range slices.Chunk(d.take(count*wordBytes), wordBytes) {
		v := math.Float32frombits(binary.LittleEndian.Uint32(field))
		d.failed = d.failed || !(math.Abs(float64(v)) <= math.MaxFloat32)
		values = append(values, v)
	}
	return values
}

func (d *decoder) network() *Network {
	shape := Shape{Inputs: d.number(maxFeatures), Height: d.number(maxFeatures), Width: d.number(maxFeatures)}
	for range d.number(maxLayers) {
		shape.Layers = append(shape.Layers, Layer{Kind(d.number(math.MaxUint8)), d.number(maxFeatures)})
	}
	stages, params, statistics, err := shape.plan()
	d.failed = d.failed || err != nil
	return &Network{shape, stages, d.floats(params), d.floats(statistics)}
}
