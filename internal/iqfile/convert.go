package iqfile

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// blockBytes bounds the buffers in which samples are converted. It fits the L2 cache.
const blockBytes = 256 << 10

var (
	little           = binary.LittleEndian
	hostLittleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1
)

// native reports whether f is how a complex64 lies in memory.
func (f Format) native() bool { return f == CF32 && hostLittleEndian }

func asBytes(x []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

// integerScale returns the count that stands for 1.0 and the one for 0. An
// unsigned zero lies between two counts, as it does in an RTL-SDR.
func (t *formatTraits) integerScale() (fullScale, zero float64) {
	fullScale = float64(int64(1) << (8*t.railBytes - 1))
	if t.kind == unsigned {
		zero = fullScale - 0.5
	}
	return fullScale, zero
}

func swapBytes(raw []byte, railBytes int) {
	for ; len(raw) > 0; raw = raw[railBytes:] {
		slices.Reverse(raw[:railBytes])
	}
}

// flipSigns turns cs8 into the 8-bit samples of WAV, whose zero is 128, and back.
func flipSigns(raw []byte) {
	for i := range raw {
		raw[i] ^= 0x80
	}
}

// decode converts len(dst) samples. It may overwrite raw.
func (f Format) decode(dst []complex64, raw []byte) {
	traits := f.traits()
	if f&BigEndian != 0 {
		swapBytes(raw, traits.railBytes)
		f &^= BigEndian
	}
	switch {
	case f.native():
		copy(asBytes(dst), raw)
	case f == CS16:
		dsp.FromInt16(dst, raw, 1.0/32768)
	case f == CS8:
		dsp.FromInt8(dst, raw, 1.0/128)
	case f == CU8:
		dsp.FromUint8(dst, raw, 1.0/128)
	case f == CF64:
		for i := range dst {
			pair := raw[16*i : 16*i+16]
			dst[i] = complex(float32(math.Float64frombits(little.Uint64(pair))), float32(math.Float64frombits(little.Uint64(pair[8:]))))
		}
	case f == CF32:
		for i := range dst {
			dst[i] = complex(math.Float32frombits(little.Uint32(raw[8*i:])), math.Float32frombits(little.Uint32(raw[8*i+4:])))
		}
	default:
		f.decodeWide(dst, raw)
	}
}

// decodeWide converts the rare integer formats: cs24, cs32, cu32 and cu16.
func (f Format) decodeWide(dst []complex64, raw []byte) {
	fullScale, zero := f.traits().integerScale()
	step := 1 / fullScale
	for i := range dst {
		var re, im float64
		switch f {
		case CS32:
			re, im = float64(int32(little.Uint32(raw[8*i:]))), float64(int32(little.Uint32(raw[8*i+4:])))
		case CS24:
			re, im = float64(int32(little.Uint32(raw[6*i:])<<8)>>8), float64(int32(little.Uint32(raw[6*i+2:]))>>8)
		case CU32:
			re, im = float64(little.Uint32(raw[8*i:])), float64(little.Uint32(raw[8*i+4:]))
		default:
			re, im = float64(little.Uint16(raw[4*i:])), float64(little.Uint16(raw[4*i+2:]))
		}
		dst[i] = complex(float32((re-zero)*step), float32((im-zero)*step))
	}
}

// encode converts x into raw, and returns how many samples did not fit.
func (f Format) encode(raw []byte, x []complex64) (clipped int) {
	switch f &^ BigEndian {
	case CF32:
		for i, v := range x {
			little.PutUint64(raw[8*i:], uint64(math.Float32bits(real(v)))|uint64(math.Float32bits(imag(v)))<<32)
		}
	case CF64:
		for i, v := range x {
			pair := raw[16*i : 16*i+16]
			little.PutUint64(pair, math.Float64bits(float64(real(v))))
			little.PutUint64(pair[8:], math.Float64bits(float64(imag(v))))
		}
	default:
		clipped = f.traits().quantize(raw, x)
	}
	if f&BigEndian != 0 {
		swapBytes(raw, f.traits().railBytes)
	}
	return clipped
}

// roundingBias, added to a float64, leaves the nearest integer (ties to even,
// which adds no DC) in its low bits as two's complement.
const roundingBias = 3 << 51

func (t *formatTraits) quantize(raw []byte, x []complex64) (clipped int) {
	fullScale, zero := t.integerScale()
	lowest, highest := -fullScale, fullScale-1
	if t.kind == unsigned {
		lowest, highest = 0, 2*fullScale-1
	}
	lowest, highest = lowest+roundingBias, highest+roundingBias
	railBytes := t.railBytes
	for i, v := range x {
		re := float64(real(v))*fullScale + zero + roundingBias
		im := float64(imag(v))*fullScale + zero + roundingBias
		if inRange := re >= lowest && re <= highest && im >= lowest && im <= highest; !inRange {
			re = saturate(re, lowest, highest, zero+roundingBias)
			im = saturate(im, lowest, highest, zero+roundingBias)
			clipped++
		}
		reBits, imBits := math.Float64bits(re), math.Float64bits(im)
		switch railBytes {
		case 1:
			little.PutUint16(raw[2*i:2*i+2], uint16(reBits&0xff|imBits<<8))
		case 2:
			little.PutUint32(raw[4*i:4*i+4], uint32(reBits&0xffff|imBits<<16))
		case 3:
			little.PutUint32(raw[6*i:], uint32(reBits&0xffffff|imBits<<24))
			little.PutUint16(raw[6*i+4:], uint16(imBits>>8))
		default:
			little.PutUint64(raw[8*i:8*i+8], reBits&0xffffffff|imBits<<32)
		}
	}
	return clipped
}

func saturate(v, lowest, highest, forNaN float64) float64 {
	if math.IsNaN(v) {
		return forNaN
	}
	return min(max(v, lowest), highest)
}
