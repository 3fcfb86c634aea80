package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/calib"
	"github.com/sdrd-radio/sdrd/internal/spectrum"
	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// channelPowers returns the power in a 1 MHz channel of a 4 MS/s recording, and
// that in the worse of its neighbours over it. A channel is measured over 0.9 MHz.
func channelPowers(t *testing.T, path string) (mainDB, adjacentDB float64) {
	t.Helper()
	raw := readFile(t, path)
	x := make([]complex64, len(raw)/8)
	if _, err := binary.Decode(raw, binary.LittleEndian, x); err != nil {
		t.Fatal(err)
	}
	welch := spectrum.NewWelch(1024)
	welch.Add(x)
	cycles, density := welch.Density()
	band := func(centreMHz float64) (sum float64) {
		for i, f := range cycles {
			if math.Abs(4*f-centreMHz) < 0.45 {
				sum += density[i]
			}
		}
		return 10 * math.Log10(sum)
	}
	return band(0), max(band(-1), band(1)) - band(0)
}

func TestPredistortionLowersAdjacentChannelPower(t *testing.T) {
	const stream, radio = " --rate 4M --bandwidth 1M", " --amp rapp --amp-backoff-db 10 --tx-iq-db 0.4 --tx-iq-deg 2"
	inScratch(t)
	summary, _ := records(t, "calibrate --device sim --out radio.json"+stream+radio)
	summary.expect(t, "iq_separated=true predistortion=true sample_rate=4000000")
	var sender fields
	if err := json.Unmarshal(summary["tx"], &sender); err != nil || math.Abs(sender.number(t, "iq_gain_db")-0.4) > 0.03 || math.Abs(sender.number(t, "iq_phase_deg")-2) > 0.2 {
		t.Errorf("%v: %s", err, summary["tx"])
	}
	amplified := func(flags string) (mainDB, adjacentDB float64) {
		succeed(t, "tx --frames 8 --mod qam16 --out sent.cf32"+stream+flags)
		succeed(t, "channel sent.cf32 air.cf32 --ref-power 0.0631"+radio)
		return channelPowers(t, "air.cf32")
	}
	plainDB, before := amplified("")
	correctedDB, after := amplified(" --calibration radio.json")
	t.Logf("from %.1f to %.1f dBc, with the channel's power changed by %.2f dB", before, after, correctedDB-plainDB)
	if before-after < 10 || correctedDB < plainDB-0.05 {
		t.Error("that is less than 10 dB, or not at the same power")
	}
	expectSummary(t, "rx air.cf32"+stream, "frames_ok=8")
}

func TestCalibrateOnTheMeasuredAmplifier(t *testing.T) {
	out := filepath.Join(t.TempDir(), "pa.json")
	t.Chdir(testenv.Shared(t, "captures", "pa-opendpd"))
	summary, _ := records(t, strings.ReplaceAll("calibrate --tx train-input# --rx train-output# --val-tx val-input# --val-rx val-output# --test-tx test-input# --test-rx test-output#", "#", ".sigmf-meta")+" --out "+out)
	if nmse := summary.number(t, "amplifier_nmse_db"); nmse > -35 {
		t.Errorf("the NMSE is %.2f dB", nmse)
	}
}

func TestCalibrationCorrectsTheReceiver(t *testing.T) {
	leakInScratch(t, "--rx-iq-db 1 --rx-iq-deg -6")
	expectText(t, succeed(t, "calibrate --tx own.cf32 --rx heard.cf32 --rate 2M --freq 915M --out radio.json").stdout, "3.0", "receiver IQ", "told apart by")
	for flags, wantDeg := range map[string]float64{"": -6, "--calibration radio.json": 0} {
		if _, frames := records(t, "rx heard.cf32 --rate 2M "+flags); len(frames) != 6 || math.Abs(frames[2].number(t, "iq_phase_deg")-wantDeg) > 0.5 {
			t.Errorf("%q: %s", flags, frames)
		}
	}
	expectText(t, succeed(t, "rx heard.cf32 --rate 2M --freq 433M --calibration radio.json").stderr, "915 MHz, not 433 MHz")
}

func TestCalibrateAdmitsAFlatLoop(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 3 --length 300 --gap 0 --out own.cf32")
	succeed(t, "channel own.cf32 heard.cf32 --rx-iq-db 1 --snr-db 40")
	summary, _ := records(t, "calibrate --tx own.cf32 --rx heard.cf32 --rate 2M --out radio.json")
	summary.expect(t, "iq_separated=false dc_separated=false predistortion=false tx={} rx={}")
}

