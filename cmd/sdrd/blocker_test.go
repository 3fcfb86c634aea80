package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/report"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/testenv/standin"
	"github.com/sdrd-radio/sdrd/radio"
)

func blockerExample(t *testing.T) string {
	t.Helper()
	path, err := filepath.Abs("../../examples/blocker.toml")
	if err != nil {
		t.Fatal(err)
	}
	return " --config " + path + " "
}

func firstBlockers(t *testing.T, summary fields) report.Blockers {
	t.Helper()
	var nodes []report.Blockers
	if err := json.Unmarshal(summary["blockers"], &nodes); err != nil || len(nodes) == 0 {
		t.Fatalf("%v in %s", err, summary)
	}
	return nodes[0]
}

// At 30 dB a uniform blocker leaves 12.5 dB (Zou 2008, chapter 4). The symbols'
// error is the receiver's own measure, and owes nothing to the remover's model.
func TestBlockerFigure(t *testing.T) {
	inScratch(t)
	for _, profile := range []string{"ofdm", "gfdm", "cfbmc", "wifi"} {
		succeed(t, "tx --frames 8 --length 600 --rate 1M --out sent.sigmf-meta --profile "+profile)
		succeed(t, "channel sent.sigmf-meta heard.sigmf-meta --snr-db 30 --blockers 1")
		decode := func(flags string) (report.Blockers, float64) {
			summary, frames := records(t, "rx heard.sigmf-meta --tuners 1 --profile "+profile+flags)
			summary.expect(t, "frames_ok=8")
			var power float64
			for _, frame := range frames {
				power += math.Pow(10, frame.number(t, "evm_db")/10) / float64(len(frames))
			}
			return firstBlockers(t, summary), -10 * math.Log10(power)
		}
		_, equalisedDB := decode(" --without blockers")
		status, afterDB := decode("")
		t.Logf("%s: symbols at %.1f dB, then %.1f dB; %+v", profile, equalisedDB, afterDB, status)
		if equalisedDB > 17.5 || afterDB < 26 || math.Abs(float64(status.BeforeDB)-12.4) > 0.5 || math.Abs(float64(status.AfterDB)-27.7) > 0.7 {
			t.Errorf("%s: symbols at %.1f dB, then %.1f dB; %+v", profile, equalisedDB, afterDB, status)
		}
	}
}

func TestBlockerExample(t *testing.T) {
	for flags, works := range map[string]bool{
		"": true, "--without blockers": false, "--rx-antennas 2 --blockers 2": true, "--bandwidth 125k --offset 50k --length 200": true,
	} {
		summary, _ := parseRecords(t, runSimulated(t, "run --json --duration 300ms"+blockerExample(t)+flags).stdout)
		if per := summary.number(t, "per"); summary.number(t, "frames_sent") < 15 || works && per > 0.05 || !works && per < 0.8 {
			t.Errorf("%q: %s", flags, summary)
		}
	}
}

func TestBlockerFaultsAreNamed(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 4 --length 600 --rate 1M --out sent.sigmf-meta")
	for flags, want := range map[string]string{
		"--blocker-kind constant": "constant envelope", "--blocker-db -60": "no cross-modulation from channel 1",
		"--blocker-lag 9": "slipped against the wanted channel, to a lag of 9", "--blocker-lag 900": "slipped by more than 64",
	} {
		succeed(t, "channel sent.sigmf-meta heard.sigmf-meta --snr-db 30 --blockers 1 "+flags)
		expectText(t, succeed(t, "rx heard.sigmf-meta --tuners 1").stderr, want)
	}
	for line, want := range map[string]string{
		"rx sent.sigmf-meta --tuners 1":                         "too few channels",
		"rx heard.sigmf-meta --tuners 2 --tuner-freqs 935M":     "tuner-freqs lists 1",
		"rx heard.sigmf-meta --tuner-freqs 935M,x":              "tuner-freqs",
		"rx heard.sigmf-meta --tuner-gain 3":                    "needs tuner-freqs",
		"channel sent.sigmf-meta o.cf32 --blockers 1":           ".sigmf-meta",
		"channel sent.sigmf-meta o.sigmf-meta --blocker-db -20": "needs blockers",
		"run --blockers 1 --blocker-kind pink":                  "uniform, gaussian or constant",
		"run --blockers 1 --tuners 2":                           "too few channels",
	} {
		expectText(t, refusalOf(t, line), want)
	}
}

// One stand-in radio plays a blocked signal and its blocker to the two channels of another.
func TestBlockerOnSoapy(t *testing.T) {
	example, bench := blockerExample(t), standin.Soapy(t)
	inScratch(t)
	player, listener := bench.Plug("aa"), bench.Plug("bb")
	succeed(t, "tx --frames 10 --length 1000 --level-dbfs -16 --out sent.cf32"+example)
	succeed(t, "channel sent.cf32 heard.sigmf-meta"+example)
	line := "rx --json --freq 915M --rate 250k --rx-gain 40 --tuner-freqs 935M --tuner-gain 3 --device " + listener.Device
	rx := start(t, line, nil, nil)
	awaitField(t, listener, standin.Receiving, 1)
	eventually(t, "twenty frames", func() bool {
		playChannels(t.Context(), t, "heard.sigmf-meta", player.Device)
		return strings.Count(rx.stdout.String(), "crc_ok") >= 20
	})
	rx.stop(t, syscall.SIGTERM)
	if summary := rx.summary(t); summary.number(t, "frames_ok") < 16 || firstBlockers(t, summary).AfterDB < 25 {
		t.Errorf("%s", summary)
	}
	got := fmt.Sprint(listener.Get(standin.FrequencyHz), listener.Get(standin.RxGainDB), listener.Get(standin.SecondFrequencyHz), listener.Get(standin.SecondGainDB))
	if got != "915000000 40 935000000 3" {
		t.Errorf("tuned to %s", got)
	}
	expectText(t, refusalOf(t, line+",model=rtl"), "no receive channel 1")
	listener.Set(standin.OneOscillator, 1)
	expectText(t, refusalOf(t, line), "moved channel 0 too")
}

func refusalOf(t *testing.T, line string) string {
	t.Helper()
	var stderr strings.Builder
	if execute(t.Context(), strings.Fields(line), io.Discard, &stderr) == exitDone {
		t.Errorf("%s succeeded", line)
	}
	return stderr.String()
}

func playChannels(ctx context.Context, t *testing.T, path, device string) {
	t.Helper()
	check := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	config := setup.Default()
	source, err := openRecording(path, &config)
	check(err)
	defer source.Close()
	config.Device = device + ",tx-channels=0+1,rate=250k,freq=915M,tx-gain=0"
	sink, err := config.OpenDevice(radio.ForTransmit)
	check(err)
	channels := [][]complex64{make([]complex64, source.Info().Samples), make([]complex64, source.Info().Samples)}
	for done := 0; done < len(channels[0]); {
		span, err := source.Read(ctx, [][]complex64{channels[0][done:], channels[1][done:]})
		check(err)
		done += span.Samples
	}
	check(sink.Write(ctx, channels))
	check(sink.Close())
}
