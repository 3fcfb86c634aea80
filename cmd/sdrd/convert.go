package main

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// normalPeak is -1 dBFS, which every format holds.
const normalPeak = 0.891

type convertCommand struct {
	*console
	settings
	in, out, outFormat     string
	outRate, start, length string
	gainDB                 float64
	normalise              bool

	config   setup.Config
	progress atomic.Int64
}

func newConvertCommand(con *console) *cobra.Command {
	c := &convertCommand{console: con}
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Change a recording's container, type, rate, centre, range or level",
		Example: `  sdrd convert capture.wav capture.sigmf-meta
  sdrd convert capture.cf32 small.cs8 --normalise
  sdrd convert wide.sigmf-meta narrow.sigmf-meta --offset 3M --out-rate 2M --start 1.5s --length 200ms`,
		Args: atMostArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) < 2 {
				return usagef("name the recording to read and the one to write: sdrd convert IN OUT")
			}
			c.in, c.out = args[0], args[1]
			return c.run(cmd.Context())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&c.outFormat, "out-format", "", "sample `format` of OUT (default: from its name, or that of IN)")
	flags.StringVar(&c.outRate, "out-rate", "", "resample to this many `Hz`")
	flags.StringVar(&c.start, "start", "", "leave out the first `samples`, or a time such as 1.5s")
	flags.StringVar(&c.length, "length", "", "keep this many `samples` of IN, or a time such as 200ms")
	flags.Float64Var(&c.gainDB, "gain-db", 0, "amplify by this many `dB`")
	flags.BoolVar(&c.normalise, "normalise", false, "scale the peak to -1 dBFS; reads IN twice")
	c.register(cmd)
	return cmd
}

func (c *convertCommand) run(ctx context.Context) (err error) {
	if c.config, err = c.load(); err != nil {
		return err
	}
	switch {
	case !(math.Abs(c.gainDB) <= 300):
		return usagef("--gain-db is %g: give -300 to 300", c.gainDB)
	case c.normalise && c.gainDB != 0:
		return usagef("--normalise and --gain-db both set the level: keep one")
	case c.normalise && iqfile.IsStream(c.in):
		return usagef("--normalise reads its input twice, which a pipe does not allow: give --gain-db")
	}
	if _, err := iqfile.OutputFormat(c.out, c.outFormat); err != nil {
		return usagef("%s: %s", c.out, asOutFormat(err))
	}
	if err := cmp.Or(checkOutputs(append(recordingFiles(c.in, c.config.Format), c.path), c.out), c.yieldStdout(c.out)); err != nil {
		return err
	}
	gain := math.Pow(10, c.gainDB/20)
	if c.normalise {
		if gain, err = c.findGain(ctx); err != nil {
			return err
		}
	}
	return c.write(ctx, gain)
}

// findGain measures the peak after the shift and the filter, which both change it.
func (c *convertCommand) findGain(ctx context.Context) (float64, error) {
	job, err := c.open(1)
	if err != nil {
		return 0, err
	}
	defer job.device.Close()
	if err := cmp.Or(c.pump(ctx, job, nil), context.Cause(ctx)); err != nil || job.peak == 0 {
		return 1, err
	}
	return min(normalPeak/job.peak, math.MaxFloat32), nil
}

func (c *convertCommand) write(ctx context.Context, gain float64) error {
	job, err := c.open(gain)
	if err != nil {
		return err
	}
	defer job.device.Close()
	writer, err := createWriter(ctx, c.out, c.describe(job))
	if err != nil {
		return err
	}
	if err := errors.Join(c.pump(ctx, job, writer), writer.Close()); err != nil {
		return err
	}
	c.logDevice(job.device)
	c.logWriter(writer, "lower --gain-db, or give --normalise")
	if job.nonFinite > 0 {
		c.log.Warn().Msgf("%d samples were NaN or infinite and became zero; is --format right?", job.nonFinite)
	}
	if job.peak > 0 && job.peak < 4*writer.Format().Step() {
		c.log.Warn().Msgf("the signal is all but lost below the smallest step of %s: give --normalise", writer.Format())
	}
	summary := newWrittenSummary(ctx, writer, job.written, job.outRateHz)
	summary.SamplesDropped, summary.GainDB = job.dropped, 20*math.Log10(gain)
	return c.print(summary)
}

