//go:build linux

package main

import (
	"encoding/binary"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/internal/testenv/standin"
)

// Each command is a process of its own here, since a library is loaded only once.

const (
	tuned     = " --freq 915M --rate 250k "
	goodFrame = `"crc_ok":true`
)

func onBothBenches(t *testing.T, test func(t *testing.T, a, b *standin.Radio)) {
	for name, newBench := range map[string]func(testing.TB) *standin.Bench{"hackrf": standin.HackRF, "soapy": standin.Soapy} {
		t.Run(name, func(t *testing.T) {
			bench := newBench(t)
			inScratch(t)
			test(t, bench.Plug("aa"), bench.Plug("bb"))
		})
	}
}

func finish(t *testing.T, status int, line string) *process {
	t.Helper()
	p := start(t, line, nil, nil)
	p.expectExit(t, status)
	return p
}

func (p *process) summary(t *testing.T) fields {
	t.Helper()
	summary, _ := parseRecords(t, p.stdout.String())
	return summary
}

func awaitField(t *testing.T, r *standin.Radio, field standin.Field, want int64) {
	t.Helper()
	eventually(t, fmt.Sprint(field, " to be ", want), func() bool { return r.Get(field) == want })
}

func saveSent(t *testing.T, r *standin.Radio) {
	t.Helper()
	raw, err := binary.Append(nil, binary.LittleEndian, r.Sent())
	if err != nil {
		t.Fatal(err)
	}
	writeFile(t, "air.cf32", raw)
}

func expectOff(t *testing.T, r *standin.Radio, keyings int64) {
	t.Helper()
	if r.Get(standin.Transmitting) != 0 || r.Get(standin.Keyings) != keyings {
		t.Errorf("transmitting %d after %d keyings, want 0 after %d", r.Get(standin.Transmitting), r.Get(standin.Keyings), keyings)
	}
}

func TestNothingRadiatesUnasked(t *testing.T) {
	onBothBenches(t, func(t *testing.T, a, _ *standin.Radio) {
		for line, want := range map[string]string{
			"tx --device %s" + tuned:                         "given a transmit gain (--tx-gain)",
			"tx --device %s --rate 1M --tx-gain 0":           "given a frequency (--freq)",
			"tx --device %s":                                 "(--rate) and a frequency (--freq) and a transmit gain",
			"tx --device %s,tx-gain=30 --tx-gain 0" + tuned:  "tx-gain has another value",
			"calibrate --out c.json --device %s" + tuned:     "--tx-gain",
			"run --device %s --rate 1M --tx-gain 0 --node 1": "--freq",
		} {
			expectText(t, finish(t, exitUsage, fmt.Sprintf(line, a.Device)).stderr.String(), want)
		}
		expectText(t, finish(t, exitDone, "run --duration 50ms --device "+a.Device+tuned).stderr.String(), "only receives")
		finish(t, exitDone, "record --duration 10ms --out r.cf32 --device "+a.Device+",tx-gain=10"+tuned)
		expectOff(t, a, 0)
	})
}

func TestShortBurstGoesOutWholeAndOnce(t *testing.T) {
	onBothBenches(t, func(t *testing.T, a, _ *standin.Radio) {
		a.Set(standin.Recording, 1)
		sent := finish(t, exitDone, "tx --json --frames 3 --length 60 --offset 300k --lead-in 2ms --tx-gain 7 --device "+a.Device+tuned).summary(t)
		expectOff(t, a, 1)
		if a.Get(standin.TxGainDB) != 7 || a.Get(standin.FrequencyHz) != 915e6 || float64(a.Get(standin.RateHz)) != sent.number(t, "sample_rate") {
			t.Errorf("%d dB, %d Hz and %d S/s after %s", a.Get(standin.TxGainDB), a.Get(standin.FrequencyHz), a.Get(standin.RateHz), sent)
		}
		saveSent(t, a)
		expectSummary(t, fmt.Sprint("rx air.cf32 --bandwidth 250k --offset 300k --rate ", a.Get(standin.RateHz)), "frames_ok=3 frames_bad=0 per=0")
	})
}

