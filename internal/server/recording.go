package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/recorder"
	"github.com/sdrd-radio/sdrd/radio"
)

const maxRecordingSeconds = 1e6

type recordingRequest struct {
	Name      string  `json:"name"`
	Node      *int    `json:"node"`
	Format    string  `json:"format"`
	Seconds   float64 `json:"seconds"`
	Cancelled bool    `json:"cancelled"`
}

// progress is zero before the first recording.
func (a *api) progress() recorder.Progress {
	if live := a.recording.Load(); live != nil {
		return live.Progress()
	}
	return recorder.Progress{}
}

func (a *api) getRecording(w http.ResponseWriter, _ *http.Request) {
	answer(w, http.StatusOK, a.progress())
}

func (a *api) startRecording(w http.ResponseWriter, r *http.Request) {
	request, ok := readBody[recordingRequest](w, r)
	if !ok {
		return
	}
	node, ok := a.findNode(w, request.Node)
	if !ok {
		return
	}
	a.changing.Lock()
	code, err := a.record(request, node)
	a.changing.Unlock()
	if err != nil {
		refuse(w, code, "%v", err)
		return
	}
	answer(w, code, a.progress())
}

// record returns the HTTP status of its outcome.
func (a *api) record(request recordingRequest, node int) (int, error) {
	folder, state := a.daemon.Config().RecordDir, a.daemon.Status().Nodes[node]
	switch current := a.progress(); {
	case a.ctx.Err() != nil:
		return http.StatusServiceUnavailable, errors.New("the daemon is stopping")
	case folder == "":
		return http.StatusConflict, errors.New("there is no folder to record in: start the daemon with --record-dir")
	case current.Active:
		return http.StatusConflict, fmt.Errorf("%s is being recorded: stop that first", current.Path)
	case request.Cancelled && state.Radio.Duplex != radio.DuplexFull:
		return http.StatusConflict, errors.New(`only a node in full duplex has a canceller: leave out "cancelled"`)
	case request.Seconds < 0 || request.Seconds > maxRecordingSeconds:
		return http.StatusUnprocessableEntity, fmt.Errorf("seconds is %g: use up to %.0f, or 0 for no limit", request.Seconds, maxRecordingSeconds)
	case !slices.Contains([]string{"", "cf32", "cs16", "cs8"}, request.Format):
		return http.StatusUnprocessableEntity, fmt.Errorf("format is %.20q: use cf32, cs16 or cs8", request.Format)
	}
	path, err := recorder.PathIn(folder, cmp.Or(request.Name, time.Now().UTC().Format("sdrd-20060102T150405.000Z")))
	if err == nil {
		err = a.startJob(request, recorder.Job{Path: path, Node: node, Hardware: state.Device.Name})
	}
	switch {
	case err == nil:
		return http.StatusCreated, nil
	case errors.Is(err, recorder.ErrName):
		return http.StatusUnprocessableEntity, err
	case errors.Is(err, fs.ErrExist):
		return http.StatusConflict, err
	}
	return http.StatusInsufficientStorage, err
}

func (a *api) startJob(request recordingRequest, job recorder.Job) error {
	tap := daemon.Raw
	if request.Cancelled {
		tap = daemon.Cancelled
	}
	if err := os.MkdirAll(filepath.Dir(job.Path), 0o777); err != nil {
		return fmt.Errorf("cannot make the folder for recordings: %w", err)
	}
	blocks, err := a.daemon.Samples(job.Node, tap)
	if err != nil {
		return err
	}
	job.Format, job.Seconds, job.Tuning = request.Format, request.Seconds, a.tuning(job.Node)
	job.Blocks, job.Frames = blocks, a.daemon.Frames(false)
	live, err := recorder.Start(job)
	if err != nil {
		return err
	}
	a.recording.Store(live)
	a.log.Info().Str("path", job.Path).Msg("recording")
	a.background.Go(func() {
		defer context.AfterFunc(a.ctx, live.Stop)()
		<-live.Done()
		p, event := live.Progress(), a.log.Info()
		if p.Error != "" {
			event = a.log.Warn().Str("reason", p.Error)
		}
		event.Str("path", p.Path).Int64("samples", p.Samples).Int64("dropped", p.SamplesDropped).Msg("the recording has ended")
	})
	return nil
}

func (a *api) tuning(node int) recorder.Tuning {
	config, state := a.daemon.Config(), a.daemon.Status().Nodes[node]
	t := recorder.Tuning{SampleRateHz: state.Device.SampleRateHz, FrequencyHz: state.Device.FrequencyHz, Profile: config.Profile}
	t.LowerHz, t.UpperHz, _ = config.Band(state.Radio.ModemRateHz) // the settings are running, so they have a band
	return t
}

// stopRecording may be repeated. It does not wait long for a disk that is stuck.
func (a *api) stopRecording(w http.ResponseWriter, _ *http.Request) {
	if live := a.recording.Load(); live != nil {
		live.Stop()
		select {
		case <-live.Done():
		case <-time.After(writeLimit / 2):
		}
	}
	answer(w, http.StatusOK, a.progress())
}
