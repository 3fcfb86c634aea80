package file

import (
	"context"
	"fmt"
	"os"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

// recorder is the transmitting half of a device.
type recorder struct {
	writer *endpoint[*iqfile.Writer]
	pacer  pacer
	worker *worker // for a stream
	window [1][]complex64
}

func newRecorder(config Config, info hw.Info, inputs []string, closed <-chan struct{}) (*recorder, error) {
	path := config.TxPath
	if err := iqfile.CheckOutput(path, inputs...); err != nil {
		return nil, err
	}
	for _, written := range iqfile.OutputPaths(path) {
		if stat, err := os.Stat(written); err == nil && stat.Mode().IsRegular() && stat.Size() > 0 && !config.Overwrite {
			return nil, fmt.Errorf("%s: it already exists; choose another name, or add overwrite to the device string", written)
		}
	}
	create := func() (*iqfile.Writer, error) {
		return iqfile.Create(path, iqfile.WriteOptions{Format: config.Format, SampleRateHz: info.SampleRateHz, FrequencyHz: info.FrequencyHz})
	}
	r := &recorder{pacer: newPacer(config.Paced, info.SampleRateHz, closed)}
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

func (r *recorder) write(ctx context.Context, x []complex64) error {
	for len(x) > 0 {
		n, err := r.pacer.wait(ctx, min(len(x), workerSamples))
		if err != nil {
			return err
		}
		if err := r.send(ctx, x[:n]); err != nil {
			return err
		}
		r.pacer.advance(n)
		x = x[n:]
	}
	return nil
}

func (r *recorder) send(ctx context.Context, x []complex64) error {
	if r.worker == nil {
		r.window[0] = x
		return r.writer.stream.Write(r.window[:])
	}
	// A block that a cancelled call left goes out whole, so I and Q stay in step.
	if _, err := r.worker.collect(ctx); err != nil {
		return err
	}
	r.worker.start(copy(r.worker.buffer, x))
	_, err := r.worker.collect(ctx)
	return err
}
