package main

import (
	"bytes"
	"encoding/json"
	"image/png"
	"os"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// leakInScratch makes own.cf32 and, through the simulated channel, heard.cf32.
func leakInScratch(t *testing.T, more string) {
	t.Helper()
	inScratch(t)
	succeed(t, "tx --frames 6 --length 300 --gap 50 --out own.cf32")
	succeed(t, "channel own.cf32 heard.cf32 --taps 0,0,0,1,0.2j --amp rapp --amp-backoff-db 10 --rx-iq-db 0.5 --dc-db -20 --snr-db 45 "+more)
}

func TestCancelReportsAndWrites(t *testing.T) {
	leakInScratch(t, "")
	summary, _ := records(t, "cancel --tx own.cf32 --rx heard.cf32 --train 8k --out left.cf32 --plot a.png")
	summary.expect(t, "delay_samples=3 model=sparse state=cancelling slips=0 limit= noise_dbfs=")
	var models []fields
	if err := json.Unmarshal(summary["models"], &models); err != nil || len(models) != 6 {
		t.Fatalf("%v: %s", err, summary["models"])
	}
	if got, linear := summary.number(t, "cancellation_db"), models[0].number(t, "cancellation_db"); got < 43 || got > 45.5 || linear > 32 {
		t.Errorf("%.1f dB, and %.1f dB linear, with the noise 45 dB down", got, linear)
	}
	if len(readFile(t, "left.cf32")) != len(readFile(t, "heard.cf32")) {
		t.Error("the residual has another length")
	}
	if _, err := png.Decode(bytes.NewReader(readFile(t, "a.png"))); err != nil {
		t.Error(err)
	}
}

func TestCancelNamesClipping(t *testing.T) {
	leakInScratch(t, "--adc-bits 12 --adc-backoff-db 3")
	o := succeed(t, "cancel --tx own.cf32 --rx heard.cf32 --train 4096")
	expectText(t, o.stdout, "receiver clipping", "sparse *")
	expectText(t, o.stderr, "lower its gain")
}

func TestAGapDoesNotLowerTheNoiseFloor(t *testing.T) {
	leakInScratch(t, "")
	writeFile(t, "noise.sigmf-data", bytes.Repeat([]byte{64, 0, 192, 0}, 500)) // ±0.5
	writeFile(t, "noise.sigmf-meta", []byte(`{"global": {"core:datatype": "ci8"}, "captures": [
		{"core:sample_start": 0, "core:global_index": 0}, {"core:sample_start": 500, "core:global_index": 9500}]}`))
	summary, _ := records(t, "cancel --tx own.cf32 --rx heard.cf32 --train 4096 --noise noise.sigmf-meta")
	if got := summary.number(t, "noise_dbfs"); got < -6.1 || got > -5.9 {
		t.Errorf("the floor is %.2f dBFS, not -6.02", got)
	}
}

func TestCancelOnTheTestbed(t *testing.T) {
	t.Chdir(testenv.Shared(t, "captures", "fd-testbed"))
	summary, _ := records(t, "cancel --tx tx.sigmf-meta --rx rx.sigmf-meta --noise noise.sigmf-meta --freeze")
	summary.expect(t, "delay_samples=11 samples_scored=2048 sample_rate=20000000")
	if above := summary.number(t, "above_noise_db"); above < 0 || above > 2.75 {
		t.Errorf("the residual is %.2f dB above the noise", above)
	}
}

func TestCancelBadInput(t *testing.T) {
	leakInScratch(t, "")
	succeed(t, "tx --frames 6 --length 300 --seed 7 --profile gfdm --out other.cf32")
	succeed(t, "tx --frames 1 --rate 1M --out slow.sigmf-meta")
	succeed(t, "tx --frames 1 --rate 2M --out fast.sigmf-meta")
	writeFile(t, "silent.cf32", make([]byte, 80000))
	writeFile(t, "short.cf32", make([]byte, 80))
	if err := os.Link("own.cf32", "own.png"); err != nil {
		t.Fatal(err)
	}
	own, heard := readFile(t, "own.cf32"), readFile(t, "heard.cf32")
	const both = "--tx own.cf32 --rx heard.cf32 "
	for _, c := range []struct {
		flags, message string
		status         int
	}{
		{"--tx other.cf32 --rx heard.cf32 --out same.cf32", "no alignment", exitFailed},
		{"--tx silent.cf32 --rx heard.cf32", "no alignment", exitFailed},
		{"--tx own.cf32 --rx short.cf32", "too few", exitFailed},
		{"--tx absent.cf32 --rx heard.cf32", "absent.cf32", exitFailed},
		{"--tx slow.sigmf-meta --rx fast.sigmf-meta", "resample", exitFailed},
		{both + "--noise silent.cf32", "no noise floor", exitFailed},
		{"--rx heard.cf32", "--tx", exitUsage},
		{"--tx - --rx -", "standard input", exitUsage},
		{both + "--out heard.cf32", "heard.cf32", exitUsage},
		{both + "--plot own.png", "own.png", exitUsage},
		{both + "--plot a.gif", ".svg", exitUsage},
		{both + "--model neural", "sparse", exitUsage},
		{both + "--train 5", "1024", exitUsage},
		{both + "--rate fast", "--rate", exitUsage},
	} {
		o := sdrd(t.Context(), t, "cancel "+c.flags)
		if o.status != c.status || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 || !strings.Contains(o.stderr, c.message) {
			t.Errorf("%s: %+v", c.flags, o)
		}
	}
	if !bytes.Equal(own, readFile(t, "own.cf32")) || !bytes.Equal(heard, readFile(t, "heard.cf32")) || !bytes.Equal(heard, readFile(t, "same.cf32")) {
		t.Error("an input changed, or samples without alignment did not pass through")
	}
}