func (c *convertCommand) pump(ctx context.Context, job *conversion, writer *iqfile.Writer) error {
	defer c.showProgress("samples", job.device.Info().Samples, c.progress.Load)()
	job.writer = writer
	return job.run(ctx, &c.progress)
}

func (c *convertCommand) open(gain float64) (*conversion, error) {
	device, err := openRecording(c.in, &c.config)
	if err != nil {
		return nil, err
	}
	job := &conversion{device: device, gain: float32(gain), offsetHz: c.config.OffsetHz}
	if err := c.plan(job, device.Info()); err != nil {
		device.Close()
		return nil, usageError{err}
	}
	return job, nil
}

func (c *convertCommand) plan(job *conversion, info hw.Info) (err error) {
	if info.SampleRateHz == 0 && (c.outRate != "" || job.offsetHz != 0 || iqfile.OutputContainer(c.out) == iqfile.WAV) {
		return usagef("%s: the sample rate is unknown: give it with --rate, such as --rate 20e6", c.in)
	}
	if job.outRateHz = info.SampleRateHz; c.outRate != "" {
		if job.outRateHz, err = units.Parse(c.outRate, "Hz"); err != nil {
			return usagef("--out-rate: %w", err)
		}
	}
	if job.first, err = parseSamples("--start", cmp.Or(c.start, "0"), info.SampleRateHz); err != nil {
		return err
	}
	if job.first > 0 && info.Samples >= 0 && job.first >= info.Samples {
		return usagef("--start is %s, but %s has only %s samples", c.start, c.in, describeSamples(info.Samples, info.SampleRateHz))
	}
	if job.length = math.MaxInt64; c.length != "" {
		if job.length, err = parseSamples("--length", c.length, info.SampleRateHz); err != nil {
			return err
		}
	}
	return job.prepare(info)
}

// parseSamples reads a count, or a time with its unit.
func parseSamples(flag, text string, rateHz float64) (int64, error) {
	if count, err := units.ParseInt(text); err == nil && count >= 0 {
		return count, nil
	}
	duration, err := time.ParseDuration(text)
	switch {
	case err != nil || duration < 0:
		return 0, usagef("%s is %q: give a number of samples such as 100k, or a time such as 1.5s", flag, text)
	case rateHz == 0:
		return 0, usagef("%s is a time, but the sample rate is unknown: give --rate", flag)
	}
	return samplesIn(duration, rateHz), nil
}

func samplesIn(duration time.Duration, rateHz float64) int64 {
	return int64(min(math.Round(duration.Seconds()*rateHz), 1<<62))
}

func (c *convertCommand) describe(job *conversion) iqfile.WriteOptions {
	info := job.device.Info()
	options := iqfile.WriteOptions{Format: c.outFormat, SampleRateHz: job.outRateHz, FrequencyHz: job.centreHz(info.FrequencyHz), Channels: info.RxChannels}
	if info.Samples < 0 { // a pipe, which may not be open yet
		return options
	}
	source := recordingOf(job.device).Info()
	if job.first == 0 {
		options.Start = source.Start
	}
	// Untouched samples keep their type where that is exact; WAV and SigMF differ on 8-bit zero.
	untouched := job.gain == 1 && job.offsetHz == 0 && job.resamplers == nil
	fromWAV := source.Container == iqfile.WAV || source.Container == iqfile.RF64
	switch format, to := source.Format&^iqfile.BigEndian, iqfile.OutputContainer(c.out); {
	case options.Format != "" || !untouched:
	case to == iqfile.WAV && fromWAV, to == iqfile.SigMF && format != iqfile.CS24 && (format != iqfile.CU8 || !fromWAV):
		options.Format = format.String()
	}
	return options
}
