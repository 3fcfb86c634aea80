package main

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/rx"
)

// sourceRecord counts the frames of one user of an uplink.
type sourceRecord struct {
	Source      uint8 `json:"source"`
	FramesOK    int64 `json:"frames_ok"`
	FramesBad   int64 `json:"frames_bad"`
	LateSamples int64 `json:"late_samples,omitzero"`
}

func (r *reception) addSources(users []rx.UserStats) {
	for _, u := range users {
		if u.FramesOK+u.FramesBad > 0 {
			r.Sources = append(r.Sources, sourceRecord(u))
		}
	}
}

func (r *reception) describeSources(t *table) {
	for _, s := range r.Sources {
		counts := fmt.Sprintf("%d ok, %d bad", s.FramesOK, s.FramesBad)
		if s.LateSamples > 0 {
			counts += fmt.Sprintf("; out of step by %d samples: have it send that much earlier", s.LateSamples)
		}
		t.row(fmt.Sprintf("  from node %d", s.Source), "%s", counts)
	}
}
