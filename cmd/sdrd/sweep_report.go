package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/sweep"
)

const sweepColumns = "%12s %8v %7v  %-29s %-29s %7s\n"

// sweepPoint is a row of the table, with a heading if it is the first of its curve.
type sweepPoint struct {
	sweep.Result
	label sweep.Curve
	first bool
}

type sweepSummary struct {
	Type        string   `json:"type"`
	Shard       string   `json:"shard"`
	Points      int      `json:"points"`
	Finished    int      `json:"points_finished"`
	Frames      int64    `json:"frames"`
	Files       []string `json:"files,omitzero"`
	Interrupted bool     `json:"interrupted,omitzero"`
}

func (c *sweepCommand) report(state *sweep.State) (err error) {
	summary := sweepSummary{Type: "summary", Shard: state.Shard.String(), Points: len(state.Points)}
	_, summary.Finished = state.Progress()
	summary.Interrupted = summary.Finished < summary.Points
	if c.out != "" && state.Shard.Count == 1 {
		if summary.Files, err = state.Write(c.out, c.format); err != nil {
			return err
		}
	}
	curve := -1
	for _, result := range state.Results() {
		if summary.Frames += result.Frames; result.Frames == 0 {
			continue
		}
		before := curve
		curve = result.Point / len(state.Spec.Axes[0].Values)
		if err := c.print(sweepPoint{result, state.Spec.Label(result.Point), curve != before}); err != nil {
			return err
		}
	}
	return c.print(summary)
}

func (p sweepPoint) text() (text string) {
	if p.first {
		if len(p.label) > 1 {
			text = p.label[1:].String() + "\n"
		}
		text += fmt.Sprintf(sweepColumns, p.label[0].Key, "frames", "lost", "PER (95 %)", "BER (95 %)", "EVM dB")
	}
	return text + fmt.Sprintf(sweepColumns, p.label[0].Value, p.Frames, p.FramesLost,
		describeRate(p.Metric("per")), describeRate(p.Metric("ber")), figure(p.Metric("evm_db").Value).Column(7, 1))
}

func describeRate(e sweep.Estimate) string {
	switch {
	case math.IsNaN(e.Value):
		return "-"
	case e.Value == 0:
		return fmt.Sprintf("0        (below %.1e)", e.High)
	}
	return fmt.Sprintf("%.2e (%.1e to %.1e)", e.Value, e.Low, e.High)
}

func (s sweepSummary) text() string {
	var t table
	t.row("points", "%d of %d finished, with %d frames", s.Finished, s.Points, s.Frames)
	if len(s.Files) > 0 {
		t.row("wrote", "%s", strings.Join(s.Files, " "))
	}
	t.noteInterruption(s.Interrupted)
	return t.String()
}
