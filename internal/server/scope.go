package server

import (
	"context"
	"math"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/report"
	"github.com/sdrd-radio/sdrd/internal/spectrum"
	"github.com/sdrd-radio/sdrd/internal/traffic"
)

const (
	scopeIdle = 10 * time.Second

	// A spectrum takes the same work at any sample rate.
	spectrumBins    = 512
	spectrumSamples = 20 * spectrumBins
	spectrumSeconds = 0.1
	spectrumFloor   = 1e-16

	shownPoints  = 2048 // of the symbols, and of the phase
	shownBytes   = 96
	recentFrames = 12
)

// picture is what the page draws: the last node's signal, and every node's frames.
type picture struct {
	Raw       []float32     `json:"raw_dbfs,omitempty"`
	Cancelled []float32     `json:"cancelled_dbfs,omitempty"`
	Detail    *heardFrame   `json:"detail,omitzero"`
	Frames    []recentFrame `json:"frames,omitempty"`
	Messages  []recentFrame `json:"messages,omitempty"` // kept apart, or test frames would push them out at once
	Time      time.Time     `json:"time"`
}

type recentFrame struct {
	heardFrame
	Test bool `json:"test"`
}

// scope keeps one picture for all clients, and only while one is asking. What a
// picture points to is replaced, never changed.
type scope struct {
	mu      sync.Mutex
	picture picture
	idle    *time.Timer // nil unless it is watching
}

func (a *api) getScope(w http.ResponseWriter, _ *http.Request) {
	s := &a.scope
	s.mu.Lock()
	if s.idle == nil || !s.idle.Reset(scopeIdle) {
		ctx, cancel := context.WithCancel(a.ctx)
		s.idle, s.picture = time.AfterFunc(scopeIdle, cancel), picture{}
		go a.watchSpectrum(ctx, daemon.Raw)
		go a.watchSpectrum(ctx, daemon.Cancelled)
		go a.watchFrames(ctx)
	}
	p := s.picture
	s.mu.Unlock()
	p.Time = time.Now()
	answer(w, http.StatusOK, p)
}

func (s *scope) update(change func(*picture)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.picture)
}

func (a *api) watchSpectrum(ctx context.Context, tap daemon.Tap) {
	nodes := a.daemon.Status().Nodes
	blocks, err := a.daemon.Samples(len(nodes)-1, tap)
	if err != nil {
		return
	}
	defer blocks.Close()
	// Spectra begin at fixed indices, so that both taps show the same moment.
	period := max(int64(spectrumSeconds*nodes[len(nodes)-1].Device.SampleRateHz), 2*spectrumSamples)
	for done := int64(-1); ; {
		welch := spectrum.NewWelch(spectrumBins)
		for wanted := spectrumSamples; wanted > 0; {
			block, err := blocks.Next(ctx)
			if err != nil {
				return
			}
			if wanted < spectrumSamples || block.Start/period != done {
				done = block.Start / period
				welch.Add(block.Samples[:min(wanted, len(block.Samples))])
				wanted -= len(block.Samples)
			}
		}
		levels := binLevels(welch)
		a.scope.update(func(p *picture) {
			if tap == daemon.Cancelled {
				p.Cancelled = levels
			} else {
				p.Raw = levels
			}
		})
	}
}

// binLevels returns the power in each bin, in dBFS to one decimal.
func binLevels(welch *spectrum.Welch) []float32 {
	_, density := welch.Density()
	levels := make([]float32, len(density))
	for i, power := range density {
		levels[i] = float32(math.Round(100*math.Log10(max(power/spectrumBins, spectrumFloor))) / 10)
	}
	return levels
}

func (a *api) watchFrames(ctx context.Context) {
	frames, numbers, seed := a.daemon.Frames(true), a.nodeNumbers(), a.daemon.Config().Seed
	defer frames.Close()
	for {
		f, err := frames.Next(ctx)
		if err != nil {
			return
		}
		checker := traffic.Checker{Pattern: traffic.Pattern{Seed: seed, WiFi: f.Mbps != 0}}
		brief := f.Frame
		brief.Payload, brief.Channel, brief.PhaseRad, brief.Symbols = f.Payload[:min(len(f.Payload), shownBytes)], nil, nil, nil
		record := func() heardFrame {
			r := heardFrame{report.NewFrame(&brief), numbers[f.Node], f.Time}
			r.Length = len(f.Payload)
			return r
		}
		row := recentFrame{record(), checker.Check(f.Payload, f.CRCOK)}
		var detail *heardFrame
		if f.Node == len(numbers)-1 && len(f.Symbols) > 0 {
			brief.Channel, brief.PhaseRad, brief.Symbols = f.Channel, thin(f.PhaseRad), thin(f.Symbols)
			detail = new(record())
		}
		a.scope.update(func(p *picture) { p.add(row, detail) })
	}
}

func (p *picture) add(row recentFrame, detail *heardFrame) {
	list := &p.Frames
	if row.CRCOK && !row.Test {
		list = &p.Messages
	}
	*list = slices.Concat([]recentFrame{row}, (*list)[:min(len(*list), recentFrames-1)])
	if detail != nil {
		p.Detail = detail
	}
}

// thin copies up to shownPoints values, evenly spread.
func thin[T any](values []T) []T {
	kept := make([]T, min(len(values), shownPoints))
	for i := range kept {
		kept[i] = values[i*len(values)/len(kept)]
	}
	return kept
}
