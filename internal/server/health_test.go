package server

import (
	"testing"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/daemon"
)

func TestRadioWithoutSamplesIsLostUntilTheyReturn(t *testing.T) {
	s := daemon.Status{Nodes: []daemon.NodeStatus{
		{Device: hw.Info{Name: "a pipe", RxChannels: 1}}, // it may wait as long as it likes
		{Device: hw.Info{Name: "a radio", RxChannels: 1, Live: true}},
	}}
	var p pulse
	for second, samples := range []int64{10, 20, 20, 20, 20, 30} {
		s.Nodes[1].Radio.SamplesReceived = samples
		p.take(&s)
		if got, want := p.problem(&s), map[int]string{4: "a radio is lost: no samples for 3s"}[second]; got != want {
			t.Errorf("after %d s: %q, want %q", second, got, want)
		}
	}
}
