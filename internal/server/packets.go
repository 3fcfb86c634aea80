package server

import (
	"encoding/hex"
	"errors"
	"net/http"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/daemon"
)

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
