package main

import (
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/rx"
)

// comparedSamples is how much of each recording the per-symbol cancellers see.
const comparedSamples = 1 << 20

// symbolComparison scores the per-symbol cancellers on the own frames at the
// start of a recording.
type symbolComparison struct {
	settings
	air         rx.Air
	format      *frame.Format
	sent, heard head
	trained     int64 // samples
}

func isPerSymbol(model string) bool { return model == cancel.DLC || model == cancel.CDLC }

func cancelModels() []string { return append(cancel.Families(), cancel.DLC, cancel.CDLC) }

// addFlags gives cmd the keys that describe the own frames.
func (s *symbolComparison) addFlags(cmd *cobra.Command) {
	names := []string{"profile", "subcarriers", "subsymbols", "prefix", "pulse", "roll-off", "active", "pilots"}
	for _, key := range setup.Keys() {
		if slices.Contains(names, key.Name) {
			s.flags = append(s.flags, &keyFlag{key: key, text: key.Default})
			cmd.Flags().Var(s.flags[len(s.flags)-1], key.Name, "of the own frames, for dlc and c-dlc: "+key.Help)
		}
	}
}

func (s *symbolComparison) prepare() error {
	c, err := s.load()
	if err != nil {
		return err
	}
	s.sent.limit, s.heard.limit = comparedSamples, comparedSamples
	s.air = c.Air()
	if s.format, err = frame.New(s.air); err != nil {
		return usageError{err}
	}
	return nil
}

// payloads returns where each payload block of the own frames begins in s.sent.
func (s *symbolComparison) payloads() (starts []int, err error) {
	stride := s.format.Payload.Stride()
	receiver, err := rx.New(rx.Config{Air: s.air, SampleRateHz: assumedRateHz}, func(f *rx.Frame) {
		end := min(int(f.Start)+f.Samples, len(s.sent.samples))
		for at := int(f.Start) + s.format.PayloadStart(frame.Header{}); f.CRCOK && at+stride <= end; at += stride {
			starts = append(starts, at)
		}
	})
	if err != nil {
		return nil, err
	}
	err = receiver.Push(0, [][]complex64{s.sent.samples})
	receiver.Close()
	return starts, err
}

func (s *symbolComparison) run(delay int64, freeze bool) ([]cancel.SymbolScore, error) {
	starts, err := s.payloads()
	if err != nil {
		return nil, err
	}
	cancellers, err := cancel.NewPerSymbol(s.format)
	if err != nil {
		return nil, err
	}
	heard, stride := s.heard.samples, s.format.Payload.Stride()
	if dc := dsp.Sum(heard) / complex(float32(len(heard)), 0); !cmplx.IsNaN(complex128(dc)) {
		dsp.WidelyLinear(heard, heard, 1, 0, -dc)
	}
	for _, start := range starts {
		if at := int64(start) + s.sent.start + delay - s.heard.start; at >= 0 && at+int64(stride) <= int64(len(heard)) {
			unseen := at >= s.trained
			cancellers.Add(s.sent.samples[start:][:stride], heard[at:][:stride], unseen, !unseen || !freeze)
		}
	}
	return cancellers.Scores(), nil
}

// addTo lists the per-symbol cancellers, if the reference holds frames of ours.
func (s *symbolComparison) addTo(summary *cancelSummary, model string) error {
	scores, err := s.run(summary.DelaySamples, summary.Frozen)
	if err == nil && len(scores) == 0 && isPerSymbol(model) {
		err = fmt.Errorf("%s needs %s frames in --tx, before and after --train and within %d samples: check --profile and the numerology, and that the frames were not resampled",
			model, s.format.Profile, comparedSamples)
	}
	for _, score := range scores {
		// A residual that exists only on the active subcarriers has no power to compare.
		row := modelScore{score.Model, score.Coefficients, figure(score.CancellationDB), unmeasured, unmeasured}
		if summary.Models = append(summary.Models, row); score.Model == model {
			summary.modelScore, summary.SamplesScored = row, score.Samples
		}
	}
	return err
}
