package main

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

// cancellerRecord is the state of one node's canceller.
type cancellerRecord struct {
	State          frontend.CancellerState `json:"state"`
	Limit          frontend.CancellerLimit `json:"limit,omitzero"`
	DelaySamples   *int64                  `json:"delay_samples,omitzero"`
	CancellationDB figure                  `json:"cancellation_db,omitzero"`
	MeanDB         figure                  `json:"mean_cancellation_db,omitzero"`
	Slips          int64                   `json:"slips"`
}

func newCancellerRecord(s frontend.CancellerStatus) cancellerRecord {
	r := cancellerRecord{State: s.State, Limit: s.Limit, Slips: s.Slips, CancellationDB: unmeasured, MeanDB: unmeasured}
	if s.State != frontend.NoAlignment {
		r.DelaySamples, r.CancellationDB = &s.DelaySamples, figure(s.BeforeDB-s.AfterDB)
	}
	if s.UnseenSamples > 0 {
		r.MeanDB = figure(s.UnseenBeforeDB - s.UnseenAfterDB)
	}
	return r
}

// brief fits in a status line.
func (r cancellerRecord) brief() string { return r.describe("%s dB at %d", r.CancellationDB) }

// text is for a summary. The last samples of a run are idle, so it gives the mean.
func (r cancellerRecord) text() string {
	if r.MeanDB.IsZero() {
		r.MeanDB = r.CancellationDB
	}
	return r.describe("%s dB at a delay of %d samples", r.MeanDB)
}

func (r cancellerRecord) describe(format string, cancellationDB figure) string {
	text := string(r.State)
	if r.State == frontend.Cancelling {
		text = fmt.Sprintf(format, cancellationDB.Column(0, 1), *r.DelaySamples)
	}
	var notes []string
	if r.Limit != "" {
		notes = append(notes, string(r.Limit))
	}
	if r.Slips > 0 {
		notes = append(notes, fmt.Sprintf("slips: %d", r.Slips))
	}
	if len(notes) > 0 {
		text += " (" + strings.Join(notes, "; ") + ")"
	}
	return text
}

// logCanceller returns the handler that logs a node's canceller.
func (c *console) logCanceller(config *setup.Config) func(frontend.CancellerStatus) {
	log := c.log
	if config.Node != nil {
		log = log.With().Uint8("node", *config.Node).Logger()
	}
	return func(s frontend.CancellerStatus) {
		switch {
		case s.State != frontend.Cancelling:
			log.Warn().Msgf("canceller: %s; the samples pass unchanged while it searches", s.State)
		case s.Limit == frontend.LimitClipping:
			log.Warn().Msg("canceller: limited by clipping; lower the receive or the transmit gain")
		default:
			event := log.Info().Int64("delay", s.DelaySamples).Int64("slips", s.Slips)
			if s.Limit != "" {
				event = event.Str("limit", string(s.Limit))
			}
			event.Msg("cancelling our own signal")
		}
	}
}

// logAlignment reports, at the end, a canceller that never began.
func (c *console) logAlignment(stats radio.Stats) {
	if stats.Canceller.State == frontend.NoAlignment {
		c.log.Warn().Msg("no alignment: our own signal was not found in what was received, so nothing was cancelled")
	}
}
