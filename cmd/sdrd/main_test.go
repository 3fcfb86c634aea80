package main

import (
	"bytes"
	"context"
	"encoding/json"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
)

// asCommand makes the test binary behave as sdrd, for tests of pipes and signals.
const asCommand = "SDRD_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

type outcome struct {
	status         int
	stdout, stderr string
}

// sdrd runs a command line in this process, and checks that it leaves no goroutine.
func sdrd(ctx context.Context, t *testing.T, line string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	before := runtime.NumGoroutine()
	status := execute(ctx, strings.Fields(line), &stdout, &stderr)
	eventually(t, "the goroutines of "+line+" to end", func() bool { return runtime.NumGoroutine() <= before })
	return outcome{status, stdout.String(), stderr.String()}
}

func succeed(t *testing.T, line string) outcome {
	t.Helper()
	o := sdrd(t.Context(), t, line)
	if o.status != exitDone {
		t.Fatalf("%s: exit %d: %s", line, o.status, o.stderr)
	}
	return o
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// fields is a JSON record as another program sees it: by name, not by our structs.
type fields map[string]json.RawMessage

func (f fields) number(t *testing.T, name string) (value float64) {
	t.Helper()
	if err := json.Unmarshal(f[name], &value); err != nil {
		t.Fatalf("%s: %v in %s", name, err, f)
	}
	return value
}

// expect takes pairs such as "frames_ok=3"; "per=" means that per is absent.
func (f fields) expect(t *testing.T, pairs string) {
	t.Helper()
	for pair := range strings.FieldsSeq(pairs) {
		name, want, _ := strings.Cut(pair, "=")
		if got := strings.Trim(string(f[name]), `"`); got != want {
			t.Errorf("%s is %q, want %q, in %.40s", name, got, want, f)
		}
	}
}

// parseRecords returns the summary, which must come last, and the records before it.
func parseRecords(t *testing.T, text string) (summary fields, others []fields) {
	t.Helper()
	for line := range strings.Lines(text) {
		var record fields
		if err := json.Unmarshal([]byte(line), &record); err != nil {
			t.Fatalf("%v: %q", err, line)
		}
		others = append(others, record)
	}
	if len(others) == 0 {
		t.Fatal("no records")
	}
	summary = others[len(others)-1]
	summary.expect(t, "type=summary")
	return summary, others[:len(others)-1]
}

func records(t *testing.T, line string) (summary fields, others []fields) {
	t.Helper()
	return parseRecords(t, succeed(t, line+" --json").stdout)
}

func expectSummary(t *testing.T, line, pairs string) {
	t.Helper()
	summary, _ := records(t, line)
	summary.expect(t, pairs)
}

func expectText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func writeFile(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// inScratch moves to an empty folder with a random data.bin, which it returns.
func inScratch(t *testing.T) []byte {
	t.Helper()
	t.Chdir(t.TempDir())
	data := make([]byte, 1234)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	writeFile(t, "data.bin", data)
	return data
}

func TestVersion(t *testing.T) {
	expectSummary(t, "version", "go="+runtime.Version()+" platform="+runtime.GOOS+"/"+runtime.GOARCH)
	expectText(t, succeed(t, "version").stdout, "kernels")
}

func TestHelpExamplesUseRealFlags(t *testing.T) {
	root := newRootCommand(newConsole(nil, nil))
	for _, cmd := range append(root.Commands(), root) {
		expectText(t, succeed(t, strings.TrimPrefix(cmd.CommandPath(), "sdrd")+" --help").stdout, "Examples:")
		for _, example := range strings.Split(cmd.Example, "sdrd ")[1:] {
			example, _, _ = strings.Cut(example, "\n")
			succeed(t, strings.TrimSuffix(example, "| ")+" --help")
		}
	}
}

func TestBadInput(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 1 --length 50 --out a.cf32")
	succeed(t, "tx --frames 1 --length 50 --rate 1M --out s.sigmf-meta")
	writeFile(t, "empty.bin", nil)
	writeFile(t, "silent.cf32", make([]byte, 800))
	writeFile(t, "nan.cf32", bytes.Repeat([]byte{0xff}, 800))
	writeFile(t, "good.toml", []byte("gap = 1\n"))
	writeFile(t, "typo.toml", []byte("gap = 1\nprofil = 'gfdm'\n"))
	writeFile(t, "wide.toml", []byte("gap = 1\nbandwidth = '1G'\n"))
	writeFile(t, "loud.toml", []byte("[sim]\nsnr-db = 999\n"))
	writeFile(t, "broken.sigmf-meta", []byte("{"))
	writeFile(t, "broken.sigmf-data", nil)
	kept := map[string][]byte{}
	for _, name := range []string{"a.cf32", "s.sigmf-meta", "s.sigmf-data", "data.bin", "good.toml"} {
		kept[name] = readFile(t, name)
	}
	for _, c := range []struct {
		status     int
		line, want string
	}{
		{2, "rz a.cf32 --rate 1M", "did you mean"},
		{2, "transmit", `"transmit"`},
		{2, "version now", `"now"`},
		{2, "tx --colour", "sdrd tx --help"},
		{2, "tx", "--out"},
		{2, "tx --out a.cf32 --device file:b.cf32", "keep one"},
		{2, "tx --out a.cf32 --in data.bin --frames 2", "keep one"},
		{2, "tx --out a.cf32 --frames 0", "--frames"},
		{2, "tx --out a.cf32 --mod qam17", "qam16"},
		{2, "tx --out a.cf32 --format cs13", "cs16"},
		{2, "tx --out a.cf32 --mbps 54", "wifi"},
		{2, "tx --out a.cf32 --profile wifi --mbps 11", "54"},
		{2, "tx --out a.cf32 --profile wifi --length 5000", "4091"},
		{2, "tx --out a.cf32 --profile gfdm --subsymbols 4 --pulse rc-time", "singular"},
		{2, "tx --out a.cf32 --active 1..40", "32"},
		{2, "tx --out a.cf32 --bandwidth 1M", "--rate"},
		{2, "tx --out a.cf32 --bandwidth 2M --rate 1M", "does not fit"},
		{2, "tx --out a.cf32 --bandwidth 1k --rate 1M", "64"},
		{2, "tx --out a.cf32 --config typo.toml", `typo.toml:2: unknown key "profil"; the nearest known key is "profile"`},
		{1, "tx --out a.cf32 --config absent.toml", "absent.toml"},
		{1, "tx --out a.cf32 --in absent.bin", "absent.bin"},
		{1, "tx --out a.cf32 --in empty.bin", "empty"},
		{1, "tx --out a.cf32 --in .", "cannot read"},
		{2, "tx --out ./a.cf32 --in a.cf32", "also the input"},
		{2, "tx --out s.sigmf-meta --in s.sigmf-data", "also the input"},
		{2, "tx --device file:a.cf32,overwrite --in a.cf32", "also the input"},
		{1, "tx --device file:a.cf32", "already exists"},
		{1, "tx --out absent/a.cf32", "absent"},
		{2, "tx --device sim", "sdrd run"},
		{2, "rx", "nothing to decode"},
		{2, "rx a.cf32 --device sim", "keep one"},
		{2, "rx a.cf32 --out data.bin", "--rate"},
		{2, "rx a.cf32 --rate 20m", "capital M"},
		{2, "rx a.cf32 --rate 1M --channel 1", "has 1"},
		{2, "rx a.cf32 --rate 1M --out a.cf32", "also the input"},
		{2, "rx s --pcap s.sigmf-data", "also the input"},
		{2, "rx --device file:s.sigmf-meta --out s.sigmf-data", "also the input"},
		{2, "rx s.sigmf-meta --config good.toml --out good.toml", "also the input"},
		{2, "rx s.sigmf-meta --profile gfdm --receive-filter data.bin --out data.bin", "also the input"},
		{2, "rx s.sigmf-meta --estimator learned --estimator-model data.bin --pcap data.bin", "also the input"},
		{2, "rx s.sigmf-meta --config wide.toml", "wide.toml:2: bandwidth"},
		{2, "rx s.sigmf-meta --out x --pcap ./x", "two outputs"},
		{2, "rx s.sigmf-meta --out - --pcap -", "two outputs"},
		{1, "rx s.sigmf-meta --out data.bin --pcap absent/x", "absent/x"},
		{1, "rx absent.cf32 --rate 1M --out data.bin", "absent.cf32"},
		{1, "rx broken.sigmf-meta", "broken.sigmf-meta"},
		{1, "rx data.bin --rate 1M", "format"},
		{2, "run --device walkie", "file:PATH"},
		{2, "run --device file:a.cf32,lop", "loop"},
		{1, "run --device file:a.cf32", "rate"},
		{1, "run --device file:tx=a.cf32 --rate 1M", "already exists"},
		{2, "run --duration=-1s", "negative"},
		{2, "run --listen 8080", "127.0.0.1:8080"},
		{2, "run --cfo-hz 5M", "cfo-hz"},
		{2, "channel a.cf32", "IN OUT"},
		{2, "channel a.cf32 a.cf32", "also the input"},
		{2, "channel a.cf32 s.sigmf-meta --cfo-hz 1k", "--rate"},
		{2, "channel s.sigmf-meta a.cf32 --taps 1,0.5 --rayleigh 2", "keep one"},
		{2, "channel s.sigmf-meta a.cf32 --config loud.toml", "loud.toml:2: snr-db"},
		{1, "channel silent.cf32 a.cf32 --snr-db 3", "ref-power"},
		{1, "channel nan.cf32 a.cf32", "NaN"},
	} {
		o := sdrd(t.Context(), t, c.line)
		if o.status != c.status || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 || !strings.Contains(o.stderr, c.want) {
			t.Errorf("%s: %+v; want status %d and one line with %q", c.line, o, c.status, c.want)
		}
		for name, data := range kept {
			if !bytes.Equal(readFile(t, name), data) {
				t.Errorf("%s changed %s", c.line, name)
				writeFile(t, name, data)
			}
		}
	}
}
