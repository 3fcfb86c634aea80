package main

import (
	"errors"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/recorder"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/rx"
)

// frameAnnotator writes frames into SigMF metadata. A nil one does nothing.
type frameAnnotator struct {
	con              *console
	annotator        *iqfile.Annotator
	recording        *iqfile.Reader
	profile          string
	lowerHz, upperHz float64 // from the recording's centre
	full             bool
}

// newFrameAnnotator returns nil if path is empty.
func newFrameAnnotator(con *console, path string, config *setup.Config, device hw.Device, modemRateHz float64) (*frameAnnotator, error) {
	if path == "" {
		return nil, nil
	}
	a := &frameAnnotator{con: con, recording: recordingOf(device), profile: config.Profile}
	if a.recording == nil || device.Info().Samples < 0 {
		return nil, usagef("--annotate needs a finished recording to point at: save the stream with sdrd record first")
	}
	var err error
	if a.lowerHz, a.upperHz, err = config.Band(modemRateHz); err != nil {
		return nil, err
	}
	if a.annotator, err = iqfile.NewAnnotator(path, a.recording); err != nil {
		return nil, usagef("--annotate: %w", err)
	}
	return a, nil
}

func (a *frameAnnotator) add(f *rx.Frame) error {
	if a == nil || a.full {
		return nil
	}
	centreHz := a.recording.FrequencyAt(f.Start)
	err := a.annotator.Add(recorder.FrameAnnotation(f, a.profile, centreHz+a.lowerHz, centreHz+a.upperHz))
	if a.full = errors.Is(err, iqfile.ErrMetadataFull); a.full {
		a.con.log.Warn().Msg(err.Error())
		return nil
	}
	return err
}

// finish keeps the annotations only if the run had no error, which it passes on.
func (a *frameAnnotator) finish(runErr error) error {
	switch {
	case a == nil:
	case runErr != nil:
		a.annotator.Discard()
	default:
		return a.annotator.Commit()
	}
	return runErr
}
