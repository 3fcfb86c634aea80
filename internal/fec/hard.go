package fec

import (
	"encoding/binary"
	"unsafe"
)

// decideHard sets the bits of dst whose soft values are positive.
func decideHard(dst []byte, soft []int8) {
	values := bytesOf(soft)
	whole := len(values) / 8
	for i := range dst[:whole] {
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

// bytesOf lets encoding/binary move eight values at once.
func bytesOf(values []int8) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values))
}