func TestCalibrationBadInput(t *testing.T) {
	leakInScratch(t, "")
	succeed(t, "tx --frames 6 --length 300 --gap 50 --seed 7 --out other.cf32")
	succeed(t, "channel own.cf32 clipped.cf32 --adc-bits 12 --adc-backoff-db 3")
	writeFile(t, "silent.cf32", make([]byte, 80000))
	if err := (&calib.Calibration{Conditions: calib.Conditions{SampleRateHz: 2e6}}).Save("old.json"); err != nil {
		t.Fatal(err)
	}
	own, old := readFile(t, "own.cf32"), readFile(t, "old.json")
	const calibrate = "calibrate --rate 2M --out old.json "
	for _, c := range []struct {
		line, message string
		status        int
	}{
		{calibrate + "--tx other.cf32 --rx heard.cf32", "no alignment", exitFailed},
		{calibrate + "--tx silent.cf32 --rx heard.cf32", "no alignment", exitFailed},
		{calibrate + "--tx own.cf32 --rx clipped.cf32", "receiver clipped", exitFailed},
		{calibrate + "--device file:heard.cf32", "transmit gain", exitFailed},
		{calibrate + "--device sim --leak-db off", "--leak-db", exitUsage},
		{calibrate + "--tx own.cf32", "go together", exitUsage},
		{calibrate, "nothing to measure", exitUsage},
		{"calibrate --tx own.cf32 --rx heard.cf32 --out old.json", "--rate", exitUsage},
		{"calibrate --tx own.cf32 --rx heard.cf32 --out own.cf32", "own.cf32", exitUsage},
		{"tx --calibration old.json --rate 4M --out own.cf32", "2 MS/s, not 4 MS/s", exitUsage},
		{"tx --calibration old.json --rate 2M --format cf32 --out old.json", "old.json", exitUsage},
		{"rx heard.cf32 --calibration old.json --rate 4M", "calibrate again", exitUsage},
		{"rx heard.cf32 --calibration old.json --rate 2M --out old.json", "old.json", exitUsage},
		{"run --calibration old.json", "calibrate again", exitUsage},
		{"run --calibration own.cf32", "own.cf32", exitUsage},
		{"cancel --tx own.cf32 --rx heard.cf32 --model dlc --profile gfdm", "--profile", exitFailed},
		{"cancel --tx own.cf32 --rx heard.cf32 --model dlc --out a.cf32", "symbols", exitUsage},
	} {
		o := sdrd(t.Context(), t, c.line)
		if o.status != c.status || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 || !strings.Contains(o.stderr, c.message) {
			t.Errorf("%s: %+v", c.line, o)
		}
	}
	if _, err := os.Stat("a.cf32"); err == nil || !bytes.Equal(own, readFile(t, "own.cf32")) || !bytes.Equal(old, readFile(t, "old.json")) {
		t.Error("a command that failed wrote a file")
	}
}

// Mohammadian 2021, chapter 2, ranks them so, and the waveform canceller goes further.
func TestPerSymbolCancellersRank(t *testing.T) {
	inScratch(t)
	for _, profile := range []string{"ofdm", "gfdm", "cfbmc"} {
		succeed(t, "tx --frames 8 --length 600 --out own.cf32 --profile "+profile)
		succeed(t, "channel own.cf32 heard.cf32 --taps 0,0,0.1,0.6+0.8j,0.2j --amp rapp --amp-backoff-db 10 --tx-iq-db 0.5 --rx-iq-deg 5 --dc-db -20 --snr-db 50")
		summary, _ := records(t, "cancel --tx own.cf32 --rx heard.cf32 --train 16k --model c-dlc --profile "+profile)
		summary.expect(t, "model=c-dlc coefficients=104 residual_dbfs=")
		var models []fields
		if err := json.Unmarshal(summary["models"], &models); err != nil || len(models) != 6 {
			t.Fatalf("%v: %s", err, summary["models"])
		}
		db := func(i int) float64 { return models[i].number(t, "cancellation_db") }
		figures := fmt.Sprintf("%s: DLC %.1f dB, C-DLC %.1f dB, waveform %.1f dB", profile, db(4), db(5), db(3))
		if t.Log(figures); db(4) < 15 || db(5) < db(4)+2 || db(3) < db(5)+10 {
			t.Error(figures)
		}
		if testing.Short() {
			break
		}
	}
}
