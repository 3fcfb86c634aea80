package rx_test

import (
	"bytes"
	"flag"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

var update = flag.Bool("update", false, "write the golden recordings afresh")

// Users keep recordings, so the air format must not move. Each golden file holds
// one frame in each of these modes. They are written once, and never again for
// the same version.
var goldenModes = map[string][]string{
	"ofdm-v1":      {"ofdm bpsk conv-1/3", "ofdm qam256 none"},
	"gfdm-v1":      {"gfdm qpsk conv-1/2", "gfdm qam64 conv-2/3"},
	"cfbmc-v1":     {"cfbmc qam16 conv-3/4", "cfbmc qpsk conv-1/2"},
	"fbmc-v1":      {"fbmc qam16 conv-3/4", "fbmc bpsk ldpc-1/2"},
	"ofdm-ldpc-v1": {"ofdm qpsk ldpc-1/2", "ofdm qam64 ldpc-5/6"},
	"wifi":         {"wifi 9", "wifi 48"},
}

func TestGoldenRecordings(t *testing.T) {
	for name, modes := range goldenModes {
		t.Run(name, func(t *testing.T) {
			s := newTraffic(modes[0])
			for i, mode := range modes {
				s.mode, s.node = newTraffic(mode).mode, uint8(3+200*i)
				s.send(t, 2, 24+70*i, 0)
			}
			path := filepath.Join("testdata", name+".cs16")
			if *update {
				writeRecording(t, path, s.samples)
			}
			golden := readRecording(t, path)
			if len(golden) != len(s.samples) {
				t.Fatalf("the transmitter makes %d samples, the recording has %d", len(s.samples), len(golden))
			}
			if dsp.Sub(s.samples, s.samples, golden); dsp.PeakRail(s.samples) > 1e-4 {
				t.Errorf("the transmitter is off the recording by %g", dsp.PeakRail(s.samples))
			}
			s.samples = golden
			for i, f := range s.expect(t, 1) {
				if !bytes.Equal(f.Payload, s.payloads[i]) || f.Mbps == 0 && !strings.HasSuffix(modes[i/2], f.Mod+" "+f.FEC) {
					t.Errorf("frame %d came out as %s %s", i, f.Mod, f.FEC)
				}
			}
		})
	}
}

func writeRecording(t *testing.T, path string, samples []complex64) {
	t.Helper()
	writer, err := iqfile.Create(path, iqfile.WriteOptions{Channels: 1})
	if err != nil {
		t.Fatal(err)
	}
	if err := writer.Write([][]complex64{samples}); err != nil {
		t.Fatal(err)
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
}
