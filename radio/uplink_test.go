package radio

import (
	"strings"
	"testing"
)

func FuzzUserSubcarriers(f *testing.F) {
	for _, text := range []string{"", "-26..-1/1..26", "1,2,3/", "1/x", strings.Repeat("1/", 40)} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		lists, err := parseUserSubcarriers(text)
		if (lists == nil) != (text == "") || err == nil && text != "" && len(lists) != strings.Count(text, "/")+1 {
			t.Errorf("%q gives %d lists and %v", text, len(lists), err)
		}
	})
}
