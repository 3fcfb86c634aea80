package mac

// Stats count a Link's packets. Offered is the sum of the five that follow it.
type Stats struct {
	Offered  int64 `json:"offered"`
	Queued   int64 `json:"queued"`
	Unacked  int64 `json:"unacked"`
	Finished int64 `json:"finished"` // acknowledged, or sent if no acknowledgement is asked for
	GivenUp  int64 `json:"given_up"` // after the last retry
	Expired  int64 `json:"expired"`  // waited too long in the queue

	Retries     int64 `json:"retries"`
	BareFrames  int64 `json:"bare_frames"` // sent with only an acknowledgement or a report
	RateChanges int64 `json:"rate_changes"`

	Delivered    int64 `json:"delivered"`
	Duplicates   int64 `json:"duplicates"`
	Foreign      int64 `json:"foreign"` // payloads without a link header that this version reads
	PeerRestarts int64 `json:"peer_restarts"`
	FramesLost   int64 `json:"frames_lost"` // of the peer's frames with a packet, by their numbers

	RoundTripSeconds float64 `json:"round_trip_seconds,omitzero"`
}
