package server

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/sdrd-radio/sdrd/internal/report"
)

const maxStreams = 16

// heardFrame is the record of sdrd rx, and who heard the frame when.
type heardFrame struct {
	*report.Frame
	Node int       `json:"node"`
	Time time.Time `json:"time"`
}

// missedFrames stands in a stream for those that its client was too slow for.
type missedFrames struct {
	Type   string `json:"type"`
	Frames int64  `json:"frames"`
}

func (a *api) streamFrames(w http.ResponseWriter, r *http.Request) {
	detail := r.URL.Query().Get("detail")
	if detail != "" && detail != "true" && detail != "false" {
		refuse(w, http.StatusBadRequest, "detail is %.20q: use true or false", detail)
		return
	}
	select {
	case a.streams <- struct{}{}:
		defer func() { <-a.streams }()
	default:
		refuse(w, http.StatusTooManyRequests, "%d streams are open, which is the limit: close one", maxStreams)
		return
	}
	w.Header().Set("Content-Type", "application/x-ndjson")
	if r.Method == http.MethodHead {
		return
	}
	frames, numbers := a.daemon.Frames(detail == "true"), a.nodeNumbers()
	defer frames.Close()
	control, encoder := http.NewResponseController(w), json.NewEncoder(w)
	// A stream lasts as long as its client takes each line in time.
	for reported := int64(0); control.Flush() == nil; {
		f, err := frames.Next(r.Context())
		if control.SetWriteDeadline(time.Now().Add(writeLimit)) != nil || err != nil {
			return
		}
		if missed := frames.Missed(); missed > reported {
			err, reported = encoder.Encode(missedFrames{"missed", missed - reported}), missed
		}
		if err != nil || encoder.Encode(heardFrame{report.NewFrame(&f.Frame), numbers[f.Node], f.Time}) != nil {
			return
		}
	}
}
