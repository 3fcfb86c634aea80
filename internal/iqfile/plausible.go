package iqfile

import (
	"fmt"
	"math"
)

// minEvidence is how many odd values it takes to doubt a format.
const minEvidence = 64

// implausible says why raw is unlikely to be in this format, or returns "".
func (f Format) implausible(raw []byte) string {
	var likely string
	switch {
	case f == CF64 && holdsFloat32(raw):
		likely = "cf32"
	case f == CF32 && oftenHuge(raw):
		likely = "cs16, cs8 or cu8"
	case f == CS8 && hugsRails(raw, 0):
		likely = "cu8"
	case f == CU8 && hugsRails(raw, 0x80):
		likely = "cs8"
	default:
		return ""
	}
	return fmt.Sprintf("its values are implausible as %s; try --format %s", f, likely)
}

// holdsFloat32 looks for two float32 of like size in each float64, whose low
// half is otherwise noise, or all but empty.
func holdsFloat32(raw []byte) bool {
	alike, used, variety := 0, 0, map[uint32]bool{}
	for ; len(raw) >= 8; raw = raw[8:] {
		low, high := little.Uint32(raw), little.Uint32(raw[4:])
		if low|high != 0 {
			used++
		}
		if apart := int(low>>23&0xff) - int(high>>23&0xff); low<<3 != 0 && apart >= -6 && apart <= 6 {
			if alike++; len(variety) < 8 {
				variety[low] = true
			}
		}
	}
	return alike >= minEvidence && 2*alike > used && len(variety) == 8
}

// oftenHuge finds integers read as floats: half of them have a vast exponent.
func oftenHuge(raw []byte) bool {
	huge, used := 0, 0
	for ; len(raw) >= 4; raw = raw[4:] {
		if bits := little.Uint32(raw); bits != 0 {
			used++
			if size := math.Abs(float64(math.Float32frombits(bits))); size > 1e20 && size <= math.MaxFloat32 {
				huge++
			}
		}
	}
	return huge >= minEvidence && 20*huge > used
}

// hugsRails finds the wrong signedness, which moves small values next to full
// scale. Values at full scale do not count, as clipping puts them there too.
func hugsRails(raw []byte, flip byte) bool {
	outer, inner := 0, 0
	for _, b := range raw {
		if v := int(int8(b ^ flip)); max(v, -v) < 96 {
			inner++
		} else if max(v, -v) < 127 {
			outer++
		}
	}
	return outer >= minEvidence && outer > inner
}
