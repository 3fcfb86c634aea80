package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
)

// The simulated radio runs on a synctest clock here, so the load on the machine
// cannot make it drop samples, and a leaked goroutine fails the test.
func runSimulated(t *testing.T, line string) (o outcome) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { o = succeed(t, line) })
	return o
}

func TestRunDeliversEveryFrame(t *testing.T) {
	for _, flags := range []string{"", "--profile wifi --mbps 24", "--profile cfbmc --bandwidth 80k --level-dbfs -40"} {
		summary, statuses := parseRecords(t, runSimulated(t, "run --json --duplex off --rate 100k --length 200 --duration 2.2 "+flags).stdout)
		summary.expect(t, "nodes=2 frames_bad=0 samples_dropped=0 per=0 ber=0 frames_ok="+string(summary["frames_sent"]))
		if snr := summary.number(t, "snr_db"); len(statuses) != 2 || summary.number(t, "frames_ok") < 80 || snr < 23 || snr > 28 {
			t.Fatalf("%q: %d statuses, then %s", flags, len(statuses), summary)
		}
		statuses[1].expect(t, "type=status seconds=2")
	}
}

func TestRunWithDefaults(t *testing.T) {
	summary, _ := parseRecords(t, runSimulated(t, "run --json --duration 100ms").stdout)
	summary.expect(t, "sample_rate=500000 duplex=full frames_bad=0 samples_dropped=0")
	if summary.number(t, "frames_ok") < summary.number(t, "frames_sent")-2 { // each node's first is lost while it aligns
		t.Errorf("%s", summary)
	}
	expectText(t, string(summary["cancellers"]), `"state":"cancelling","delay_samples":100`)
}

func TestRunTakingTurns(t *testing.T) {
	summary, _ := parseRecords(t, runSimulated(t, "run --json --duplex half --rate 100k --length 200 --duration 1s").stdout)
	if summary.expect(t, "duplex=half cancellers="); summary.number(t, "frames_ok") < 4 || summary.number(t, "frames_own") < summary.number(t, "frames_ok") {
		t.Errorf("%s", summary)
	}
}

func TestRxCancelsItsOwnTx(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 3 --length 300 --node 1 --out own.cf32")
	succeed(t, "tx --frames 1 --rate 2M --out fast.sigmf-meta")
	succeed(t, "channel own.cf32 heard.sigmf-meta --rate 1M --taps 0,0,0,1,0.2j --snr-db 30")
	const rx = "rx heard.sigmf-meta --node 1 --own-tx "
	summary, _ := records(t, rx+"own.cf32")
	summary.expect(t, "frames_ok=0 frames_own=")
	expectText(t, string(summary["cancellers"]), `"delay_samples":3`)
	for flags, want := range map[string]string{
		"absent.cf32": "--own-tx", "heard.sigmf-meta": "are both", "fast.sigmf-meta": "samples a second",
		"own.cf32 --out own.cf32": "own.cf32", "own.cf32 --model cubic": "polynomial",
	} {
		o := sdrd(t.Context(), t, rx+flags)
		if expectText(t, o.stderr, want); o.status == exitDone {
			t.Errorf("%s was taken", flags)
		}
	}
}

func TestRunCountsFramesNeverDetected(t *testing.T) {
	o := runSimulated(t, "run --rate 50k --length 100 --snr-db -20 --duration 1.1s")
	expectText(t, o.stdout, "    1 s  sent", "packet error rate   1 of")
}

func TestRunPlaysARecording(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 3 --length 100 --rate 50k --out a.sigmf-meta")
	summary, _ := parseRecords(t, runSimulated(t, "run --json --device file:a.sigmf-meta").stdout)
	summary.expect(t, "nodes=1 frames_sent=0 frames_ok=3 per=0")
	summary, _ = parseRecords(t, runSimulated(t, "run --json --device file:a.sigmf-meta,loop --duration 1s").stdout)
	summary.expect(t, "frames_bad=0 per=0")
	if samples := summary.number(t, "samples"); samples < 49000 || samples > 51000 {
		t.Errorf("%v samples in a second at 50 kS/s", samples)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space") }

func TestRunEndsIfItCannotPrint(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stderr bytes.Buffer
		status := execute(t.Context(), strings.Fields("run --rate 50k --length 100"), fullDisk{}, &stderr)
		if expectText(t, stderr.String(), "no space"); status != exitFailed {
			t.Errorf("exit %d", status)
		}
	})
}

func TestRunOnABusyPort(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	o := sdrd(t.Context(), t, "run --duration 1s --listen "+taken.Addr().String())
	if expectText(t, o.stderr, taken.Addr().String(), "--listen"); o.status != exitFailed {
		t.Errorf("exit %d", o.status)
	}
}

// interrupter ends a context at the first output.
type interrupter struct {
	io.Writer
	cancel func()
}

func (w interrupter) Write(p []byte) (int, error) {
	w.cancel()
	return w.Writer.Write(p)
}

func TestInterruptedRxPrintsItsSummary(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 3 --rate 1M --out a.sigmf-meta")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout bytes.Buffer
	status := execute(ctx, strings.Fields("rx --json --device file:a.sigmf-meta,loop"), interrupter{&stdout, cancel}, io.Discard)
	summary, frames := parseRecords(t, stdout.String())
	if summary.expect(t, "interrupted=true frames_bad=0 per=0"); status != exitDone || int(summary.number(t, "frames_ok")) != len(frames) {
		t.Errorf("exit %d after %d frames: %s", status, len(frames), summary)
	}
}
