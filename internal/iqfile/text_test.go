package iqfile

import (
	"strings"
	"testing"
	"unicode/utf16"
)

var textSamples = []string{
	"0.5,-1\n0,0.25\n",
	"\uFEFF0.5, -1\r\n\r\n0, 2.5E-01",
	"   5.0000000e-01  -1.0000000e+00\r   0.0000000e+00   2.5000000e-01\r",
	"sep=;\nMessung 7 (\xb5s)\nI;Q;\n0,5;-1;\n;;\n0;0,25;\n",
	"0,5\t−1\n0\t0,25\n",
	"0,5 -1\n0 0,25\n",
	"\"I\",\"Q\"\n\"0,5\",\"-1\"\n\"0\",\"0,25\"\n",
	"0.5-1i\n0+0.25i\n",
	"# saved by numpy\n (5.0e-01+-1.0e+00j)\n (0.0e+00+2.5e-01j)\n",
	"0,5 - 1i\n% a note\n0,25i\n",
	"Time (s),Q (V),I (V)\n0,-1,0.5\n1e-6,0.25,0\n",
	",real,imag\n0,0.5,-1\n1,0,0.25\n",
	"n,x\n0,(0.5-1j)\n1,0.25j\n",
	pack(utf16.Encode([]rune("\uFEFFI\tQ\r\n0.5\t-1\r\n0\t0.25\r\n"))),
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, text := range textSamples {
		expectTwoSamples(t, "a.CSV", text, "")
	}
	expectTwoSamples(t, "a.dat", textSamples[0], "")
	expectTwoSamples(t, "a.txt", textSamples[0]+"0.1,", "line 3: the last sample is cut off")
	expectTwoSamples(t, "a.csv", "n/a,2\n"+textSamples[0], "line 1: it is read as a title")
	info := expectTwoSamples(t, "a.csv", "InputCenter,1e9\nXDelta,1e-7\nY\n"+textSamples[0], "")
	if info.SampleRateHz != 1e7 || info.FrequencyHz != 1e9 || info.Container != Text {
		t.Errorf("%+v", info)
	}
}

func TestBadText(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"":                           "no line of samples",
		"I,Q\n1,2\n3,x\n5,6\n":       `line 3: "x" is not a number`,
		"0.5x,2\n3,4\n":              `line 1: "0.5x" is not a number`,
		"1,2\r\n3\r\n":               "line 2: it has 1 columns",
		"I,Q\nn/a,2\n3,4\n":          `line 2: "n/a"`,
		"1,2+3i\n2,4+5i\n":           "separate two columns",
		"1,2\n#DIV/0!,2\n3,4\n":      `line 2: "#DIV/0!"`,
		"0,5,0,25\n":                 "decimal commas",
		"1,2,3\n":                    "name them I and Q",
		"time,value\n0,1\n":          "not I and Q",
		"0.5\n0.25\n":                "not I/Q",
		"1+2i,3+4i\n":                "one sample to a line",
		"1,234\t17\n":                "line 1: the comma",
		"0,5;1\n0.5;1\n":             "line 2: \"0.5\" mixes",
		"1,2\n\x00":                  "line 2: a zero byte",
		strings.Repeat("1,", 40000):  "limit of 64 KiB",
		strings.Repeat("ab\n", 2000): "limit of 1000 lines",
	} {
		_, err := Open(put(t, "a.csv", text), Options{})
		wantError(t, err, "a.csv", want)
	}
}

func FuzzText(f *testing.F) {
	for _, text := range textSamples {
		f.Add(text)
	}
	fuzzFile(f, "a.csv")
}
