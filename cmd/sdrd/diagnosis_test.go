package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/diagnose"
	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// diagnosisOf returns the causes in the record before the summary, which must
// have been logged too.
func diagnosisOf(t *testing.T, line string) []diagnose.Finding {
	t.Helper()
	o := succeed(t, line+" --json")
	_, others := parseRecords(t, o.stdout)
	if len(others) == 0 {
		t.Fatalf("%s: no diagnosis in %s", line, o.stdout)
	}
	record := others[len(others)-1]
	record.expect(t, "type=diagnosis")
	var causes []diagnose.Finding
	if err := json.Unmarshal(record["causes"], &causes); err != nil {
		t.Fatal(err)
	}
	for _, f := range causes {
		expectText(t, o.stderr, "bursts of energy", f.String())
	}
	return causes
}

func expectCauses(t *testing.T, findings []diagnose.Finding, want string) {
	t.Helper()
	var got []string
	for _, f := range findings {
		got = append(got, string(f.Cause))
	}
	if strings.Join(got, " ") != want {
		t.Fatalf("want %s, got %v", want, findings)
	}
}

func expectHealthy(t *testing.T, line string) {
	t.Helper()
	o := succeed(t, line+" --json")
	summary, _ := parseRecords(t, o.stdout)
	if summary.expect(t, "frames_ok=6"); o.stderr != "" || strings.Contains(o.stdout, "diagnosis") {
		t.Errorf("%s: a healthy stream got %q", line, o.stderr)
	}
}

// makeCapture sends six frames through a channel, and saves them by convert's flags.
func makeCapture(t *testing.T, send, channel, save string) {
	t.Helper()
	succeed(t, "tx --frames 6 --length 200 --gap 600 --rate 20M --out sent.cf32 "+send)
	succeed(t, "channel sent.cf32 heard.cf32 --rate 20M --snr-db 25 "+channel)
	succeed(t, "convert heard.cf32 --rate 20M "+save)
}

func TestDiagnosisNamesTheFlagsThatFixIt(t *testing.T) {
	for _, c := range []struct{ name, send, channel, save, receive, causes string }{
		{"cu8 as cs8", "", "", "a.cu8", "--format cs8", "sample-type"},
		{"cs8 as cu8", "--mod qam16", "", "a.cs8", "--format cu8", "sample-type"},
		{"cs16 as cf32", "", "", "a.cs16", "--format cf32", "sample-type"},
		{"cf32 as cs16", "", "", "a.cf32", "--format cs16", "sample-type"},
		{"cf32 as cf64", "", "", "a.cf32", "--format cf64", "sample-type"},
		{"byte order", "", "", "a.cs16_be", "--format cs16", "sample-type"},
		{"swapped", "", "", "a.cf32 --swap-iq", "", "swapped-iq"},
		{"swapped wifi", "--profile wifi", "", "a.cf32 --swap-iq", "--profile wifi", "swapped-iq"},
		{"needlessly swapped", "", "", "a.cf32", "--swap-iq", "swapped-iq"},
		{"oversampled", "--bandwidth 16M", "", "a.cf32", "", "sample-rate"},
		{"odd bandwidth", "--bandwidth 7.68M", "--rayleigh 2 --static", "a.cf32", "", "sample-rate"},
		{"needless bandwidth", "", "", "a.cf32", "--bandwidth 10M", "sample-rate"},
		{"wifi at 25M", "--profile wifi", "", "a.cf32 --out-rate 25M", "--profile wifi", "sample-rate"},
		{"wifi said to be at 25M", "--profile wifi", "", "a.cf32", "--profile wifi --rate 25M", "sample-rate"},
		{"off centre", "--bandwidth 4M --offset -5.3M", "", "a.cf32", "--bandwidth 4M", "off-centre"},
		{"cfo", "", "--cfo-hz 2.6M", "a.cf32", "", "cfo"},
		{"gfdm", "--profile gfdm", "", "a.cf32", "", "profile"},
		{"wifi", "--profile wifi --mbps 24", "", "a.cf32", "", "profile"},
		{"cfbmc as wifi", "--profile cfbmc", "", "a.cf32", "--profile wifi", "profile"},
		{"subcarriers", "--subcarriers 256", "", "a.cf32", "", "numerology"},
		{"prefix", "--prefix 8", "", "a.cf32", "", "numerology"},
		{"subsymbols", "--profile gfdm --subsymbols 7", "", "a.cf32", "--profile gfdm", "numerology"},
		{"all at once", "--profile gfdm --bandwidth 5M --offset 4M", "", "a.cu8 --swap-iq", "--format cs8", "sample-type swapped-iq profile sample-rate off-centre"},
	} {
		t.Run(c.name, func(t *testing.T) {
			inScratch(t)
			makeCapture(t, c.send, c.channel, c.save)
			line := "rx " + strings.Fields(c.save)[0] + " --rate 20M " + c.receive
			findings := diagnosisOf(t, line)
			expectCauses(t, findings, c.causes)
			for _, f := range findings {
				if line += " " + f.Flags; !f.Proven {
					t.Errorf("not proven: %v", f)
				}
			}
			expectHealthy(t, line)
		})
	}
}

