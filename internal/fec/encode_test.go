package fec

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestNamesAndRates(t *testing.T) {
	rates := map[string][2]int{"none": {1, 1}, "conv-1/3": {1, 3}, "conv-1/2": {1, 2}, "conv-2/3": {2, 3}, "conv-3/4": {3, 4}}
	for name, want := range rates {
		c, err := Parse(strings.ToUpper(name))
		if err != nil || c.String() != name {
			t.Fatalf("Parse(%q) = %v, %v", name, c, err)
		}
		sent := slices.DeleteFunc(slices.Clone(c.Puncturing()), func(sent bool) bool { return !sent })
		num, den := c.Rate()
		if want != [2]int{num, den} || len(c.Puncturing())*den != len(sent)*c.Outputs()*num {
			t.Errorf("%v: rate %d/%d, puncturing %v", c, num, den, c.Puncturing())
		}
	}
	if _, err := Parse("turbo"); err == nil || !strings.Contains(err.Error(), "none, conv-1/3, conv-1/2, conv-2/3, conv-3/4") {
		t.Errorf("the error does not list the choices: %v", err)
	}
}

func TestEncodeMatchesShiftRegister(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := rapid.SliceOfN(rapid.Byte(), 0, 14).Draw(t, "data")
		guard := slices.Repeat([]int8{99}, 32)
		for c := range Conv34 + 1 {
			for bits := range 8*len(data) + 1 {
				want := slices.Concat(guard, shiftRegister(c, data, bits), guard)
				got := slices.Repeat(guard[:1], len(want))
				c.Encode(got[len(guard):], data, bits)
				if !slices.Equal(got, want) {
					t.Fatalf("%v, %d bits: got %v, want %v", c, bits, got, want)
				}
			}
		}
	})
}

func TestLengthMistakesPanic(t *testing.T) {
	for name, call := range map[string]func(){
		"short values":  func() { Conv12.Encode(make([]int8, 17), make([]byte, 2), 9) },
		"short data":    func() { Conv12.Encode(make([]int8, 18), make([]byte, 1), 9) },
		"short decoded": func() { new(Decoder).Decode(make([]byte, 1), make([]int8, 18), Conv12) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "fec: ") {
					t.Errorf("panic message %q", message)
				}
			}()
			call()
		})
	}
}
