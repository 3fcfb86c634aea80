package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

const payloadBufferBytes = 64 << 10

type txCommand struct {
	*console
	settings
	in, out string
	// inputIsDry says that the next payload may be long in coming.
	inputIsDry func() bool
}

type txSummary struct {
	Type           string  `json:"type"`
	Samples        int64   `json:"samples"`
	SampleRate     float64 `json:"sample_rate,omitzero"`
	FramesSent     int64   `json:"frames_sent"`
	Bytes          int64   `json:"bytes"`
	SamplesClipped int64   `json:"samples_clipped"`
	Faults         faults  `json:"faults,omitzero"`
	Interrupted    bool    `json:"interrupted,omitzero"`
}

func newTxCommand(con *console) *cobra.Command {
	c := &txCommand{console: con}
	cmd := &cobra.Command{
		Use:   "tx [--in FILE | --frames N] (--out FILE | --device DEVICE)",
		Short: "Turn a file, or test payloads, into frames",
		Example: `  sdrd tx --frames 1000 --mod qam16 --out frames.cf32
  sdrd tx --in photo.jpg --profile gfdm --rate 2M --freq 915M --out photo.sigmf-meta
  sdrd tx --device hackrf --freq 915M --rate 2M --tx-gain 0
  sdrd tx --profile wifi --mbps 54 --format cs8 --out - | sdrd rx - --profile wifi --format cs8 --rate 20M`,
		Args: atMostArgs(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch flags := cmd.Flags(); {
			case c.in != "" && flags.Changed("frames"):
				return usagef("--in and --frames both say what to send: keep one")
			case c.out != "" && flags.Changed("device"):
				return usagef("--out and --device both say where to send: keep one")
			}
			return c.run(cmd.Context())
		},
	}
	cmd.Flags().StringVar(&c.in, "in", "", "cut this `file` into payloads; - for standard input")
	cmd.Flags().StringVar(&c.out, "out", "", "write the samples to this raw or SigMF `file`; - for standard output")
	c.register(cmd)
	return cmd
}

func (c *txCommand) run(ctx context.Context) error {
	config, err := c.load()
	if err != nil {
		return err
	}
	if err := c.check(&config); err != nil {
		return err
	}
	if c.in == "" {
		c.warnIfUncheckable(&config)
		return c.send(ctx, &config, testPayloads(&config, config.Frames), config.Frames)
	}
	input, size, err := openBytes(ctx, c.in)
	if err != nil {
		return fmt.Errorf("cannot read the payloads: %w", err)
	}
	defer input.Close()
	buffered := bufio.NewReaderSize(input, payloadBufferBytes)
	if _, err := buffered.Peek(1); errors.Is(err, io.EOF) {
		return fmt.Errorf("--in %s is empty, so there is nothing to send", c.in)
	} else if err != nil {
		return fmt.Errorf("cannot read the payloads: %w", cmp.Or(context.Cause(ctx), err))
	}
	frames := int64(-1)
	if size > 0 {
		frames = (size-1)/int64(config.PayloadBytes) + 1
	} else {
		c.inputIsDry = func() bool { return buffered.Buffered() < config.PayloadBytes }
	}
	return c.send(ctx, &config, cutPayloads(buffered, config.PayloadBytes), frames)
}

// check finds every mistake that it can before the output is touched.
func (c *txCommand) check(config *setup.Config) error {
	if c.out != "" && config.At != 0 {
		return usagef("--at needs a SoapySDR radio with a clock: leave it out")
	}
	output := c.out
	if output == "" {
		if config.Device == "" {
			return usagef("the frames have nowhere to go: give --out FILE, --out - or --device")
		}
		files := deviceFiles(config.Device)
		output, config.SampleRateHz = cmp.Or(files.TxPath, files.Path), cmp.Or(files.SampleRateHz, config.SampleRateHz)
	}
	// A device that is no file says for itself what it lacks.
	noRate := output != "" && config.SampleRateHz == 0
	if config.BandwidthHz != 0 && noRate {
		return usagef("--bandwidth needs the rate of the samples to write: give --rate too")
	}
	if config.OffsetHz != 0 && noRate {
		return usagef("--offset needs the rate of the samples to write: give --rate too")
	}
	return cmp.Or(config.Validate(), checkOutputs(append(config.Inputs(), c.in), output), c.yieldStdout(output))
}

func (c *txCommand) open(config *setup.Config) (hw.Device, error) {
	if c.out != "" {
		return createRecording(c.out, config)
	}
	return config.OpenDevice(radio.ForTransmit)
}

func (c *txCommand) send(ctx context.Context, config *setup.Config, next payloads, frames int64) error {
	device, err := c.open(config)
	if err != nil {
		return err
	}
	sink := device
	if c.out != "" && !iqfile.IsStream(c.out) && c.inputIsDry == nil {
		sink = newBatchedFile(device)
	}
	node, err := radio.New(config.Config, sink, radio.Handlers{Warning: c.logWarning})
	if err != nil {
		return err
	}
	stopProgress := c.showProgress("frames", frames, func() int64 { return node.Stats().FramesSent })
	bytes, err := c.sendBursts(ctx, node, next)
	err = cmp.Or(err, node.Close())
	stopProgress()
	if err == nil && node.Stats().Faults.LateBursts > 0 {
		err = errors.New("the burst missed its time, and was dropped: raise --at")
	}
	if err != nil {
		return err
	}
	stats := node.Stats()
	return c.print(txSummary{
		Type: "summary", Samples: stats.SamplesSent, SampleRate: device.Info().SampleRateHz, FramesSent: stats.FramesSent,
		Bytes: bytes, SamplesClipped: c.logDevice(device), Faults: faultsOf(device), Interrupted: ctx.Err() != nil,
	})
}

// sendBursts keeps no transmitter on, and no frame back, while it waits for input.
func (c *txCommand) sendBursts(ctx context.Context, node *radio.Radio, next payloads) (bytes int64, err error) {
	draining, cancel := withGrace(ctx)
	defer cancel()
	bytes, err = sendAll(ctx, node, func() ([]byte, error) {
		if c.inputIsDry != nil && c.inputIsDry() {
			if err := node.EndBurst(draining); err != nil {
				return nil, err
			}
		}
		return next()
	})
	if err != nil {
		return bytes, err
	}
	if err := node.EndBurst(draining); !errors.Is(err, context.Canceled) {
		return bytes, err
	}
	return bytes, nil
}

func (s txSummary) text() string {
	var t table
	t.row("samples", "%s", describeSamples(s.Samples, s.SampleRate))
	t.row("frames sent", "%d", s.FramesSent)
	t.row("payload bytes", "%d", s.Bytes)
	s.Faults.describe(&t)
	t.noteInterruption(s.Interrupted)
	return t.String()
}
