package main

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

func TestFileCrossesEveryFormat(t *testing.T) {
	data := inScratch(t)
	for _, c := range []struct{ file, tx, rx string }{
		{"a.cf32", "", "--rate 1M"},
		{"a.cf64", "--profile gfdm --mod qam16", "--profile gfdm --rate 1e6"},
		{"a.cs16", "--profile cfbmc --fec conv-3/4 --gap 0", "--profile cfbmc --rate 1MHz"},
		{"a.cs8", "--profile wifi --mbps 24", "--profile wifi --rate 20M"},
		{"a.cu8", "--level-dbfs -15", "--rate 1M"},
		{"a.dat", "--format cs16 --rate 2.5M --bandwidth 1M", "--format cs16 --rate 2.5M --bandwidth 1M"},
		{"a,b.sigmf-meta", "--format cs8 --rate 2M --freq 915M", ""},
		{"w.sigmf-data", "--profile wifi --rate 25M", "--profile wifi"},
	} {
		expectSummary(t, "tx --in data.bin --length 500 --out "+c.file+" "+c.tx, "frames_sent=3 bytes=1234")
		expectSummary(t, "rx --out got.bin "+c.file+" "+c.rx, "frames_ok=3 frames_bad=0 headers=3 samples_dropped=0 per= ber=")
		if !bytes.Equal(readFile(t, "got.bin"), data) {
			t.Errorf("%s: the data changed", c.file)
		}
	}
}

func TestFrameRecords(t *testing.T) {
	data := inScratch(t)
	succeed(t, "tx --in data.bin --length 1000 --gap 77 --node 9 --mod qam16 --device file:a.cf32")
	succeed(t, "channel a.cf32 b.cf32 --rate 1M --snr-db 25 --cfo-hz -5k")
	summary, frames := records(t, "rx --device file:b.cf32,rate=1M")
	summary.expect(t, fmt.Sprintf("samples=%d sample_rate=1000000 preambles=2 frames_unsupported=0", len(readFile(t, "a.cf32"))/8))
	frames[0].expect(t, "type=frame start=77 crc_ok=true length=1000 mod=qam16 fec=conv-1/2 source=9 seq=0 own=false mbps=")
	frames[1].expect(t, "seq=1 length=234 payload_hex="+hex.EncodeToString(data[1000:]))
	if cfo, snr := frames[0].number(t, "cfo_hz"), frames[0].number(t, "snr_db"); math.Abs(cfo+5000) > 50 || math.Abs(snr-25) > 2 {
		t.Errorf("CFO %v Hz, SNR %v dB", cfo, snr)
	}

	summary, frames = records(t, "rx b.cf32 --rate 1M --node 9 --summary --out got.bin")
	if summary.expect(t, "frames_ok=0 frames_own=2"); len(frames) > 0 || len(readFile(t, "got.bin")) > 0 {
		t.Error("own frames were written, or --summary printed frames")
	}
	lines := strings.Split(succeed(t, "rx b.cf32 --rate 1M").stdout, "\n")
	if expectText(t, lines[1], " 77 ", "ok", "9:0"); len(lines[0]) != len(lines[1]) {
		t.Errorf("not aligned:\n%s\n%s", lines[0], lines[1])
	}

	succeed(t, "tx --profile wifi --mbps 36 --frames 1 --out w.cf32")
	_, frames = records(t, "rx w.cf32 --profile wifi --rate 20M")
	frames[0].expect(t, "mbps=36 mod=qam16 fec=conv-3/4 source= seq= own=")
}

// damage silences the second of four frames' second half, and all of the last.
func damage(t *testing.T, path string) {
	t.Helper()
	samples := readFile(t, path)
	period := len(samples) / 4 &^ 7
	clear(samples[period+period/16*8 : 2*period])
	clear(samples[3*period:])
	writeFile(t, path, samples)
}

func TestErrorRates(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 4 --length 500 --seed 5 --gap 0 --out a.cf32")
	expectSummary(t, "rx a.cf32 --rate 1M --seed 5", "per=0 ber=0 frames_expected=4")
	expectSummary(t, "rx a.cf32 --rate 1M --seed 6", "frames_ok=4 per= ber=")
	damage(t, "a.cf32")
	expectSummary(t, "rx a.cf32 --rate 1M --seed 5", "frames_ok=2 frames_bad=1 per=0.5")

	// Uncoded QPSK at an Es/N0 of 7.9 dB has a BER of 0.0065 with a perfect receiver.
	succeed(t, "tx --frames 10 --fec none --out a.cf32")
	succeed(t, "channel a.cf32 b.cf32 --snr-db 7")
	summary, _ := records(t, "rx b.cf32 --rate 1M")
	if summary.expect(t, "per=1"); math.Abs(summary.number(t, "ber")-0.012) > 0.007 {
		t.Errorf("BER %s", summary["ber"])
	}
}