func TestFramesCrossAndSIGTERMTurnsOff(t *testing.T) {
	onBothBenches(t, func(t *testing.T, a, b *standin.Radio) {
		rx := start(t, "rx --json --rx-gain 24 --device "+b.Device+tuned, nil, nil)
		tx := start(t, "tx --frames 1000000 --length 60 --tx-gain 0 --device "+a.Device+tuned, nil, nil)
		rx.stdout.await(t, goodFrame)
		b.Set(standin.Overflow, 300000)
		rx.stderr.await(t, "samples were lost")
		before := strings.Count(rx.stdout.String(), goodFrame)
		eventually(t, "frames after the overflow", func() bool { return strings.Count(rx.stdout.String(), goodFrame) > before+20 })
		tx.stop(t, syscall.SIGTERM)
		rx.stop(t, syscall.SIGHUP)
		expectOff(t, a, 1)
		expectOff(t, b, 0)
		expectText(t, rx.stderr.String(), "counted overflows")
		if summary := rx.summary(t); summary.number(t, "samples_dropped") == 0 || summary["faults"] == nil || b.Get(standin.RxGainDB) != 24 {
			t.Errorf("%s at %d dB", summary, b.Get(standin.RxGainDB))
		}
	})
}

func TestOverflowIsCountedToTheSample(t *testing.T) {
	a := standin.Soapy(t).Plug("aa")
	rx := start(t, "rx --json --device "+a.Device+",rate=50k,freq=1G,timeout=30s", nil, nil)
	awaitField(t, a, standin.Receiving, 1)
	eventually(t, "an overflow to show", func() bool { // one before the first sample is no gap
		a.Set(standin.Overflow, 1234)
		awaitField(t, a, standin.Overflow, 0)
		time.Sleep(200 * time.Millisecond) // samples have to flow between two overflows
		return strings.Contains(rx.stderr.String(), "samples=1234")
	})
	rx.stop(t, syscall.SIGTERM)
}

func TestOneShotCommandsFailOnALostRadio(t *testing.T) {
	onBothBenches(t, func(t *testing.T, a, b *standin.Radio) {
		tx := start(t, "tx --frames 1000000 --tx-gain 0 --device "+a.Device+",timeout=500ms"+tuned, nil, nil)
		rx := start(t, "rx --device "+b.Device+",timeout=500ms"+tuned, nil, nil)
		awaitField(t, a, standin.Transmitting, 1)
		awaitField(t, b, standin.Receiving, 1)
		a.Set(standin.Unplugged, 1)
		b.Set(standin.Unplugged, 1)
		for _, p := range []*process{tx, rx} {
			p.expectExit(t, exitFailed)
			expectText(t, p.stderr.String(), "the radio is not available")
		}
	})
}

func TestRunAndRecordOutliveALostRadio(t *testing.T) {
	onBothBenches(t, func(t *testing.T, a, b *standin.Radio) {
		run := start(t, "run --json --listen 127.0.0.1:0 --node 1 --length 60 --tx-gain 3 --device "+a.Device+",timeout=1s"+tuned, nil, nil)
		record := start(t, "record --json --out r.sigmf-meta --out-format cs8 --device "+b.Device+",timeout=1s"+tuned, nil, nil)
		url := "http://" + run.stderr.await(t, `127\.0\.0\.1:\d+`) + "/healthz"
		awaitHealth := func(status int) {
			eventually(t, fmt.Sprint("health ", status), func() bool {
				response, err := http.Get(url)
				return err == nil && response.Body.Close() == nil && response.StatusCode == status
			})
		}
		recorded := func() int64 {
			if stat, err := os.Stat("r.sigmf-data"); err == nil {
				return stat.Size()
			}
			return 0
		}
		eventually(t, "both to start", func() bool { return a.Get(standin.Keyings) > 0 && recorded() > 0 })
		a.Set(standin.Unplugged, 1)
		b.Set(standin.Unplugged, 1)
		run.stderr.await(t, "still waiting")
		record.stderr.await(t, "still waiting")
		awaitHealth(http.StatusServiceUnavailable)
		keyings := a.Get(standin.Keyings)
		a.Set(standin.Unplugged, 0)
		b.Set(standin.Unplugged, 0)
		awaitHealth(http.StatusOK)
		eventually(t, "frames after the outage", func() bool { return a.Get(standin.Keyings) > keyings })
		record.stderr.await(t, "(?s)is open again.*samples were lost")
		run.stop(t, syscall.SIGTERM)
		record.stop(t, syscall.SIGTERM)
		if s := run.summary(t); s.number(t, "reopenings") < 1 || s.number(t, "samples_dropped") < 0.1*s.number(t, "sample_rate") || a.Get(standin.Transmitting) != 0 {
			t.Errorf("%s, transmitting %d", s, a.Get(standin.Transmitting))
		}
		expectText(t, string(readFile(t, "r.sigmf-meta")), "core:global_index")
	})
}

