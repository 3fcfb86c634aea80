package server

import (
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/internal/daemon"
)

const (
	pulseInterval = time.Second
	silenceLimit  = 3 // intervals without a sample, after which a radio counts as lost
)

// pulse judges radios by their samples, so it also catches a driver that hangs without a word.
type pulse struct {
	mu      sync.Mutex
	samples []int64 // of each node
	silent  []int   // intervals since they last grew
}

func (p *pulse) take(s *daemon.Status) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.samples == nil {
		p.samples, p.silent = make([]int64, len(s.Nodes)), make([]int, len(s.Nodes))
	}
	for i := range s.Nodes {
		n := &s.Nodes[i]
		if p.silent[i]++; n.Radio.SamplesReceived != p.samples[i] || !n.Device.Live || n.Device.RxChannels == 0 {
			p.samples[i], p.silent[i] = n.Radio.SamplesReceived, 0
		}
	}
}

// problem returns "" for a healthy daemon.
func (p *pulse) problem(s *daemon.Status) string {
	if s.Stopped {
		return "the daemon has stopped"
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, silent := range p.silent {
		if silent >= silenceLimit {
			return fmt.Sprintf("%s is lost: no samples for %v", s.Nodes[i].Device.Name, time.Duration(silent)*pulseInterval)
		}
	}
	return ""
}

func (a *api) watchPulse() {
	ticker := time.NewTicker(pulseInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			a.pulse.take(new(a.daemon.Status()))
		case <-a.ctx.Done():
			return
		}
	}
}

func (a *api) getHealth(w http.ResponseWriter, _ *http.Request) {
	if problem := a.pulse.problem(new(a.daemon.Status())); problem != "" {
		refuse(w, http.StatusServiceUnavailable, "%s", problem)
		return
	}
	_, _ = io.WriteString(w, "ok\n") // a client that has gone needs no answer
}
