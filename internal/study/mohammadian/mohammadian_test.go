package mohammadian

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/study/studytest"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEveryStudyRuns(t *testing.T) {
	studytest.All(t, Studies(), "subcarriers=8", "subsymbols=3", "prefix=2", "downlink-rate=0.5")
}

// The figures are those of a separate model, written with dense matrices in NumPy.
func TestFilterMatchesAnIndependentModel(t *testing.T) {
	if testing.Short() {
		t.Skip("designs at the thesis's size")
	}
	got := map[string]float64{}
	for _, f := range studytest.Run(t, receiveFilter(), "blocks=1").Findings {
		got[f.What] = f.Ours
	}
	for what, want := range map[string]float64{
		"Uplink SIR with the filter":                           27.0,
		"Downlink SIR with the filter":                         10.0,
		"Uplink gain over OFDM at 10 Hz":                       20.5,
		"Uplink gain over OFDM with images at -30 dB":          17.2,
		"Uplink gain over OFDM at an offset of 0.1":            -11.1,
		"Uplink gain over OFDM that has an optimal filter too": -1.3,
	} {
		if !(math.Abs(got[what]-want) < 0.15) {
			t.Errorf("%s: %.2f dB, want %.1f", what, got[what], want)
		}
	}
}

func TestImpossibleDesignsAreRefused(t *testing.T) {
	for want, set := range map[string]map[string]float64{
		"out of reach": {"downlink-rate": 20, "subcarriers": 8},
		"too many":     {"subcarriers": 512},
		"singular":     {"subsymbols": 4},
	} {
		if _, err := rateRegion().Execute(t.Context(), study.Options{Set: set}); !errors.Is(err, study.ErrParams) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheReceiverLoadsADesignedFilter(t *testing.T) {
	folder, files := t.TempDir(), map[string]string{}
	for _, file := range studytest.Run(t, receiveFilter(), "subcarriers=16", "pulse=0", "roll-off=0.3", "blocks=1").Files {
		files[file.Name] = string(file.Data)
	}
	files["notepad.txt"] = "\ufeff" + strings.ReplaceAll(files["live.txt"], "\n", "\r\n")
	files["cut.txt"] = strings.TrimSuffix(files["live.txt"], "end\n")
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
	}
	for _, c := range []struct {
		file   string
		config radio.Config
		want   string
	}{
		{"live.txt", radio.Config{Profile: "gfdm", Subcarriers: 16}, ""},
		{"notepad.txt", radio.Config{Profile: "gfdm", Subcarriers: 16}, ""},
		{"live.txt", radio.Config{Profile: "gfdm"}, "is for gfdm with 16 subcarriers"},
		{"live.txt", radio.Config{Profile: "ofdm"}, "use that profile"},
		{"live.txt", radio.Config{Profile: "gfdm", Subcarriers: 16, Demodulator: "zf"}, "without demodulator"},
		{"uplink.txt", radio.Config{Profile: "gfdm", Subcarriers: 16}, "designed for no offset"},
		{"cut.txt", radio.Config{Profile: "gfdm", Subcarriers: 16}, "stops before its end"},
		{"missing.txt", radio.Config{Profile: "gfdm"}, "missing.txt: no such file"},
		{"", radio.Config{Profile: "gfdm"}, "is not a file"},
	} {
		c.config.ReceiveFilter = filepath.Join(folder, c.file)
		if err := c.config.Validate(); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.file, err, c.want)
		}
	}
	liveDB := decodeWith(t, files["live.txt"])
	if !(liveDB < -30) {
		t.Errorf("the error vector is %.1f dB", liveDB)
	}
	// A design for heavy noise leans to the matched filter, whose interference must show.
	noisy := studytest.Run(t, receiveFilter(), "subcarriers=16", "pulse=0", "roll-off=0.3", "blocks=1", "live-snr-db=0").Files[2]
	if evmDB := decodeWith(t, string(noisy.Data)); !(evmDB > liveDB+3) {
		t.Errorf("the error vector is %.1f dB, so the filter is not in use", evmDB)
	}
}

type filterText string

func (f filterText) MarshalText() ([]byte, error) { return []byte(f), nil }

// decodeWith sends a frame through an echo and a carrier offset, and returns its error vector.
func decodeWith(t *testing.T, filter string) (evmDB float64) {
	t.Helper()
	const rateHz = 1e6
	air, payload := tx.Air{Profile: "gfdm", Subcarriers: 16}, bytes.Repeat([]byte("filter"), 50)
	transmitter, err := tx.New(tx.Config{Air: air})
	check(t, err)
	samples, err := transmitter.Append(make([]complex64, 500), tx.Mode{Mod: "qam16"}, payload)
	check(t, err)
	chain, err := impair.New(impair.Config{SNRDB: new(40.0), CFOHz: 0.2 * rateHz / 16, Taps: impair.Taps{1, 0.3i}}, impair.Stream{SampleRateHz: rateHz, RefPower: study.FromDB(-12), Seed: 1})
	check(t, err)
	evmDB = math.NaN()
	receiver, err := rx.New(rx.Config{Air: air, SampleRateHz: rateHz, ReceiveFilter: filterText(filter)}, func(f *rx.Frame) {
		if f.CRCOK && bytes.Equal(f.Payload, payload) {
			evmDB = f.EVMDB
		}
	})
	check(t, err)
	check(t, receiver.Push(0, [][]complex64{chain.Flush(chain.Process(nil, append(samples, make([]complex64, 500)...)))}))
	receiver.Close()
	return evmDB
}
