package waveform

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// vector is the output of TU Dresden's gfdm-lib-matlab or KIT's pygfdm.
type vector struct {
	Name          string
	K, M          int
	Pulse         string
	RollOff       float64
	Singular      bool
	NoiseVariance float64 `json:"mmse_noise_variance"`
	MatchedError  float64 `json:"max_error_mf_vs_formula"`
}

func readReference(t *testing.T, name string) []byte {
	t.Helper()
	raw, err := os.ReadFile(testenv.Shared(t, "captures", "gfdm-vectors", name))
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func (v vector) part(t *testing.T, name string) []complex64 {
	t.Helper()
	wide, narrow := make([]complex128, v.K*v.M), make([]complex64, v.K*v.M)
	raw := readReference(t, v.Name+"."+name+".cf64")
	if err := binary.Read(bytes.NewReader(raw), binary.LittleEndian, wide); err != nil {
		t.Fatal(err)
	}
	for i, value := range wide {
		narrow[i] = complex64(value)
	}
	return narrow
}

func forVectors(t *testing.T, check func(t *testing.T, v vector)) {
	var truth struct{ Vectors []vector }
	if err := json.Unmarshal(readReference(t, "truth.json"), &truth); err != nil || len(truth.Vectors) != 10 {
		t.Fatalf("%d vectors, error %v", len(truth.Vectors), err)
	}
	for _, v := range truth.Vectors {
		t.Run(v.Name, func(t *testing.T) { check(t, v) })
	}
}

func TestReferenceVectors(t *testing.T) {
	forVectors(t, func(t *testing.T, v vector) {
		cfg := Config{Kind: GFDM, Subcarriers: v.K, Subsymbols: v.M, Taps: widen(v.part(t, "pulse")), Receiver: MF}
		symbols, samples := v.part(t, "symbols"), v.part(t, "samples")
		fromKIT := strings.HasPrefix(v.Name, "kit")
		if fromKIT { // whose pulse has energy 1/K
			samples = times(samples, math.Sqrt(float64(v.K)))
		}
		w := mustNew(t, cfg)
		expectClose(t, "Modulate", apply(w.Modulate, symbols), samples, tolerance)
		// Some matched filters are approximate, by an error given to two digits.
		expectClose(t, "mf", apply(w.Demodulate, samples), v.part(t, "mf"), 1.05*v.MatchedError+tolerance)

		if !fromKIT {
			cfg.Receiver = MMSE
			w = mustNew(t, cfg)
			w.Tune(float32(v.NoiseVariance), nil)
			// Theirs is biased. An MMSE estimate's gain is 1/(1 + its unbiased error).
			leakage := w.Leakage()
			bias := 1 / (1 + float64(leakage.SelfInterference) + v.NoiseVariance*noiseGain(leakage))
			expectClose(t, "mmse", times(apply(w.Demodulate, samples), bias), v.part(t, "mmse"), tolerance)
		}

		cfg.Receiver = ZF
		w, err := New(cfg)
		if (err != nil) != v.Singular {
			t.Fatalf("singular is %t, but zero forcing gave error %v", v.Singular, err)
		}
		if v.Singular {
			return
		}
		if !fromKIT {
			symbols = v.part(t, "zf")
		}
		expectClose(t, "zf", apply(w.Demodulate, samples), symbols, tolerance)
	})
}

func TestReferencePulses(t *testing.T) {
	ours := map[string]Pulse{"rc": RCTime, "rrc": RRCTime, "rc_fd": RC, "rrc_fd": RRC, "dirichlet": Dirichlet}
	forVectors(t, func(t *testing.T, v vector) {
		cfg := Config{Kind: GFDM, Subcarriers: v.K, Subsymbols: v.M, Pulse: ours[v.Pulse], RollOff: v.RollOff}
		want, limit := v.part(t, "pulse"), 1e-6
		if v.Singular { // only CFBMC keeps the unshifted pulse at even M
			cfg.Kind = CFBMC
		}
		if strings.HasPrefix(v.Name, "kit") { // also cut to two subcarriers of bandwidth
			want, limit = times(want, math.Sqrt(float64(v.K))), 3e-3
		}
		got, err := cfg.prototype()
		if err != nil {
			t.Fatal(err)
		}
		expectClose(t, "the pulse", got, want, limit)
	})
}
