package waveform

import (
	"math"
	"math/cmplx"
	"os"
	"reflect"
	"strings"
	"testing"
)

func TestFilterFollowsItsDefinition(t *testing.T) {
	const k, m, n = 6, 4, 24
	cfg := Config{Kind: GFDM, Subcarriers: k, Subsymbols: m, Pulse: RC, RollOff: 0.4}
	impulse := make([]complex64, n)
	impulse[0] = 1
	pulse, taps := apply(mustNew(t, cfg).Modulate, impulse), widen(gaussian(1, n))
	var gain complex128
	var energy float64
	for i := range taps {
		taps[i] += 10i * cmplx.Conj(complex128(pulse[i]))
		gain += taps[i] * complex128(pulse[i])
		energy += power(complex64(taps[i]))
	}
	cfg.Filter = NewFilter(cfg, taps)
	w, samples, want := mustNew(t, cfg), gaussian(2, n), make([]complex64, n)
	for i := range want {
		for at, sample := range samples {
			want[i] += sample * complex64(taps[(at+n-i/k*k)%n]*cmplx.Rect(1, -2*math.Pi*float64(i%k*at)/k)/gain)
		}
	}
	w.Tune(0.1, nil)
	expectClose(t, "symbols", apply(w.Demodulate, samples), want, 1e-5)

	interference := -1.0
	for _, output := range apply(w.Demodulate, pulse) {
		interference += power(output)
	}
	got, wantGain := w.Leakage(), energy/power(complex64(gain))
	if math.Abs(float64(got.SelfInterference)/interference-1) > 1e-4 || math.Abs(noiseGain(got)/wantGain-1) > 1e-4 {
		t.Errorf("interference %g and noise gain %g, want %g and %g", got.SelfInterference, noiseGain(got), interference, wantGain)
	}
}

func goldenFilter(t testing.TB) (*Filter, string) {
	t.Helper()
	text, err := os.ReadFile("testdata/filter-version1.txt")
	if err != nil {
		t.Fatal(err)
	}
	return &Filter{2, 2, RRCTime, 0.25, []complex128{0.75, 0.5 - 0.125i, complex(0, -0.0625), 0.5}}, strings.ReplaceAll(string(text), "\r", "")
}

func TestFilterVersion1StaysTheSame(t *testing.T) {
	want, text := goldenFilter(t)
	if got := string(want.Text()); got != text {
		t.Errorf("wrote %q", got)
	}
	if got, err := ParseFilter("# mine\n\n" + text); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v, %v", got, err)
	}
	for cut := range len(text) - 1 {
		if _, err := ParseFilter(text[:cut]); err == nil {
			t.Errorf("took the first %d bytes", cut)
		}
	}
}

func TestBadFiltersAreRefused(t *testing.T) {
	_, text := goldenFilter(t)
	for _, c := range [][3]string{
		{"sdrd-", "", "line 1: this is not a receive filter"},
		{"filter 1", "filter 2", `version "2"`},
		{"subcarriers 2", "subcarriers 99999999999", "too long"},
		{"subsymbols 2", "subsymbols -1", "is empty"},
		{"rrc-time", "sinc", "line 4: expected pulse"},
		{"0.25", "NaN", "out of range"},
		{"0.75 0", "NaN 0", "line 6: expected tap 1 of 4"},
		{"0.75 0", "1e99 0", "line 6: expected tap 1 of 4"},
		{"end", "1 1\nend", "line 10: expected end"},
		{"end", "end\n1 1", "more after"},
		{"end", "end" + strings.Repeat(" ", MaxFilterBytes), "over 4 MB"},
		{"subsymbols 2", "subsymbols 1", "expected end"},
		{"subcarriers 2\nsubsymbols 2", "subcarriers 4\nsubsymbols 1", "the filter is for gfdm with 4 subcarriers"},
		{"0.25", "0.3", "roll-off 0.3, not"},
		{"rrc-time", "rc", "the rc pulse"},
		{"0.75 0\n0.5 -0.125\n0 -0.0625\n0.5 0", "0 0\n0 0\n0 0\n0 0", "not all zero"},
		{"0.75 0\n0.5 -0.125\n0 -0.0625\n0.5 0", "0 0\n1 0\n0 0\n-1 0", "almost none"},
	} {
		filter, err := ParseFilter(strings.Replace(text, c[0], c[1], 1))
		if err == nil {
			_, err = New(Config{Kind: GFDM, Subcarriers: 2, Subsymbols: 2, Pulse: RRCTime, RollOff: 0.25, Filter: filter})
		}
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.30q: got %v, want %q", c[1], err, c[2])
		}
	}
}

func FuzzParseFilter(f *testing.F) {
	_, text := goldenFilter(f)
	f.Add(text)
	f.Fuzz(func(t *testing.T, text string) {
		filter, err := ParseFilter(text)
		if err != nil {
			return
		}
		if again, err := ParseFilter(string(filter.Text())); err != nil || !reflect.DeepEqual(again, filter) {
			t.Fatalf("%+v came back as %+v, %v", filter, again, err)
		}
		cfg := filter.numerology()
		cfg.Filter = filter
		if w, err := New(cfg); err == nil && !(noiseGain(w.Leakage()) > 0.99) {
			t.Errorf("a noise gain of %g beats the matched filter", noiseGain(w.Leakage()))
		}
	})
}