func TestDiagnosisBlamesASimplerReceiver(t *testing.T) {
	inScratch(t)
	makeCapture(t, "--mod qam64 --fec conv-3/4", "--snr-db 35 --rx-iq-db 2 --rx-iq-deg 15", "a.cf32")
	expectHealthy(t, "rx a.cf32 --rate 20M")
	for flag, value := range map[string]string{"--estimator": "none", "--without": "iq"} {
		findings := diagnosisOf(t, "rx a.cf32 --rate 20M "+flag+" "+value)
		expectCauses(t, findings, "distortion")
		expectText(t, findings[0].Advice, "leave out "+flag)
	}
}

func TestDiagnosisOfTheSignal(t *testing.T) {
	const dense = "--mod qam64 --fec conv-3/4"
	for _, c := range []struct{ name, send, channel, save, cause string }{
		{"clipped", dense, "", "a.cs16 --gain-db 14", "clipping"},
		{"clipped below full scale", dense, "--adc-bits 12 --adc-backoff-db 0", "a.cf32", "clipping"},
		{"faint", dense, "", "a.cs8 --gain-db -24", "low-gain"},
		{"vanished", "", "", "a.cs8 --gain-db -60", "low-gain"},
		{"noisy", dense, "--snr-db 12", "a.cf32", "low-snr"},
		{"noisy wifi", "--profile wifi --mbps 54", "--snr-db 10", "a.cf32", "low-snr"},
		{"distorted", "--mod qam256 --fec conv-3/4", "--snr-db 40 --amp rapp --amp-backoff-db 1", "a.cf32", "distortion"},
		{"drowned", "--level-dbfs -60", "--snr-db -30", "a.cf32", "noise"},
		{"foreign", "--subcarriers 200 --active=-30..11", "", "a.cf32", "unknown-signal"},
		{"cut short", "", "", "a.cf32 --length 100us", "cut-short"},
	} {
		t.Run(c.name, func(t *testing.T) {
			inScratch(t)
			makeCapture(t, c.send, c.channel, c.save)
			profile := ""
			if strings.Contains(c.send, "wifi") {
				profile = " --profile wifi"
			}
			line := "rx " + strings.Fields(c.save)[0] + " --rate 20M" + profile
			findings := diagnosisOf(t, line)
			expectCauses(t, findings, c.cause)
			switch advice := findings[0].Advice; c.cause {
			case "low-snr", "distortion":
				makeCapture(t, findings[0].SenderFlags+profile, c.channel, c.save)
				expectHealthy(t, line)
			case "clipping", "low-gain":
				if c.name == "clipped" || c.name == "faint" {
					words := strings.Fields(advice)
					sign := map[string]string{"lower": "-", "raise": ""}[words[0]]
					succeed(t, "convert heard.cf32 regained.cf32 --rate 20M --gain-db "+sign+words[len(words)-2])
					succeed(t, "convert regained.cf32 --rate 20M "+c.save)
					expectHealthy(t, line)
				}
			}
		})
	}
}

func TestDiagnosisFindsALateBurst(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 1 --length 200 --gap 700000 --profile cfbmc --out sent.cf32")
	succeed(t, "channel sent.cf32 a.cf32 --rate 20M --snr-db 8")
	expectCauses(t, diagnosisOf(t, "rx a.cf32 --rate 20M"), "profile")
}

func TestDiagnosisOfALinkThatWasHealthy(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 250 --length 200 --gap 600 --mod qam16 --out sent.cf32")
	succeed(t, "channel sent.cf32 good.cf32 --rate 20M --snr-db 25")
	succeed(t, "channel sent.cf32 bad.cf32 --rate 20M --snr-db 4")
	writeFile(t, "a.cf32", slices.Concat(readFile(t, "good.cf32"), readFile(t, "bad.cf32"), readFile(t, "bad.cf32")))
	expectCauses(t, diagnosisOf(t, "rx a.cf32 --rate 20M --summary"), "low-snr")
}

func TestPublicCapturesGetNoWarning(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "captures"), "wifi-*", "*.sigmf-meta"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no captures", err)
	}
	for _, path := range paths {
		// These two have no good frame.
		faulty := slices.Contains([]string{"no-frame.sigmf-meta", "annex-1999.sigmf-meta"}, filepath.Base(path))
		if stderr := succeed(t, "rx --summary --profile wifi "+path).stderr; strings.Contains(stderr, "WRN") != faulty {
			t.Errorf("%s: %q", path, stderr)
		}
	}
}

// stopOn keeps what is written, and calls stop once that holds a text.
type stopOn struct {
	mutex sync.Mutex
	seen  bytes.Buffer
	text  string
	stop  func()
}

func (w *stopOn) Write(p []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.seen.Write(p); strings.Contains(w.seen.String(), w.text) {
		w.stop()
	}
	return len(p), nil
}

func TestRunDiagnosesWhileItRuns(t *testing.T) {
	inScratch(t)
	makeCapture(t, "--profile gfdm", "", "a.cf32")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stdout := &stopOn{text: `"diagnosis"`, stop: cancel}
	status := execute(ctx, strings.Fields("run --device file:a.cf32,loop --rate 50k --duration 60s --json"), stdout, io.Discard)
	_, others := parseRecords(t, stdout.seen.String())
	others = slices.DeleteFunc(others, func(f fields) bool { return f["causes"] == nil })
	if status != exitDone || len(others) < 2 {
		t.Fatalf("want a diagnosis while running and one at the end; exit %d: %s", status, &stdout.seen)
	}
	expectText(t, string(others[0]["causes"]), "--profile gfdm")
}
