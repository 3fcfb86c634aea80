package fec

import (
	"crypto/subtle"
	"encoding/binary"
	"unsafe"
)

// decideHard sets the bits of dst whose soft values are positive.
func decideHard(dst []byte, soft []int8) {
	values := bytesOf(soft)
	whole := len(values) / 8
	for i := decideVectors(dst, soft); i < whole; i++ {
		dst[i] = packPositive(binary.LittleEndian.Uint64(values[8*i:]))
	}
	if whole < len(dst) {
		var last [8]byte
		copy(last[:], values[8*whole:])
		dst[whole] = packPositive(binary.LittleEndian.Uint64(last[:]))
	}
}

// packPositive gathers one bit from each of eight signed bytes.
func packPositive(values uint64) byte {
	const low7, gather = 0x7f7f7f7f7f7f7f7f, 0x0002040810204081
	positive := (values&low7 + low7) &^ values &^ low7
	return byte(positive * gather >> 56)
}

// makeSure takes each value that is not zero to the limit of its sign. Their number is a multiple of 8.
func makeSure(soft []int8) {
	const low7 = 0x7f7f7f7f7f7f7f7f
	for values := bytesOf(soft); len(values) >= 8; values = values[8:] {
		v := binary.LittleEndian.Uint64(values)
		negative := v &^ low7
		positive := (v&low7 + low7) &^ v &^ low7
		binary.LittleEndian.PutUint64(values, positive-positive>>7|negative|negative>>7)
	}
}

func xorInto(dst, values []int8) { subtle.XORBytes(bytesOf(dst), bytesOf(dst), bytesOf(values)) }

// bytesOf lets encoding/binary move eight values at once.
func bytesOf(values []int8) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values))
}
