package tx_test

import (
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/testenv"
	"github.com/sdrd-radio/sdrd/tx"
)

var profiles = []string{"ofdm", "gfdm", "cfbmc", "wifi"}

func frame(t testing.TB, config tx.Config, mode tx.Mode, payload []byte) []complex64 {
	t.Helper()
	transmitter, err := tx.New(config)
	if err != nil {
		t.Fatal(err)
	}
	samples, err := transmitter.Append(nil, mode, payload)
	if err != nil {
		t.Fatal(err)
	}
	if n, err := transmitter.FrameSamples(mode, len(payload)); n != len(samples) || err != nil {
		t.Fatalf("FrameSamples = %d, %v for a frame of %d", n, err, len(samples))
	}
	return samples
}

func readRecording(t *testing.T, path string) []complex64 {
	t.Helper()
	reader, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	samples := make([]complex64, reader.Info().Samples)
	if n, err := reader.Read([][]complex64{samples}); n != len(samples) {
		t.Fatalf("read %d of %d samples: %v", n, len(samples), err)
	}
	return samples
}

func compare(t *testing.T, got, want []complex64, tolerance float32) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d samples, want %d", len(got), len(want))
	}
	for i := range got {
		if dsp.PeakRail([]complex64{got[i] - want[i]}) > tolerance {
			t.Fatalf("sample %d is %.4f, want %.4f", i, got[i], want[i])
		}
	}
}

func TestWiFiMatchesTheStandardsExample(t *testing.T) {
	folder := testenv.Shared(t, "captures", "wifi-annex")
	psdu, err := os.ReadFile(filepath.Join(folder, "annex-corrected.psdu"))
	if err != nil {
		t.Fatal(err)
	}
	got := frame(t, tx.Config{Air: tx.Air{Profile: "wifi"}}, tx.Mode{Mbps: 36}, psdu[:len(psdu)-4])
	compare(t, got, readRecording(t, filepath.Join(folder, "annex-corrected.sigmf-meta")), 0.0011)
}

func TestLevel(t *testing.T) {
	for _, profile := range profiles {
		for _, level := range []*float64{nil, new(-30.0)} {
			want := map[bool]float64{true: -18.96, false: -12.04}[profile == "wifi"]
			if level != nil {
				want = *level
			}
			samples := frame(t, tx.Config{Air: tx.Air{Profile: profile}, LevelDBFS: level}, tx.Mode{}, make([]byte, 2000))
			got := 10 * math.Log10(float64(dsp.Energy(samples))/float64(len(samples)))
			if math.Abs(got-want) > 0.1 || dsp.PeakRail(samples) > 1 {
				t.Errorf("%s: %.2f dBFS with a peak of %.2f, want %.2f", profile, got, dsp.PeakRail(samples), want)
			}
		}
	}
}

func TestPowerStaysInTheBand(t *testing.T) {
	for _, profile := range profiles {
		samples := frame(t, tx.Config{Air: tx.Air{Profile: profile}}, tx.Mode{}, make([]byte, 1500))
		wide := make([]complex128, 1<<16)
		for i, s := range samples {
			wide[i] = complex128(s)
		}
		fft := fourier.NewCmplxFFT(len(wide))
		var outside, total float64
		for k, z := range fft.Coefficients(nil, wide) {
			power := math.Pow(cmplx.Abs(z), 2)
			if total += power; math.Abs(fft.Freq(k)) > 0.44 {
				outside += power
			}
		}
		if outside > 0.004*total {
			t.Errorf("%s: %.2f %% of the power lies beyond 0.44 of the rate", profile, 100*outside/total)
		}
	}
}

func TestNodesTrainDifferently(t *testing.T) {
	const trainingStart = 256
	var fields [][]complex64
	for node := range uint8(8) {
		field := frame(t, tx.Config{Node: node}, tx.Mode{}, []byte{1})[trainingStart:][:64]
		for other, earlier := range fields {
			if overlap := cmplx.Abs(complex128(dsp.DotConj(field, earlier))) / float64(dsp.Energy(field)); overlap > 0.4 {
				t.Errorf("nodes %d and %d overlap by %.2f", other, node, overlap)
			}
		}
		fields = append(fields, field)
	}
}

func TestAppendKeepsWhatIsThere(t *testing.T) {
	transmitter, _ := tx.New(tx.Config{Air: tx.Air{Profile: "wifi"}})
	before, payload := []complex64{1, 2i}, []byte("x")
	samples, _ := transmitter.Append(slices.Clone(before), tx.Mode{}, payload)
	compare(t, samples[:2], before, 0)
	compare(t, samples[2:], frame(t, tx.Config{Air: tx.Air{Profile: "wifi"}}, tx.Mode{}, payload), 0)
	if allocations := testing.AllocsPerRun(5, func() { _, _ = transmitter.Append(samples[:0], tx.Mode{}, payload) }); allocations > 0 {
		t.Errorf("%g allocations a frame", allocations)
	}
}

func TestRefusals(t *testing.T) {
	wifi := tx.Config{Air: tx.Air{Profile: "wifi"}}
	for _, c := range []struct {
		config tx.Config
		mode   tx.Mode
		length int
		want   string
	}{
		{length: 0, want: "1 to 16383"},
		{length: 16384, want: "1 to 16383"},
		{config: wifi, length: 4092, want: "1 to 4091"},
		{config: wifi, mode: tx.Mode{Mbps: 11}, length: 1, want: "no rate of 11"},
		{config: wifi, mode: tx.Mode{Mod: "qpsk"}, length: 1, want: "set mbps"},
		{mode: tx.Mode{Mbps: 6}, length: 1, want: "for the wifi profile"},
		{mode: tx.Mode{Mod: "qam32"}, length: 1, want: "qam32"},
		{mode: tx.Mode{FEC: "turbo"}, length: 1, want: "turbo"},
		{config: tx.Config{LevelDBFS: new(3.0)}, want: "level-dbfs"},
		{config: tx.Config{Air: tx.Air{Active: []int{1, 2, 3}}}, length: 16000, want: "over the limit"},
	} {
		transmitter, err := tx.New(c.config)
		if err == nil {
			_, err = transmitter.Append(nil, c.mode, make([]byte, c.length))
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want one with %q", err, c.want)
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	for _, profile := range profiles[:3] {
		b.Run(profile, func(b *testing.B) {
			transmitter, _ := tx.New(tx.Config{Air: tx.Air{Profile: profile}})
			var samples []complex64
			payload := make([]byte, 1500)
			for b.Loop() {
				samples, _ = transmitter.Append(samples[:0], tx.Mode{Mod: "qam16"}, payload)
			}
			b.ReportMetric(float64(b.N*len(samples))/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
