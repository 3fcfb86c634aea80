package server

import (
	"io"
	"math"
	"net/http"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/mac"
	"github.com/sdrd-radio/sdrd/internal/recorder"
	"github.com/sdrd-radio/sdrd/internal/report"
	"github.com/sdrd-radio/sdrd/radio"
)

type status struct {
	Seconds   float64           `json:"seconds"`
	Problem   string            `json:"problem,omitzero"`
	Simulated bool              `json:"simulated"`
	Traffic   string            `json:"traffic"`
	Changes   int64             `json:"changes"`
	Nodes     []nodeStatus      `json:"nodes"`
	Recording recorder.Progress `json:"recording,omitzero"`
}

type nodeStatus struct {
	Number      uint8    `json:"number"`
	Device      string   `json:"device"`
	SampleRate  float64  `json:"sample_rate"`
	FrequencyHz float64  `json:"freq_hz,omitzero"`
	RxGainDB    *float64 `json:"rx_gain_db,omitzero"`
	TxGainDB    *float64 `json:"tx_gain_db,omitzero"`
	Transmits   bool     `json:"transmits"`
	Duplex      string   `json:"duplex"`
	Mod         string   `json:"mod,omitzero"`
	FEC         string   `json:"fec,omitzero"`
	Mbps        int      `json:"mbps,omitzero"`

	Samples        int64 `json:"samples"`
	SamplesDropped int64 `json:"samples_dropped"`
	Overflows      int64 `json:"overflows"`
	Underflows     int64 `json:"underflows"`
	LateBursts     int64 `json:"late_bursts"`
	Reopenings     int64 `json:"reopenings"`
	FramesSent     int64 `json:"frames_sent"`
	FramesOK       int64 `json:"frames_ok"`
	FramesBad      int64 `json:"frames_bad"`
	FramesOwn      int64 `json:"frames_own"`
	GoodBytes      int64 `json:"good_bytes"`

	Recent    recent           `json:"recent"`
	Canceller *canceller       `json:"canceller,omitzero"`
	Blockers  *report.Blockers `json:"blockers,omitzero"`
	Air       daemon.AirStats  `json:"air,omitzero"`
	Link      mac.Stats        `json:"link,omitzero"`
	Port      daemon.PortStats `json:"port,omitzero"`
}

type recent struct {
	GoodputBPS report.Figure `json:"goodput_bps,omitzero"`
	PER        report.Figure `json:"per,omitzero"`
	BER        report.Figure `json:"ber,omitzero"`
	SNRDB      report.Figure `json:"snr_db,omitzero"`
	EVMDB      report.Figure `json:"evm_db,omitzero"`
}

type canceller struct {
	State        frontend.CancellerState `json:"state"`
	Limit        frontend.CancellerLimit `json:"limit,omitzero"`
	DelaySamples *int64                  `json:"delay_samples,omitzero"`
	BeforeDBFS   report.Figure           `json:"before_dbfs,omitzero"`
	AfterDBFS    report.Figure           `json:"after_dbfs,omitzero"`
	Slips        int64                   `json:"slips"`
}

func newNodeStatus(n *daemon.NodeStatus) nodeStatus {
	heard, r := &n.Radio.Receiver, &n.Recent
	s := nodeStatus{
		Number: n.Number, Device: n.Device.Name, SampleRate: n.Device.SampleRateHz, FrequencyHz: n.Device.FrequencyHz,
		RxGainDB: n.Tuning.RxGainDB, TxGainDB: n.Tuning.TxGainDB, Transmits: n.Device.TxChannels > 0,
		Duplex: n.Radio.Duplex, Mod: n.Mode.Mod, FEC: n.Mode.FEC, Mbps: n.Mode.Mbps,
		Samples: n.Radio.SamplesReceived, SamplesDropped: n.Radio.SamplesDropped,
		Overflows: n.Radio.Faults.Overflows, Underflows: n.Radio.Faults.Underflows, LateBursts: n.Radio.Faults.LateBursts, Reopenings: n.Radio.Reopenings,
		FramesSent: n.Radio.FramesSent, FramesOK: heard.FramesOK, FramesBad: heard.FramesBad, FramesOwn: heard.FramesOwn,
		Blockers: report.NewBlockers(n.Radio.Blockers), GoodBytes: n.GoodBytes, Air: n.Air, Link: n.Link, Port: n.Port,
		Recent: recent{report.Figure(r.GoodputBPS), report.Figure(r.PER), report.Figure(r.BER), report.Figure(r.SNRDB), report.Figure(r.EVMDB)},
	}
	if c := &n.Radio.Canceller; n.Radio.Duplex == radio.DuplexFull {
		s.Canceller = &canceller{State: c.State, Limit: c.Limit, Slips: c.Slips, BeforeDBFS: report.Figure(math.NaN()), AfterDBFS: report.Figure(math.NaN())}
		if c.State != frontend.NoAlignment {
			s.Canceller.DelaySamples, s.Canceller.BeforeDBFS, s.Canceller.AfterDBFS = &c.DelaySamples, report.Figure(c.BeforeDB), report.Figure(c.AfterDB)
		}
	}
	return s
}

func (a *api) getStatus(w http.ResponseWriter, _ *http.Request) {
	now := a.daemon.Status()
	s := status{
		Seconds: now.Seconds, Problem: problemOf(&now), Simulated: now.Simulated, Traffic: now.Traffic,
		Changes: now.Changes, Recording: a.progress(),
	}
	for i := range now.Nodes {
		s.Nodes = append(s.Nodes, newNodeStatus(&now.Nodes[i]))
	}
	answer(w, http.StatusOK, s)
}

// problemOf returns "" for a healthy daemon.
func problemOf(s *daemon.Status) string {
	if s.Stopped {
		return "the daemon has stopped"
	}
	for i := range s.Nodes {
		if n := &s.Nodes[i]; n.Radio.DeviceLost {
			return n.Device.Name + " is lost, and is being opened again"
		}
	}
	return ""
}

func (a *api) getHealth(w http.ResponseWriter, _ *http.Request) {
	if problem := problemOf(new(a.daemon.Status())); problem != "" {
		refuse(w, http.StatusServiceUnavailable, "%s", problem)
		return
	}
	_, _ = io.WriteString(w, "ok\n") // a client that has gone needs no answer
}
