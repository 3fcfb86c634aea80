package dsp

import "encoding/binary"

// FromInt16 converts little-endian I,Q pairs and multiplies them by scale.
func FromInt16(dst []complex64, raw []byte, scale float32) {
	raw = first(raw, 4*len(dst))
	if useAssembly(dst) {
		fromInt16AVX(dst, raw, scale)
		return
	}
	for i := range dst {
		pair := binary.LittleEndian.Uint32(raw[4*i:])
		dst[i] = complex(float32(int16(pair))*scale, float32(int16(pair>>16))*scale)
	}
}

// FromInt8 converts signed I,Q pairs and multiplies them by scale.
func FromInt8(dst []complex64, raw []byte, scale float32) {
	raw = first(raw, 2*len(dst))
	if useAssembly(dst) {
		fromInt8AVX(dst, raw, scale)
		return
	}
	for i := range dst {
		dst[i] = complex(float32(int8(raw[2*i]))*scale, float32(int8(raw[2*i+1]))*scale)
	}
}

// FromUint8 converts unsigned I,Q pairs, centred on 127.5, and multiplies them by scale.
func FromUint8(dst []complex64, raw []byte, scale float32) {
	raw = first(raw, 2*len(dst))
	if useAssembly(dst) {
		fromUint8AVX(dst, raw, scale)
		return
	}
	for i := range dst {
		dst[i] = complex((float32(raw[2*i])-127.5)*scale, (float32(raw[2*i+1])-127.5)*scale)
	}
}
