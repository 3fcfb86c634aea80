// Package textfile turns text as people save it into clean UTF-8.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"
)

const byteOrderMark = "\uFEFF"

// Decode returns raw as UTF-8 with LF line ends and no byte-order mark. It
// takes UTF-8 and UTF-16 in either order, with or without a mark. A legacy code
// page cannot be told from another, so it is an error that gives the line; the
// caller adds the file's name.
func Decode(raw []byte) ([]byte, error) {
	if bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")) {
		return nil, errors.New("the text is UTF-32; save it as UTF-8")
	}
	text, whole := raw, true
	if order := utf16Order(raw); order != nil {
		text, whole = fromUTF16(raw, order)
	}
	text = bytes.TrimLeft(text, byteOrderMark)
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	if !whole {
		return nil, fmt.Errorf("line %d: the UTF-16 text is damaged or cut off; save it again as UTF-8", Line(text, len(text)))
	}
	// DOS programs end a text with Ctrl-Z.
	text = bytes.TrimSuffix(text, []byte("\x1a"))
	if err := checkUTF8(text); err != nil {
		return nil, err
	}
	return text, nil
}

// Line returns the number, from 1, of the line that holds text[offset].
func Line(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n"))
}

// utf16Order returns nil unless raw starts with a UTF-16 byte-order mark or,
// lacking one, with a 16-bit ASCII character.
func utf16Order(raw []byte) binary.ByteOrder {
	if len(raw) < 2 {
		return nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if first := order.Uint16(raw); first == 0xfeff || first > 0 && first < utf8.RuneSelf {
			return order
		}
	}
	return nil
}

// fromUTF16 converts raw as far as it is valid, and reports whether all was.
func fromUTF16(raw []byte, order binary.ByteOrder) (text []byte, whole bool) {
	for ; len(raw) >= 2; raw = raw[2:] {
		r := rune(order.Uint16(raw))
		if utf16.IsSurrogate(r) {
			if len(raw) < 4 {
				return text, false
			}
			raw = raw[2:]
			if r = utf16.DecodeRune(r, rune(order.Uint16(raw))); r == utf8.RuneError {
				return text, false
			}
		}
		text = utf8.AppendRune(text, r)
	}
	return text, len(raw) == 0
}

func checkUTF8(text []byte) error {
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if r == 0 {
			return fmt.Errorf("line %d: a zero byte, so this is not text; check that it is the right file", Line(text, i))
		}
		if r == utf8.RuneError && size == 1 {
			return fmt.Errorf("line %d: byte 0x%02X is not UTF-8; save the file as UTF-8", Line(text, i), text[i])
		}
		i += size
	}
	return nil
}
