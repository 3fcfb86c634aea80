package rx_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/testenv"
	"github.com/sdrd-radio/sdrd/rx"
)

type captureTruth struct {
	File     string
	HTBursts int64 `json:"ht_bursts"`
	Frames   []struct {
		Start  int64
		Mbps   int `json:"rate_mbps"`
		Intact bool
		SHA256 string `json:"psdu_sha256"`
	}
	Others []struct{ Kind string } `json:"other_bursts"`
}

func readRecording(t *testing.T, path string) []complex64 {
	t.Helper()
	reader, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	samples := make([]complex64, reader.Info().Samples)
	for rest := samples; len(rest) > 0; {
		n, err := reader.Read([][]complex64{rest})
		if err != nil {
			t.Fatal(err)
		}
		rest = rest[n:]
	}
	return samples
}

func receiveWiFi(t *testing.T, path string) ([]rx.Frame, rx.Stats) {
	t.Helper()
	return receiveAll(t, newTraffic("wifi 6").config(), readRecording(t, path), 4096)
}

func psdu(f rx.Frame) []byte { return binary.LittleEndian.AppendUint32(bytes.Clone(f.Payload), f.CRC) }

func TestPublicRecordings(t *testing.T) {
	each(t, []string{"wifi-openofdm", "wifi-ziria", "wifi-generated", "wifi-annex"}, func(t *testing.T, set string) {
		folder := testenv.Shared(t, "captures", set)
		text, err := os.ReadFile(filepath.Join(folder, "truth.json"))
		var truth struct{ Captures []captureTruth }
		if err != nil || json.Unmarshal(text, &truth) != nil || len(truth.Captures) == 0 {
			t.Fatalf("no truth: %v", err)
		}
		for _, capture := range truth.Captures {
			frames, stats := receiveWiFi(t, filepath.Join(folder, capture.File))
			for _, want := range capture.Frames {
				found := slices.ContainsFunc(frames, func(f rx.Frame) bool {
					sum := sha256.Sum256(psdu(f))
					return f.CRCOK && hex.EncodeToString(sum[:]) == want.SHA256 && f.Mbps == want.Mbps && max(f.Start-want.Start, want.Start-f.Start) < 8
				})
				if want.Intact && !found {
					t.Errorf("%s: the frame at %d is missing", capture.File, want.Start)
				}
			}
			// Some 802.11n frames have lost their short training field, but none is an error.
			if stats.FramesUnsupported > capture.HTBursts || 2*stats.FramesUnsupported < capture.HTBursts || stats.FramesBad > int64(len(capture.Others))-capture.HTBursts {
				t.Errorf("%s has %d 802.11n frames: %+v", capture.File, capture.HTBursts, stats)
			}
		}
	})
}

func TestFrameWithAWrongFCSComesOutWhole(t *testing.T) {
	folder := testenv.Shared(t, "captures", "wifi-annex")
	want, err := os.ReadFile(filepath.Join(folder, "annex-1999.psdu"))
	if err != nil {
		t.Fatal(err)
	}
	frames, _ := receiveWiFi(t, filepath.Join(folder, "annex-1999.sigmf-meta"))
	if len(frames) != 1 || frames[0].CRCOK || !bytes.Equal(psdu(frames[0]), want) {
		t.Errorf("got %+v", frames)
	}
}
