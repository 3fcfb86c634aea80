package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"testing"
)

type sigmfFile struct {
	Global                fields
	Captures, Annotations []fields
}

func readSigMF(t *testing.T, path string) (meta sigmfFile) {
	t.Helper()
	if err := json.Unmarshal(readFile(t, path), &meta); err != nil {
		t.Fatal(err)
	}
	return meta
}

// writeGappy makes 3000 samples at 1 kS/s, with 500 lost and a retune after the first 1000.
func writeGappy(t *testing.T) {
	writeFile(t, "gappy.sigmf-data", bytes.Repeat([]byte{64, 0}, 3000))
	writeFile(t, "gappy.sigmf-meta", []byte(`{"global": {"core:datatype": "ci8", "core:sample_rate": 1000}, "captures": [
		{"core:sample_start": 0, "core:frequency": 5000}, {"core:sample_start": 1000, "core:global_index": 1500, "core:frequency": 7000}]}`))
}

func TestConvertIsExactThroughEveryContainer(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "tx --frames 3 --length 100 --out a.cs16")
	succeed(t, "convert a.cs16 b.wav --rate 2M --freq 915M")
	expectSummary(t, "convert b.wav c.sigmf-meta", "format=cs16 sample_rate=2000000 samples_clipped=0")
	readSigMF(t, "c.sigmf-meta").Captures[0].expect(t, "core:frequency=915000000")
	expectSummary(t, "convert c.sigmf-meta d.cs16 --start 250us --length 1k", "samples=1000")
	if !bytes.Equal(readFile(t, "d.cs16"), readFile(t, "a.cs16")[4*500:4*1500]) {
		t.Error("the samples have changed")
	}
	expectSummary(t, "rx b.wav", "frames_ok=3")
	succeed(t, "convert a.cs16 swapped.cs16 --swap-iq")
	expectSummary(t, "rx swapped.cs16 --rate 2M", "frames_ok=0")
	expectSummary(t, "rx swapped.cs16 --rate 2M --swap-iq", "frames_ok=3")
}

func TestTwelveBitsDecodeInEitherAlignment(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "tx --frames 3 --length 100 --mod qam64 --out a.cf32")
	succeed(t, "convert a.cf32 low.cs16 --gain-db -24.08")
	succeed(t, "convert low.cs16 high.cs16 --gain-db 24.0824")
	succeed(t, "convert low.cs16 small.cs8 --normalise")
	for _, name := range []string{"low.cs16", "high.cs16", "small.cs8"} {
		expectSummary(t, "rx --rate 2M "+name, "frames_ok=3")
	}
	peak := 0
	for _, count := range readFile(t, "small.cs8") {
		peak = max(peak, int(int8(count)), -int(int8(count)))
	}
	if peak != 114 {
		t.Errorf("the peak is %d counts, not -1 dBFS", peak)
	}
	expectText(t, succeed(t, "convert a.cf32 b.cs8 --gain-db 30").stderr, "clipped")
	expectText(t, succeed(t, "convert a.cf32 b.cs8 --gain-db -60").stderr, "--normalise")
}

func TestOffsetMovesTheSignal(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "tx --frames 3 --length 100 --rate 8M --bandwidth 2M --offset -2.5M --freq 900M --out wide.sigmf-meta")
	expectSummary(t, "rx wide.sigmf-meta --bandwidth 2M --offset 2.5M", "frames_ok=0")
	_, frames := records(t, "rx wide.sigmf-meta --bandwidth 2M --offset -2.51M")
	if len(frames) != 3 || math.Abs(frames[0].number(t, "cfo_hz")-10e3) > 100 {
		t.Errorf("10 kHz above the offset: %s", frames)
	}
	succeed(t, "convert wide.sigmf-meta narrow.sigmf-meta --offset -2.5M --out-rate 2M")
	expectSummary(t, "rx narrow.sigmf-meta", "frames_ok=3 sample_rate=2000000")
	readSigMF(t, "narrow.sigmf-meta").Captures[0].expect(t, "core:frequency=897500000")
}

