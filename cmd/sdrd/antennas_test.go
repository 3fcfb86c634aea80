package main

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

func loadChannels(t *testing.T, path string) (channels [][]complex64) {
	t.Helper()
	source, err := openRecording(path, &setup.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	for range source.Info().RxChannels {
		channels = append(channels, make([]complex64, source.Info().Samples))
	}
	rest := append([][]complex64(nil), channels...)
	for len(rest[0]) > 0 {
		span, err := source.Read(t.Context(), rest)
		if err != nil {
			t.Fatal(err)
		}
		for c := range rest {
			rest[c] = rest[c][span.Samples:]
		}
	}
	return channels
}

func saveChannels(t *testing.T, path string, channels ...[]complex64) {
	t.Helper()
	sink, err := createRecording(path, &setup.Config{Config: radio.Config{TxAntennas: len(channels), SampleRateHz: 1e6}})
	if err == nil {
		err = errors.Join(sink.Write(t.Context(), channels), sink.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestTwoAntennasThroughARecording(t *testing.T) {
	inScratch(t)
	const band = " --bandwidth 500k --offset 100k"
	succeed(t, "tx --tx-antennas 2 --frames 10 --length 200 --mod qam16 --rate 1M --out sent.sigmf-meta"+band)
	succeed(t, "channel sent.sigmf-meta heard.sigmf-meta --rx-antennas 3 --rayleigh 4 --snr-db 12 --cfo-hz 2k")
	summary, frames := records(t, "rx heard.sigmf-meta --channel 1 --rx-antennas 2"+band)
	summary.expect(t, "frames_ok=10 frames_bad=0 frames_slipped=")
	frames[9].expect(t, "tx_antennas=2")
	expectText(t, string(frames[9]["antennas"]), `{"channel":1,"snr_db"`, `{"channel":2,"snr_db"`)

	for line, want := range map[string]string{
		"rx heard.sigmf-meta --rx-antennas 4":                          "too few channels: rx-antennas is 4",
		"tx --tx-antennas 2 --out two.cf32":                            "name a .sigmf-meta or .wav file",
		"tx --tx-antennas 2 --profile wifi --out wifi.sigmf-meta":      "antenna",
		"channel heard.sigmf-meta again.sigmf-meta":                    "has 3 channels",
		"rx sent.sigmf-meta --rx-antennas 2 --own-tx heard.sigmf-meta": "has 3 channels",
	} {
		if o := sdrd(t.Context(), t, line); o.status == exitDone || !strings.Contains(o.stderr, want) {
			t.Errorf("%s: exit %d: %s", line, o.status, o.stderr)
		}
	}
}

func TestEachSimulatedReceiverHasItsOwnImbalance(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 10 --length 200 --rate 1M --out sent.sigmf-meta")
	succeed(t, "channel sent.sigmf-meta heard.sigmf-meta --rx-antennas 2 --snr-db 30 --cfo-hz 9k --rx-iq-db 1")
	_, frames := records(t, "rx heard.sigmf-meta --rx-antennas 2")
	var antennas []fields
	if err := json.Unmarshal(frames[9]["antennas"], &antennas); err != nil {
		t.Fatal(err)
	}
	for i, wantDB := range []float64{1, -0.74} {
		if got := antennas[i].number(t, "iq_gain_db"); math.Abs(got-wantDB) > 0.1 {
			t.Errorf("antenna %d has %.2f dB, want %g", i, got, wantDB)
		}
	}
}

func TestChannelsThatSlipAreNamed(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 10 --length 200 --rate 1M --out sent.sigmf-meta")
	succeed(t, "channel sent.sigmf-meta heard.sigmf-meta --rx-antennas 2 --snr-db 25")
	heard := loadChannels(t, "heard.sigmf-meta")
	saveChannels(t, "slipped.sigmf-meta", heard[0][150:], heard[1][:len(heard[1])-150])
	o := succeed(t, "rx slipped.sigmf-meta --rx-antennas 2 --summary")
	expectText(t, o.stderr, "the channels have slipped against each other by 150 samples")
	expectText(t, o.stdout, "channels slipped    by 150 samples")
}

func TestARecordedSessionWithTwoAntennasIsCancelled(t *testing.T) {
	inScratch(t)
	const send, hear = "tx --tx-antennas 2 --rate 1M --mod qam16 --length 600 ", " --rx-antennas 2 --rayleigh 3 --tx-iq-db 0.2 --amp rapp --amp-backoff-db 15"
	succeed(t, send+"--node 1 --frames 14 --gap 50 --out sent.sigmf-meta")
	succeed(t, send+"--node 2 --frames 12 --out far.sigmf-meta")
	succeed(t, "channel sent.sigmf-meta leak.sigmf-meta --static --seed 5"+hear)
	succeed(t, "channel far.sigmf-meta peer.sigmf-meta --cfo-hz 3k --sco-ppm 10 --snr-db 25"+hear)
	heard := loadChannels(t, "peer.sigmf-meta")
	for c, leak := range loadChannels(t, "leak.sigmf-meta") {
		dsp.Scale(heard[c], heard[c], 0.03)
		n := min(len(leak), len(heard[c])-700)
		dsp.Add(heard[c][700:][:n], heard[c][700:], leak)
	}
	saveChannels(t, "heard.sigmf-meta", heard...)
	const line = "rx heard.sigmf-meta --rx-antennas 2 --node 1 --summary"
	expectSummary(t, line, "frames_ok=0")
	summary, _ := records(t, line+" --own-tx sent.sigmf-meta")
	summary.expect(t, "frames_ok=12 frames_bad=0")
	expectText(t, string(summary["cancellers"]), `"state":"cancelling","delay_samples":70`)
}
