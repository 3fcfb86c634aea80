package textfile

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func toUTF16(text string, order binary.AppendByteOrder) (raw []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		raw = order.AppendUint16(raw, unit)
	}
	return raw
}

func TestDecodeGivesOneText(t *testing.T) {
	const want = "a = \"µ 📡\"\nb = 2\n"
	for _, mark := range []string{"", byteOrderMark, byteOrderMark + byteOrderMark} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			text := mark + strings.ReplaceAll(want, "\n", lineEnd)
			for _, raw := range [][]byte{[]byte(text), []byte(text + "\x1a"), toUTF16(text, binary.LittleEndian), toUTF16(text, binary.BigEndian)} {
				if got, err := Decode(raw); err != nil || string(got) != want {
					t.Errorf("Decode(%q) = %q, %v", raw, got, err)
				}
			}
		}
	}
}

func TestDecodeNamesTheFault(t *testing.T) {
	for raw, want := range map[string]string{
		"a\r\nb\r\n\xb5s":            "line 3: byte 0xB5",
		"ab\n\x00":                   "line 2: a zero byte",
		"\xff\xfe\n\x00b":            "line 2: the UTF-16",
		"\xff\xfe\x00\xd8a\x00":      "line 1: the UTF-16",
		"\xff\xfe\x00\x00a\x00\x00x": "UTF-32",
	} {
		if _, err := Decode([]byte(raw)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Decode(%q): %v, want %q", raw, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xef\xbb\xbfa\r\n"))
	f.Add(toUTF16("\uFEFFa📡\r\n", binary.BigEndian))
	f.Fuzz(func(t *testing.T, raw []byte) {
		text, err := Decode(raw)
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00") || bytes.HasPrefix(text, []byte(byteOrderMark))) {
			t.Errorf("unclean text %q", text)
		}
	})
}
