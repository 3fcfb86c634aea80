package server

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/report"
)

const maxStreams = 16

type packetRequest struct {
	Node    *int   `json:"node"`
	Text    string `json:"text"`
	Payload string `json:"payload_hex"`
}

type packetAnswer struct {
	Length int `json:"length"`
}

// findNode turns a node's number into its index; none means the first. It has
// answered the request if it returns false.
func (a *api) findNode(w http.ResponseWriter, number *int) (index int, ok bool) {
	if number == nil {
		return 0, true
	}
	numbers := a.nodeNumbers()
	if index = slices.Index(numbers, *number); index < 0 {
		refuse(w, http.StatusUnprocessableEntity, "this daemon has no node %d: use one of %v", *number, numbers)
	}
	return index, index >= 0
}

func (a *api) nodeNumbers() (numbers []int) {
	for _, n := range a.daemon.Status().Nodes {
		numbers = append(numbers, int(n.Number))
	}
	return numbers
}

func (a *api) sendPacket(w http.ResponseWriter, r *http.Request) {
	body, ok := readBody[packetRequest](w, r)
	if !ok {
		return
	}
	payload, err := hex.DecodeString(body.Payload)
	if err != nil || (body.Text == "") == (body.Payload == "") {
		refuse(w, http.StatusBadRequest, `give either "text" or "payload_hex", which has two hex digits for each byte`)
		return
	}
	node, ok := a.findNode(w, body.Node)
	if !ok {
		return
	}
	payload = append(payload, body.Text...)
	switch err := a.daemon.Send(node, payload); {
	case err == nil:
		answer(w, http.StatusAccepted, packetAnswer{len(payload)})
	case errors.Is(err, daemon.ErrPayload):
		refuse(w, http.StatusUnprocessableEntity, "%v", err)
	case errors.Is(err, daemon.ErrQueueFull):
		w.Header().Set("Retry-After", "1")
		refuse(w, http.StatusTooManyRequests, "%v", err)
	default:
		refuse(w, http.StatusConflict, "%v", err)
	}
}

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
