package impair

import (
	"slices"
	"testing"
)

func FuzzEchoes(f *testing.F) {
	for _, seed := range []string{"0.3:0, 1.6:-18", "", "1", "-1:0", "1:nan", "1:2:3"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var echoes, again Echoes
		if echoes.UnmarshalText(text) != nil {
			return
		}
		written, _ := echoes.MarshalText()
		if err := again.UnmarshalText(written); err != nil || !slices.Equal(echoes, again) {
			t.Errorf("%q came back as %v, %v", text, again, err)
		}
		NewAntenna(Config{LeakDB: new(0.0), LeakEchoes: echoes}, Stream{SampleRateHz: 1, RefPower: 1}, 1).
			Process(make([]complex64, 8), [][]complex64{make([]complex64, 8)}, 0)
	})
}
