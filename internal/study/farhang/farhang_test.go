package farhang

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/study/studytest"
)

func TestStudies(t *testing.T) { studytest.All(t, Studies(), "antennas=16") }

func TestExactMethodsAreExact(t *testing.T) {
	baselines := studytest.Run(t, uplinkBaselines(), "subcarriers=64", "draws=1")
	studytest.Agrees(t, baselines, "dense")
	studytest.Agrees(t, studytest.Run(t, uplinkInterleaved(), "dense-subcarriers=128", "draws=1"), "dense solution")
	gfdm := studytest.Run(t, gfdmCost(), "subcarriers=64", "repeats=1")
	studytest.Agrees(t, gfdm, "matrix's result")
	studytest.Agrees(t, gfdm, "symmetric pulse")
}

func TestStatisticalClaims(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many trials")
	}
	arrays := studytest.Run(t, fbmcArray(), "draws=2")
	studytest.Agrees(t, arrays, "against theory")
	studytest.Agrees(t, arrays, "spreading gains")
	studytest.Agrees(t, studytest.Run(t, pilotDecontamination(), "draws=30"), "short of MMSE")
	studytest.Agrees(t, studytest.Run(t, circularWaveforms()), "CFBMC")
	offsets := studytest.Run(t, offsetSensitivity(), "packets=8")
	for _, what := range []string{"FBMC's lead", "lead over OFDM", "offset 1/7", "inside the prefix"} {
		studytest.Agrees(t, offsets, what)
	}
}

// Each link must follow theory when nobody else is off, or the comparison is unfair.
func TestLinksAreOnOneScale(t *testing.T) {
	s := offsetSensitivity()
	s.Run = func(r *study.Run) error {
		for kind, name := range linkNames {
			n, err := newNeighbours(r, kind, 1)
			if err != nil {
				return err
			}
			const noise = 0.01
			rng, miss := r.Rand("scale", kind), 0.0
			for range 8 {
				clear(n.heard)
				rng.AddNoise(n.heard, n.heard, noise)
				n.send(rng, 0, false)
				n.arrive(offset{}, 0)
				n.links[0].demodulate(n.packet, n.heard)
				for row := range n.rows {
					miss += study.MSE(n.own(n.packet, 0, row), n.own(n.symbols, 0, n.rows+row)) / float64(8*n.rows)
				}
			}
			// Zero forcing, and UFMC's tail and droop, cost under 1.5 dB.
			if db := study.DB(miss / noise); !(math.Abs(db-0.6) < 0.9) {
				t.Errorf("%s raises the noise by %.2f dB", name, db)
			}
		}
		return nil
	}
	studytest.Run(t, s)
}

func TestParametersThatClashAreRefused(t *testing.T) {
	for _, c := range []struct {
		study        study.Study
		name, reason string
		value        float64
	}{
		{uplinkBaselines(), "users", "multiple of 7", 7},
		{uplinkInterleaved(), "run", "multiple of 24", 3},
		{uplinkCost(), "users", "multiple of 5", 5},
		{fbmcArray(), "overlap", "4, 6 or 8", 5},
		{circularWaveforms(), "subsymbols", "odd", 4},
		{offsetSensitivity(), "subcarriers", "at least 186", 128},
	} {
		_, err := c.study.Execute(t.Context(), study.Options{Quick: true, Set: map[string]float64{c.name: c.value}})
		if !errors.Is(err, study.ErrParams) || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s with %s=%g: got %v, want a refusal about %q", c.study.Name, c.name, c.value, err, c.reason)
		}
	}
}
