package file

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

// recorder is the transmitting half of a device.
type recorder struct {
	writer *endpoint[*iqfile.Writer]
	pacer  pacer
	worker *worker // for a stream
	window [][]complex64
}

func newRecorder(config Config, info hw.Info, inputs []string, closed <-chan struct{}) (*recorder, error) {
	path := config.TxPath
	if err := iqfile.CheckOutput(path, inputs...); err != nil {
		return nil, err
	}
	if info.TxChannels > 1 && !countsChannels(path) {
		return nil, fmt.Errorf("%s: a raw file or a pipe would be read back as one channel, not %d; name a .sigmf-meta or .wav file", path, info.TxChannels)
	}
	for _, written := range iqfile.OutputPaths(path) {
		if stat, err := os.Stat(written); err == nil && stat.Mode().IsRegular() && stat.Size() > 0 && !config.Overwrite {
			return nil, fmt.Errorf("%s: it already exists; choose another name, or add overwrite to the device string", written)
		}
	}
	create := func() (*iqfile.Writer, error) {
		return iqfile.Create(path, iqfile.WriteOptions{Format: config.Format, SampleRateHz: info.SampleRateHz, FrequencyHz: info.FrequencyHz, Channels: info.TxChannels})
	}
	r := &recorder{pacer: newPacer(config.Paced, info.SampleRateHz, closed), window: make([][]complex64, info.TxChannels)}
	if !mayBlock(path) {
		writer, err := create()
		if err != nil {
			return nil, err
		}
		r.writer = alreadyOpen(writer)
		return r, nil
	}
	r.writer = startOpening(path, create)
	r.worker = newWorker(closed, func(channels [][]complex64) (int, error) {
		writer, err := r.writer.wait()
		if err != nil {
			return 0, err
		}
		return len(channels[0]), writer.Write(channels)
	})
	return r, nil
}

// countsChannels says whether an output notes how many channels it has.
func countsChannels(path string) bool {
	return !mayBlock(path) && (len(iqfile.OutputPaths(path)) > 1 || strings.EqualFold(filepath.Ext(path), ".wav"))
}

func (r *recorder) write(ctx context.Context, channels [][]complex64) error {
	for done := 0; done < len(channels[0]); {
		n, err := r.pacer.wait(ctx, min(len(channels[0])-done, workerSamples))
		if err != nil {
			return err
		}
		for c, x := range channels {
			r.window[c] = x[done:][:n]
		}
		if err := r.send(ctx); err != nil {
			return err
		}
		r.pacer.advance(n)
		done += n
	}
	return nil
}

func (r *recorder) send(ctx context.Context) error {
	if r.worker == nil {
		return r.writer.stream.Write(r.window)
	}
	// A block that a cancelled call left goes out whole, so I and Q stay in step.
	if _, err := r.worker.collect(ctx); err != nil {
		return err
	}
	r.worker.start(copy(r.worker.buffer, r.window[0]))
	_, err := r.worker.collect(ctx)
	return err
}
