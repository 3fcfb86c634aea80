package main

import (
	"bytes"
	"image/png"
	"math"
	"os"
	"testing"
)

func TestInfoMeasuresWhatTheChannelDid(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 20 --length 500 --gap 7000 --profile gfdm --rate 20M --bandwidth 10M --offset 3M --out sent.cf32")
	succeed(t, "channel sent.cf32 a.sigmf-meta --rate 20M --snr-db 30 --rx-iq-db 0.4 --rx-iq-deg 3 --dc-db -20")
	s, _ := records(t, "info a.sigmf-meta --plot a.png")
	s.expect(t, "container=SigMF format=cf32 format_source=metadata sample_rate=20000000 bursts=20 samples_clipped=0 profile=gfdm oversampling=2 warnings=")
	samples := float64(len(readFile(t, "a.sigmf-data")) / 8)
	burstSamples := (samples - 21*14000) / 20
	for name, want := range map[string][2]float64{
		"samples": {samples, 0}, "seconds": {samples / 20e6, 1e-9}, "burst_dbfs": {-12, 0.5}, "floor_dbfs": {-42, 0.5}, "dc_dbfs": {-32, 0.5},
		"iq_gain_db": {0.4, 0.1}, "iq_phase_deg": {3, 0.5}, "occupied_hz": {8.3e6, 0.3e6}, "occupied_centre_hz": {3e6, 0.15e6},
		"burst_samples": {burstSamples, 200}, "duty": {20 * burstSamples / samples, 0.01},
	} {
		if got := s.number(t, name); math.Abs(got-want[0]) > want[1] {
			t.Errorf("%s is %g, want %g", name, got, want[0])
		}
	}
	expectSummary(t, "rx a.sigmf-meta "+string(bytes.Trim(s["rx_flags"], `"`)), "frames_ok=20")
	if _, err := png.Decode(bytes.NewReader(readFile(t, "a.png"))); err != nil {
		t.Error(err)
	}
}

func TestInfoOnFilesThatSayLittleOrLie(t *testing.T) {
	inScratch(t)
	makeCapture(t, "--profile wifi", "", "a.cu8 --out-rate 25M")
	if err := os.Rename("a.cu8", "a.bin"); err != nil {
		t.Fatal(err)
	}
	expectSummary(t, "info a.bin", "format=cu8 format_source=values sample_rate= seconds= profile=wifi warnings=")
	expectText(t, succeed(t, "info a.bin").stdout, "guessed from the values", "unknown: give --rate", "--profile wifi --rate 25M")
	expectText(t, succeed(t, "info a.bin --format cs8").stderr, "implausible", "--format cu8")

	writeFile(t, "b.sigmf-data", readFile(t, "heard.cf32"))
	writeFile(t, "b.sigmf-meta", []byte(`{"global": {"core:datatype": "cf64_le", "core:version": "1.0.0"}}`))
	expectText(t, succeed(t, "info b.sigmf-meta").stderr, "implausible", "--format cf32")

	succeed(t, "convert heard.cf32 loud.cs16 --gain-db 20")
	expectText(t, succeed(t, "info loud.cs16").stderr, "are clipped")
}

func TestInfoOnBadInput(t *testing.T) {
	inScratch(t)
	writeFile(t, "empty.cf32", nil)
	writeFile(t, "zero.cs16", make([]byte, 40000))
	writeFile(t, "nan.cf32", bytes.Repeat([]byte{0xff}, 40000))
	for line, warning := range map[string]string{"empty.cf32": "no samples", "zero.cs16 --plot a.svg": "never change", "nan.cf32": "NaN"} {
		expectText(t, succeed(t, "info --json "+line).stderr, warning)
	}
	for line, message := range map[string]string{
		"": "name a recording", "absent.cf32": "absent.cf32", "data.bin": "--format", "zero.cs16 --plot a.gif": ".png",
		"zero.cs16 --channel 1": "count from 0", "empty.cf32 --plot a.png": "too few",
	} {
		o := sdrd(t.Context(), t, "info "+line)
		if expectText(t, o.stderr, message); o.status == exitDone {
			t.Errorf("info %s succeeded", line)
		}
	}
}