func TestGapsAndRetunesAreCarriedOver(t *testing.T) {
	t.Chdir(t.TempDir())
	writeGappy(t)
	expectSummary(t, "convert gappy half.sigmf-meta --out-rate 500 --start 200", "samples=1400 samples_dropped=250")
	readSigMF(t, "half.sigmf-meta").Captures[1].expect(t, "core:sample_start=400 core:global_index=650 core:frequency=7000")
	expectSummary(t, "record --device file:gappy --duration 2s --out r.sigmf-meta", "samples=1500 samples_dropped=500")
	readSigMF(t, "r.sigmf-meta").Captures[1].expect(t, "core:sample_start=1000 core:global_index=1500 core:frequency=7000")
	expectText(t, succeed(t, "record --device file:gappy --out r.cs8").stderr, "only SigMF can mark")
	if !bytes.Equal(readFile(t, "r.cs8"), readFile(t, "gappy.sigmf-data")) {
		t.Error("the samples have changed")
	}
}

func TestAnnotate(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "tx --frames 3 --length 100 --profile wifi --rate 40M --offset 5M --freq 2.4G --out a.wav")
	for _, input := range []string{"a.wav", "a.sigmf-meta"} {
		_, frames := records(t, "rx --profile wifi --offset 5M --annotate a.sigmf-meta "+input)
		meta := readSigMF(t, "a.sigmf-meta")
		if meta.Global.expect(t, "core:dataset=a.wav"); len(frames) != 3 || len(meta.Annotations) != 3 {
			t.Fatalf("%d frames, and %s", len(frames), meta.Annotations)
		}
		meta.Annotations[2].expect(t, "core:freq_lower_edge=2396718750 core:freq_upper_edge=2413281250 core:sample_start="+string(frames[2]["start"]))
	}
}

func TestFileCommandsRefuseAndLoseNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "a.cs8", []byte("1234"))
	writeFile(t, "old.cs8", []byte("kept"))
	writeFile(t, "norate.sigmf-data", []byte("1234"))
	writeFile(t, "norate.sigmf-meta", []byte(`{"global": {"core:datatype": "ci8"}}`))
	for line, want := range map[string]string{
		"rx norate.sigmf-meta":                                      "--rate",
		"convert a.cs8":                                             "IN OUT",
		"convert a.cs8 ./a.cs8":                                     "also the input",
		"convert a.cs8 b.bin":                                       "--out-format",
		"convert a.cs8 b.wav":                                       "--rate",
		"convert a.cs8 old.cs8 --start 2":                           "only 2",
		"convert a.cs8 old.cs8 --length 1s":                         "--rate",
		"convert a.cs8 old.cs8 --length -1":                         "--length",
		"convert a.cs8 old.cs8 --rate 1M --offset 1M":               "half the rate",
		"convert a.cs8 old.cs8 --rate 1M --out-rate 1":              "--out-rate",
		"convert - old.cs8 --normalise":                             "pipe",
		"tx --out old.cs8 --rate 2M --offset 1k":                    "raise --rate",
		"record --device file:a.cs8 --out old.cs8":                  "already exists",
		"record --device file:a.cs8 --out b.cs8 --duration 1s":      "--rate",
		"rx a.cs8 --rate 1M --annotate norate.sigmf-meta":           "another recording",
		"rx a.cs8 --rate 1M --annotate b.sigmf-meta --out no/b.bin": "--out",
	} {
		o := sdrd(t.Context(), t, line)
		if expectText(t, o.stderr, want); o.status == exitDone {
			t.Errorf("%s succeeded", line)
		}
	}
	if left, _ := os.ReadDir("."); len(left) != 4 || string(readFile(t, "old.cs8")) != "kept" {
		t.Errorf("left %v", left)
	}
}
