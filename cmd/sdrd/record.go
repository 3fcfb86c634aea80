package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/recorder"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

// recordQueueBlocks let the disk stall for up to 4M samples before a radio overflows.
const recordQueueBlocks = 128

type recordCommand struct {
	*console
	settings
	out, outFormat string
}

func newRecordCommand(con *console) *cobra.Command {
	c := &recordCommand{console: con}
	cmd := &cobra.Command{
		Use:   "record --device DEVICE --out FILE",
		Short: "Save a device's samples, with any gaps marked",
		Example: `  sdrd record --device hackrf --freq 915M --rate 8M --out-format cs8 --duration 10s --out air.sigmf-meta
  sdrd record --device file:- --format cu8 --rate 2.4M --out piped.wav`,
		Args: atMostArgs(0),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	cmd.Flags().StringVar(&c.out, "out", "", "write to this new SigMF, WAV or raw `file`; - for standard output")
	cmd.Flags().StringVar(&c.outFormat, "out-format", "", "its sample `format` (default: from its name; cf32 for SigMF, cs16 for WAV)")
	c.register(cmd)
	return cmd
}

// check finds what it can before the device is opened.
func (c *recordCommand) check(config *setup.Config) error {
	if config.Device == "" || c.out == "" {
		return usagef("say what to record and where: give --device and --out")
	}
	if _, err := iqfile.OutputFormat(c.out, c.outFormat); err != nil {
		return usagef("%s: %s", c.out, asOutFormat(err))
	}
	for _, path := range iqfile.OutputPaths(c.out) {
		if _, err := os.Stat(path); err == nil && !iqfile.IsStream(path) {
			return fmt.Errorf("%s: it already exists, and record replaces nothing; choose another name", path)
		}
	}
	return c.yieldStdout(c.out)
}

func (c *recordCommand) run(ctx context.Context) error {
	config, err := c.load()
	if err != nil {
		return err
	}
	// On a device of any other kind, --format can only mean the output.
	if files := deviceFiles(config.Device); files.Path == "" && files.RxPath == "" {
		c.outFormat = cmp.Or(c.outFormat, config.Format)
	}
	if err := c.check(&config); err != nil {
		return err
	}
	device, err := config.OpenDevice(radio.ForRecord)
	if err != nil {
		return err
	}
	defer device.Close()
	c.followDevice(device)
	info := device.Info()
	job := &recordJob{device: device, limit: math.MaxInt64, tape: recorder.Tape{OnGap: c.logGap}}
	total := info.Samples
	if config.Duration > 0 {
		if info.SampleRateHz == 0 {
			return usagef("--duration needs the sample rate: give --rate")
		}
		job.limit = samplesIn(config.Duration, info.SampleRateHz)
		total = job.limit
	}
	options := iqfile.WriteOptions{
		Format: c.outFormat, SampleRateHz: info.SampleRateHz, FrequencyHz: info.FrequencyHz,
		Channels: info.RxChannels, Hardware: info.Name, Exclusive: true,
	}
	if info.Live {
		options.Start = time.Now()
	}
	if job.tape.Writer, err = createWriter(ctx, c.out, options); err != nil {
		return err
	}
	stopProgress := c.showProgress("samples", total, job.tape.Written)
	err = errors.Join(job.run(ctx), job.tape.Writer.Close())
	stopProgress()
	c.logDevice(device)
	c.logWriter(job.tape.Writer, "lower the gain, or write cf32")
	if err != nil {
		return err
	}
	summary := newWrittenSummary(ctx, job.tape.Writer, job.tape.Written(), info.SampleRateHz)
	summary.SamplesDropped, summary.Faults = job.tape.Dropped(), faultsOf(device)
	return c.print(summary)
}

// recordJob reads a device on one goroutine and writes on another, so that a
// stalling disk does not make a radio overflow.
type recordJob struct {
	device hw.Device
	tape   recorder.Tape
	limit  int64 // in samples of the stream, lost ones included
}

// recordedBlock has no gap or retune inside it.
type recordedBlock struct {
	channelBlock
	start, samples int64
	frequencyHz    float64
}

// run ends without an error when ctx, the stream or the limit does.
func (j *recordJob) run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	free, full := make(chan *recordedBlock, recordQueueBlocks), make(chan *recordedBlock, recordQueueBlocks)
	for range recordQueueBlocks {
		free <- &recordedBlock{channelBlock: newChannelBlock(j.device.Info().RxChannels)}
	}
	var readErr, writeErr error
	go func() {
		defer close(full)
		if readErr = j.read(ctx, free, full); errors.Is(readErr, io.EOF) || ctx.Err() != nil {
			readErr = nil
		}
	}()
	for b := range full {
		if writeErr == nil {
			if writeErr = j.tape.Write(b.start, b.frequencyHz, b.slice(0, int(b.samples))); writeErr != nil {
				cancel()
			}
		}
		free <- b
	}
	return errors.Join(writeErr, readErr)
}

func (j *recordJob) read(ctx context.Context, free chan *recordedBlock, full chan<- *recordedBlock) error {
	for origin, next, first := int64(0), int64(0), true; next < j.limit; first = false {
		b := <-free
		span, err := j.device.Read(ctx, b.storage)
		if err != nil {
			return err
		}
		if first {
			origin = span.Start
		}
		b.start = min(max(span.Start-origin, next), j.limit)
		b.samples, b.frequencyHz = min(int64(span.Samples), j.limit-b.start), j.frequencyHz()
		if next = b.start + b.samples; b.samples == 0 && next < j.limit { // an outage, which is one gap however long
			free <- b
			continue
		}
		full <- b
	}
	return nil
}

func (j *recordJob) frequencyHz() float64 {
	if reader := recordingOf(j.device); reader != nil {
		return reader.FrequencyHz()
	}
	return j.device.Info().FrequencyHz
}
