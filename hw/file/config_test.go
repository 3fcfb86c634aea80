package file

import (
	"strings"
	"testing"
)

func TestParseConfig(t *testing.T) {
	for text, want := range map[string]Config{
		"x.sigmf-meta,loop,paced":                {Path: "x.sigmf-meta", Loop: true, Paced: true},
		"rx=a.fifo, TX=b.fifo ,format=cf32,":     {RxPath: "a.fifo", TxPath: "b.fifo", Format: "cf32"},
		"-,rate=2.4M,freq=915e6,Follow,loop=0":   {Path: "-", SampleRateHz: 2.4e6, FrequencyHz: 915e6, Follow: true},
		`C:\runs\snr=3.cf32,overwrite`:           {Path: `C:\runs\snr=3.cf32`, Overwrite: true},
		"path=loop,tx=snr=3.cf32,rate=250kHz,,,": {Path: "loop", TxPath: "snr=3.cf32", SampleRateHz: 250e3},
	} {
		if got, err := ParseConfig(text); err != nil || got != want {
			t.Errorf("%q gives %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"": "no path", "loop": "no path", "a,lop": `"lop"`, "a,speed=2": `"speed=2"`, "rx=a,rx=b": "twice", "rx=": "needs a value",
		"a,rate=fast": "hertz", "a,rate=nan": "hertz", "a,loop=maybe": "true or false", "rx=a,tx=b,slow": `"slow"`,
	} {
		if _, err := ParseConfig(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzParseConfig(f *testing.F) {
	f.Add("rx=a,tx=b,rate=2M,loop=true,paced")
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := ParseConfig(text); err == nil && (c.Path+c.RxPath+c.TxPath == "" || c.SampleRateHz < 0) {
			t.Errorf("accepted %+v", c)
		}
	})
}
