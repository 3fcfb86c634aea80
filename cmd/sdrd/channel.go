package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/setup"
)

const channelBlockSamples = 32 << 10

type channelCommand struct {
	*console
	settings
	in, out, outFormat string
}

type channelSummary struct {
	Type           string  `json:"type"`
	Samples        int64   `json:"samples"`
	SamplesIn      int64   `json:"samples_in"`
	SampleRate     float64 `json:"sample_rate,omitzero"`
	RefPower       float64 `json:"ref_power,omitzero"`
	ADCClipped     int64   `json:"adc_clipped"`
	SamplesClipped int64   `json:"samples_clipped"`
	Interrupted    bool    `json:"interrupted,omitzero"`
}

func newChannelCommand(con *console) *cobra.Command {
	c := &channelCommand{console: con}
	cmd := &cobra.Command{
		Use:   "channel IN OUT",
		Short: "Pass a recording through a simulated channel",
		Long: `Pass a recording through a simulated channel. Each impairment is off unless it is
given, and the same seed gives the same output. Levels refer to the mean power of the
samples that are not silent, measured in a first pass; a pipe needs --ref-power.`,
		Example: `  sdrd channel frames.cf32 noisy.cf32 --snr-db 12
  sdrd channel frames.cf32 harsh.cs16 --rate 20M --snr-db 30 --cfo-hz 200k --pn-hz 1k --rayleigh 4
  sdrd channel two.sigmf-meta four.sigmf-meta --rx-antennas 4 --rayleigh 4 --snr-db 6
  sdrd tx --out - | sdrd channel - - --snr-db 8 --ref-power 0.063 | sdrd rx - --rate 20M --summary`,
		Args: atMostArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) < 2 || args[0] == "" || args[1] == "" {
				return usagef("name the input and the output: sdrd channel IN OUT, with - for a pipe")
			}
			c.in, c.out = args[0], args[1]
			return c.run(cmd.Context())
		},
	}
	cmd.Flags().StringVar(&c.outFormat, "out-format", "", "sample `format` of OUT (default: from its name, or cf32); --format is that of IN")
	c.register(cmd)
	return cmd
}

func (c *channelCommand) run(ctx context.Context) error {
	config, err := c.load()
	if err != nil {
		return err
	}
	if err := cmp.Or(checkOutputs(append(recordingFiles(c.in, config.Format), c.path), c.out), c.yieldStdout(c.out)); err != nil {
		return err
	}
	source, err := openRecording(c.in, &config)
	if err != nil {
		return err
	}
	defer source.Close()
	info := source.Info()
	if info.RxChannels > frame.MaxAntennas {
		return fmt.Errorf("%s has %d channels, and the simulated channel takes one or two, one for each antenna that sends", c.in, info.RxChannels)
	}
	chain, err := c.newChain(ctx, &config, info)
	if err != nil {
		return err
	}
	config.Format, config.SampleRateHz, config.FrequencyHz = c.outFormat, info.SampleRateHz, info.FrequencyHz
	config.TxAntennas = config.RxAntennas // OUT has a channel for each
	if config.Sim != nil {
		// So has each blocker's tuner.
		config.TxAntennas = max(config.RxAntennas, 1) + config.Sim.Blockers
	}
	sink, err := createRecording(c.out, &config)
	if err != nil {
		return err
	}
	summary := channelSummary{Type: "summary", SampleRate: info.SampleRateHz, RefPower: config.RefPower}
	if err := errors.Join(c.impair(ctx, sink, chain, source, &summary), sink.Close()); err != nil {
		return err
	}
	c.logDevice(source)
	summary.ADCClipped, summary.SamplesClipped, summary.Interrupted = chain.Clipped(), c.logDevice(sink), ctx.Err() != nil
	return c.print(summary)
}