func TestPcapInTshark(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	inScratch(t)
	dissect := func(want string, names ...string) {
		args := []string{"-n", "-r", "a.pcap", "-o", "wlan.check_checksum:TRUE", "-T", "fields", "-E", "separator=,"}
		for _, name := range names {
			args = append(args, "-e", name)
		}
		if got, err := exec.CommandContext(t.Context(), tshark, args...).Output(); err != nil || string(got) != want {
			t.Errorf("tshark: %v\n%s\nwant\n%s", err, got, want)
		}
	}
	succeed(t, "tx --profile wifi --mbps 12 --frames 4 --length 500 --gap 0 --node 3 --rate 20M --freq 2.437G --out a.sigmf-meta")
	damage(t, "a.sigmf-data")
	succeed(t, "rx a.sigmf-meta --profile wifi --pcap a.pcap")
	const same = ",12,6,02:73:64:72:64:03\n"
	dissect("0,1"+same+"1,0"+same+"2,1"+same, "wlan.seq", "wlan.fcs.status", "wlan_radio.data_rate", "wlan_radio.channel", "wlan.sa")

	succeed(t, "tx --frames 1 --length 70 --gap 250 --out a.cf32")
	writeFile(t, "a.pcap", []byte(succeed(t, "rx a.cf32 --rate 1k --pcap -").stdout))
	dissect("0.250000000,70\n", "frame.time_epoch", "frame.len")
}

func TestWarnings(t *testing.T) {
	inScratch(t)
	expectText(t, succeed(t, "tx --frames 1 --length 9 --level-dbfs 0 --out a.cs8").stderr, "clipped", "--length")
	succeed(t, "tx --frames 1 --out a.cf32")
	writeFile(t, "b.cf32", append(append(bytes.Repeat([]byte{0xff}, 24), readFile(t, "a.cf32")...), 0))
	o := succeed(t, "rx b.cf32 --rate 1M")
	expectText(t, o.stderr, "3 samples were NaN", "cut off")
	expectText(t, o.stdout, "frames ok           1")
	writeFile(t, "b.cf32", make([]byte, 80000))
	expectText(t, succeed(t, "rx b.cf32 --rate 1M").stderr, "no preamble")
	if stderr := succeed(t, "rx a.cf32 --rate 1M").stderr; stderr != "" {
		t.Errorf("a clean run logged %q", stderr)
	}
}

func TestChannelIsSeeded(t *testing.T) {
	inScratch(t)
	succeed(t, "tx --frames 2 --length 300 --gap 9000 --level-dbfs -20 --rate 1M --out a.sigmf-meta")
	output := func(flags string) []byte {
		summary, _ := records(t, "channel a.sigmf-meta b.sigmf-meta "+flags)
		if power := summary.number(t, "ref_power"); math.Abs(power-0.01) > 0.001 {
			t.Errorf("the reference power is %v, want that of the frames alone", power)
		}
		return readFile(t, "b.sigmf-data")
	}
	if !bytes.Equal(output(""), readFile(t, "a.sigmf-data")) {
		t.Error("no impairment changed the samples")
	}
	const flags = "--snr-db 30 --pn-hz 10 --rayleigh 2 --static"
	if first := output(flags); bytes.Equal(first, output(flags+" --seed 2")) || !bytes.Equal(first, output(flags)) {
		t.Error("the output does not follow the seed")
	}
	expectSummary(t, "rx b.sigmf-meta", "frames_ok=2 sample_rate=1000000")
}

func TestFlagsOverrideTheConfig(t *testing.T) {
	inScratch(t)
	writeFile(t, "c.toml", []byte("frames = 2\nlength = 40\nmod = 'qam64'\nrate = '1M'\ndevice = 'sim'"))
	succeed(t, "tx --length 60 --config c.toml --out a.cf32")
	_, frames := records(t, "rx a.cf32 --config c.toml")
	frames[1].expect(t, "length=60 mod=qam64")
}

func TestExampleConfigs(t *testing.T) {
	folder, _ := filepath.Abs("../../examples")
	paths, _ := filepath.Glob(filepath.Join(folder, "*.toml"))
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	inScratch(t)
	for _, path := range paths {
		writeFile(t, "c.toml", readFile(t, path))
		succeed(t, "tx --config c.toml --frames 3 --out a.sigmf-meta")
		heard := "b.sigmf-meta" // a raw file has only one channel
		if bytes.Contains(readFile(t, path), []byte("\nformat")) {
			heard = "b.cs16"
		}
		succeed(t, "channel --config c.toml a.sigmf-meta "+heard)
		expectSummary(t, "rx --config c.toml "+heard, "frames_ok=3 per=0")
	}
}
