package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/mac"
	"github.com/sdrd-radio/sdrd/internal/traffic"
)

// runRecord is a status or the summary: the totals of every node since the start.
type runRecord struct {
	Type       string  `json:"type"`
	Seconds    float64 `json:"seconds"`
	Nodes      int     `json:"nodes"`
	Duplex     string  `json:"duplex"`
	Traffic    string  `json:"traffic"`
	FramesSent int64   `json:"frames_sent"`
	reception
	GoodputBPS float64      `json:"goodput_bps"`
	SNRDB      figure       `json:"snr_db,omitzero"`
	Links      []linkRecord `json:"links"`
}

// linkRecord follows one node's packets.
type linkRecord struct {
	Node uint8  `json:"node"`
	Mode string `json:"mode"`
	mac.Stats
	Port daemon.PortStats `json:"port,omitzero"`
	Air  daemon.AirStats  `json:"air,omitzero"`
}

func newRunRecord(kind string, status daemon.Status) runRecord {
	r := runRecord{Type: kind, Seconds: math.Round(1e3*status.Seconds) / 1e3, Nodes: len(status.Nodes), Traffic: status.Traffic}
	var (
		test         traffic.Result
		bytes        int64
		snrDB, heard float64
	)
	for _, n := range status.Nodes {
		r.add(n.Radio)
		r.FramesSent, r.Duplex, r.SampleRate = r.FramesSent+n.Radio.FramesSent, n.Radio.Duplex, n.Device.SampleRateHz
		if n.Device.TxChannels == 0 { // a simulated base station counts for its users
			r.FramesSent += n.Air.Sent
		}
		r.Links = append(r.Links, newLinkRecord(&n))
		if status.Simulated { // both ends are here, so even the last frames' fate is known
			n.Test.Sent, n.Test.Intact = n.Air.Sent-n.Air.InFlight, n.Air.Good
		}
		test, bytes = test.Add(n.Test), bytes+n.GoodBytes
		if frames := float64(n.Radio.Receiver.FramesOK + n.Radio.Receiver.FramesBad); !math.IsNaN(n.MeanSNRDB) {
			snrDB, heard = snrDB+frames*n.MeanSNRDB, heard+frames
		}
	}
	r.setErrorRates(test)
	r.GoodputBPS = math.Round(8 * float64(bytes) / max(r.Seconds, 1e-3))
	r.SNRDB = figure(snrDB / heard)
	return r
}

func newLinkRecord(n *daemon.NodeStatus) linkRecord {
	r := linkRecord{Node: n.Number, Mode: n.Mode.Mod + " " + n.Mode.FEC, Stats: n.Link, Port: n.Port, Air: n.Air}
	if n.Mode.Mbps != 0 {
		r.Mode = fmt.Sprintf("%d Mb/s", n.Mode.Mbps)
	}
	return r
}

// eventful says whether there is more to tell than the counts of frames do.
func (r linkRecord) eventful() bool {
	return r.Port != daemon.PortStats{} || r.Retries+r.RateChanges+r.GivenUp+r.Expired+r.Foreign > 0
}

func (r linkRecord) text() string {
	return fmt.Sprintf("%s, %d out, %d in, %d retries, %d given up, %d dropped, %d oversize",
		r.Mode, r.Finished, r.Delivered, r.Retries, r.GivenUp, r.Expired+r.Port.Dropped+r.Port.Refused+r.Foreign, r.Port.Oversize)
}

func (r runRecord) text() string {
	goodput := fmt.Sprintf("%.3f Mb/s", r.GoodputBPS/1e6)
	if r.Type == "status" {
		line := fmt.Sprintf("%5.0f s  sent %7d  ok %7d  bad %4d  dropped %d  %s  SNR %s dB",
			r.Seconds, r.FramesSent, r.FramesOK, r.FramesBad, r.SamplesDropped, goodput, r.SNRDB.Column(4, 1))
		if r.PER != nil && r.BER != nil {
			line += fmt.Sprintf("  PER %.2g  BER %.2g", *r.PER, *r.BER)
		}
		separator := "  cancel "
		for _, canceller := range r.Cancellers {
			line, separator = line+separator+canceller.brief(), ", "
		}
		for _, blockers := range r.Blockers {
			line += fmt.Sprintf("  [blockers: %s]", blockers)
		}
		for _, l := range r.Links {
			if l.eventful() {
				line += fmt.Sprintf("  [%d: %s]", l.Node, l.text())
			}
		}
		return line + "\n"
	}
	var t table
	t.row("ran for", "%.1f s", r.Seconds)
	t.row("nodes", "%d", r.Nodes)
	t.row("duplex", "%s", r.Duplex)
	t.row("frames sent", "%d", r.FramesSent)
	r.describe(&t)
	t.row("goodput", "%s", goodput)
	t.row("mean SNR", "%s dB", strings.TrimSpace(r.SNRDB.Column(4, 1)))
	for _, l := range r.Links {
		if l.eventful() {
			t.row(fmt.Sprintf("packets of node %d", l.Node), "%s", l.text())
		}
	}
	return t.String()
}