func TestHalfDuplexRadiosTakeTurns(t *testing.T) {
	bench := standin.HackRF(t)
	var nodes []*process
	for i, serial := range []string{"aa", "bb"} {
		nodes = append(nodes, start(t, fmt.Sprint("run --json --length 60 --slot 40ms --tx-gain 0 --node ", i+1, " --device ", bench.Plug(serial).Device, tuned), nil, nil))
	}
	for _, p := range nodes {
		p.stdout.await(t, `"frames_ok":[1-9]`)
	}
	for _, p := range nodes {
		p.stop(t, syscall.SIGTERM)
		p.summary(t).expect(t, "duplex=half sample_rate=8000000")
	}
}

func TestTimedBurst(t *testing.T) {
	a := standin.Soapy(t).Plug("aa")
	inScratch(t)
	a.Set(standin.Recording, 1)
	line := "tx --frames 2 --length 60 --tx-gain 0" + tuned + "--device " + a.Device
	expectText(t, finish(t, exitFailed, line+" --at 1us").stderr.String(), "missed its time")
	expectText(t, finish(t, exitUsage, line+",model=pluto --at 1s").stderr.String(), "leave --at out")
	expectOff(t, a, 0)
	finish(t, exitDone, line+" --at 1s")
	saveSent(t, a)
	expectSummary(t, "rx air.cf32 --rate 250k", "frames_ok=2")
}

func TestCalibrationIsComparedWithTheRadio(t *testing.T) {
	a := standin.Soapy(t).Plug("aa")
	inScratch(t)
	device := " --device " + a.Device + ",rx-gain=10" + tuned
	eventually(t, "a probe without an underflow", func() bool {
		return start(t, "calibrate --out c.json --tx-gain 20"+device, nil, nil).Wait() == nil
	})
	send := "tx --frames 1 --calibration c.json" + device
	if log := finish(t, exitDone, send+"--tx-gain 20").stderr.String(); strings.Contains(log, "may not hold") {
		t.Error(log)
	}
	expectText(t, finish(t, exitDone, send+"--tx-gain 40").stderr.String(), "may not hold", "gain")
}

func TestDevicesListsRadiosOrTheLibraryToInstall(t *testing.T) {
	onBothBenches(t, func(t *testing.T, a, _ *standin.Radio) {
		filter := "hackrf"
		if strings.HasPrefix(a.Device, "soapy") {
			filter = "soapy:driver=standin"
		}
		p := finish(t, exitDone, "devices --json "+filter)
		p.summary(t).expect(t, "devices=2")
		expectText(t, p.stdout.String(), "aa", "bb")
		t.Setenv("SDRD_LIBHACKRF", "./absent.so")
		t.Setenv("SDRD_LIBSOAPYSDR", "./absent.so")
		expectText(t, finish(t, exitDone, "devices "+filter).stdout.String(), "is not installed", "install")
		expectText(t, finish(t, exitUsage, "devices soapy:standin").stderr.String(), "is not a filter")
	})
}

func TestCheckOnStandIns(t *testing.T) {
	onBothBenches(t, func(t *testing.T, a, b *standin.Radio) {
		plan := fmt.Sprintf("rate='250k'\nfreq='1G'\nlength=60\nframes=200\nwarm-up=0\nmax-per=0.99\n[[step]]\ntx-device=%q\nrx-device=%q\ntx-gain=[3,9]\n", a.Device, b.Device)
		writeFile(t, "p.toml", fmt.Appendf(nil, "%s[[step]]\ndevice=%q\ntx-gain=1\n[[step]]\ndevice=%[2]q\n", plan, b.Device))
		_, cases := parseRecords(t, finish(t, exitFailed, "check p.toml --json").stdout.String())
		cases[1].expect(t, "result=pass frames_sent=200")
		if strings.HasPrefix(a.Device, "soapy") {
			cases[2].expect(t, "result=pass")
		} else {
			expectText(t, string(cases[2]["reasons"]), "cannot receive while it transmits")
		}
		expectText(t, string(cases[3]["reasons"]), "transmit gain")
		if expectOff(t, a, 2); a.Get(standin.TxGainDB) != 9 {
			t.Errorf("the last gain was %d dB", a.Get(standin.TxGainDB))
		}
	})
}

func TestTwoNodesOverZeroMQ(t *testing.T) {
	var addresses [2]string
	for i := range addresses {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		addresses[i] = "tcp://" + listener.Addr().String()
		listener.Close()
	}
	var nodes []*process
	for i := range addresses {
		nodes = append(nodes, start(t, fmt.Sprintf("run --json --rate 200k --length 60 --node %d --device zmq:tx=%s,rx=%s", i+1, addresses[i], addresses[1-i]), nil, nil))
	}
	for _, p := range nodes {
		p.stdout.await(t, `"frames_ok":[1-9]`)
	}
	for _, p := range nodes {
		p.stop(t, syscall.SIGTERM)
		p.summary(t).expect(t, "duplex=off")
	}
}