// newChain fills in config.RefPower if it can be measured.
func (c *channelCommand) newChain(ctx context.Context, config *setup.Config, source hw.Info) (*impair.Array, error) {
	channel, rateHz := *cmp.Or(config.Sim, &impair.Config{}), source.SampleRateHz
	if rateHz == 0 && (channel.CFOHz != 0 || channel.LinewidthHz != 0 || channel.DopplerHz != 0 || channel.Fading != "" || len(channel.Mask) > 0) {
		return nil, usagef("%s: the sample rate is unknown, and these impairments depend on it: give it with --rate", c.in)
	}
	stream := impair.Stream{SampleRateHz: cmp.Or(rateHz, 1), Seed: config.Seed}
	if err := channel.Validate(stream.SampleRateHz); err != nil {
		return nil, usageError{config.Locate(err)}
	}
	piped := iqfile.IsStream(c.in)
	if config.RefPower == 0 && !piped {
		if err := c.measurePower(ctx, config); err != nil {
			return nil, err
		}
	}
	stream.RefPower = config.RefPower
	chain, err := impair.NewArray(channel, stream, source.RxChannels, max(config.RxAntennas, 1))
	if err != nil && piped {
		return nil, usagef("a pipe cannot be read twice to measure its power: give --ref-power, which is 0.063 for frames at -12 dBFS")
	}
	return chain, err
}

func (c *channelCommand) measurePower(ctx context.Context, config *setup.Config) error {
	source, err := openRecording(c.in, config)
	if err != nil {
		return err
	}
	defer source.Close()
	surveys := make([]impair.Survey, source.Info().RxChannels)
	err = c.readAll(ctx, source, "measuring", func(channels [][]complex64) (err error) {
		for i, x := range channels {
			err = cmp.Or(err, surveys[i].Add(x))
		}
		return err
	})
	for i := range surveys {
		config.RefPower += surveys[i].Power()
	}
	return cmp.Or(context.Cause(ctx), err)
}

func (c *channelCommand) impair(ctx context.Context, sink hw.Device, chain *impair.Array, source hw.Device, summary *channelSummary) error {
	writing, cancel := withGrace(ctx)
	defer cancel()
	out := make([][]complex64, sink.Info().TxChannels)
	write := func() error {
		summary.Samples += int64(len(out[0]))
		return sink.Write(writing, out)
	}
	err := c.readAll(ctx, source, "samples", func(x [][]complex64) error {
		summary.SamplesIn += int64(len(x[0]))
		chain.Process(out, x)
		return write()
	})
	if err != nil {
		return err
	}
	chain.Flush(out)
	return write()
}

// readAll hands use each block of the source until it or ctx ends.
func (c *channelCommand) readAll(ctx context.Context, source hw.Device, label string, use func([][]complex64) error) error {
	var done atomic.Int64
	defer c.showProgress(label, source.Info().Samples, done.Load)()
	block := make([][]complex64, source.Info().RxChannels)
	for {
		for i := range block {
			block[i] = dsp.Resize(block[i], channelBlockSamples)
		}
		span, err := source.Read(ctx, block)
		if errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) {
			return nil
		} else if err != nil {
			return err
		}
		for i, x := range block {
			if block[i] = x[:span.Samples]; dsp.PeakRail(block[i]) > math.MaxFloat32 {
				return fmt.Errorf("%s: there is a NaN or infinite value among the %d samples from %d on; is --format right?", c.in, span.Samples, span.Start)
			}
		}
		if err := use(block); err != nil {
			return err
		}
		done.Add(int64(span.Samples))
	}
}

func (s channelSummary) text() string {
	var t table
	t.row("samples in", "%d", s.SamplesIn)
	t.row("samples out", "%s", describeSamples(s.Samples, s.SampleRate))
	if s.RefPower > 0 {
		t.row("reference power", "%.4g (%.1f dBFS)", s.RefPower, 10*math.Log10(s.RefPower))
	}
	if s.ADCClipped > 0 {
		t.row("clipped by the ADC", "%d values", s.ADCClipped)
	}
	t.noteInterruption(s.Interrupted)
	return t.String()
}
