package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/pcap"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/rx"
)

// frameSinks are the places that rx sends each frame to.
type frameSinks struct {
	con         *console
	info        hw.Info
	wifi        bool
	printFrames bool
	headed      bool
	tally       *tally
	origin      time.Time // of sample 0

	payloads  io.Writer       // nil without --out
	capture   *pcap.Writer    // nil without --pcap
	annotator *frameAnnotator // nil without --annotate
	files     []*os.File
}

func newFrameSinks(con *console, config *setup.Config, info hw.Info, printFrames bool) *frameSinks {
	s := &frameSinks{con: con, info: info, wifi: config.Profile == frame.WiFi, printFrames: printFrames, tally: newTally(config)}
	if s.origin = time.Unix(0, 0); info.Live {
		s.origin = time.Now()
	}
	return s
}

// create empties neither file until both have opened.
func (s *frameSinks) create(ctx context.Context, payloadPath, capturePath string) (err error) {
	if s.payloads, err = s.open(ctx, payloadPath); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	capture, err := s.open(ctx, capturePath)
	if err != nil {
		return fmt.Errorf("--pcap: %w", err)
	}
	for _, f := range s.files {
		if iqfile.IsStream(f.Name()) {
			continue
		}
		if err := f.Truncate(0); err != nil {
			return err
		}
	}
	switch {
	case capture == nil:
	case s.wifi:
		s.capture, err = pcap.NewWiFi(capture)
	default:
		s.capture, err = pcap.NewRaw(capture)
	}
	return err
}

func (s *frameSinks) open(ctx context.Context, path string) (io.Writer, error) {
	switch path {
	case "":
		return nil, nil
	case iqfile.Standard:
		return s.con.stdout, nil
	}
	f, err := openOutput(ctx, path)
	if err != nil {
		return nil, err
	}
	s.files = append(s.files, f)
	return f, nil
}

func (s *frameSinks) write(f *rx.Frame) error {
	s.tally.add(f)
	if err := s.annotator.add(f); err != nil {
		return err
	}
	if s.payloads != nil && f.CRCOK && !f.Own {
		if _, err := s.payloads.Write(f.Payload); err != nil {
			return fmt.Errorf("--out: %w", err)
		}
	}
	// Only radiotap can flag a bad frame; a raw capture would pass it off as good.
	if s.capture != nil && (f.CRCOK || s.wifi) {
		when := s.origin.Add(time.Duration(float64(f.Start) / s.info.SampleRateHz * float64(time.Second)))
		packet := pcap.Packet{Time: when, Data: f.Payload, BadFCS: !f.CRCOK, FCS: f.CRC, RateMbps: f.Mbps, FrequencyHz: s.info.FrequencyHz}
		if err := s.capture.Write(packet); err != nil {
			return err
		}
	}
	if !s.printFrames {
		return nil
	}
	if !s.headed && !s.con.json {
		s.headed = true
		if err := s.con.print(frameHeading{s.wifi}); err != nil {
			return err
		}
	}
	return s.con.print(newFrameRecord(f))
}

func (s *frameSinks) close() (err error) {
	for _, f := range s.files {
		err = errors.Join(err, f.Close())
	}
	return err
}

// tally follows the frames that a node hears from others.
type tally struct {
	mu      sync.Mutex
	checker traffic.Checker
	bytes   int64   // of good payloads
	snrDB   float64 // summed over snrs frames
	snrs    int64
}

func newTally(config *setup.Config) *tally {
	return &tally{checker: traffic.Checker{Pattern: config.Pattern()}}
}

func (t *tally) add(f *rx.Frame) {
	if f.Own {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.checker.Check(f.Payload, f.CRCOK)
	if f.CRCOK {
		t.bytes += int64(len(f.Payload))
	}
	if !figure(f.SNRDB).IsZero() {
		t.snrDB += f.SNRDB
		t.snrs++
	}
}
