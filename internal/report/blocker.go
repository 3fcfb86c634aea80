package report

import (
	"fmt"
	"strings"

	"github.com/sdrd-radio/sdrd/frontend"
)

// Blockers is what one node makes of its tuners.
type Blockers struct {
	BeforeDB    Figure  `json:"before_db,omitzero"`
	EqualisedDB Figure  `json:"equalised_db,omitzero"`
	AfterDB     Figure  `json:"after_db,omitzero"`
	Tuners      []Tuner `json:"tuners"`
}

// Tuner is one channel that hears a blocker.
type Tuner struct {
	Channel    int                   `json:"channel"`
	State      frontend.BlockerState `json:"state"`
	PowerDBFS  Figure                `json:"power_dbfs,omitzero"`
	Coupling   float64               `json:"coupling"`
	LagSamples int                   `json:"lag_samples"`
	Slips      int64                 `json:"slips"`
}

// NewBlockers returns nil for a node without tuners.
func NewBlockers(s *frontend.BlockerStatus) *Blockers {
	if s == nil {
		return nil
	}
	b := &Blockers{BeforeDB: Figure(s.BeforeDB), EqualisedDB: Figure(s.EqualisedDB), AfterDB: Figure(s.AfterDB)}
	for _, t := range s.Tuners {
		b.Tuners = append(b.Tuners, Tuner{t.Channel, t.State, Figure(t.PowerDBFS), t.Coupling, t.LagSamples, t.Slips})
	}
	return b
}

// String gives the signal over its error before and after, and whatever is amiss.
func (b *Blockers) String() string {
	var parts []string
	if !b.BeforeDB.IsZero() {
		parts = append(parts, fmt.Sprintf("%.1f dB before, %.1f dB after", b.BeforeDB, b.AfterDB))
	}
	for _, t := range b.Tuners {
		switch {
		case t.State == frontend.BlockerRemoving && t.LagSamples != 0:
			parts = append(parts, fmt.Sprintf("channel %d: lag of %d samples", t.Channel, t.LagSamples))
		case t.State != frontend.BlockerRemoving || b.BeforeDB.IsZero():
			parts = append(parts, fmt.Sprintf("channel %d: %s", t.Channel, t.State))
		}
	}
	return strings.Join(parts, "; ")
}
