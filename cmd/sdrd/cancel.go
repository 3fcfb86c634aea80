package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/spectrum"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/radio"
)

const (
	defaultTrainSamples = 32 << 10
	// assumedRateHz sizes the search for the delay if the rate is unknown.
	assumedRateHz = 20e6
	spectrumBins  = 256
)

type cancelCommand struct {
	*console
	tx, rx, noise, out, plot   string
	model, train, rate, format string
	freeze                     bool

	cancellers    []*frontend.Canceller // one for each family of model
	symbols       symbolComparison
	before, after *spectrum.Welch
	sink          hw.Device
	sinkErr       error
	samples       atomic.Int64
}

func newCancelCommand(con *console) *cobra.Command {
	c := &cancelCommand{console: con, before: spectrum.NewWelch(spectrumBins), after: spectrum.NewWelch(spectrumBins)}
	cmd := &cobra.Command{
		Use:   "cancel --tx FILE --rx FILE",
		Short: "Remove a radio's own signal from a recording",
		Long: `Remove a radio's own signal from what it recorded meanwhile. The delay and the model
are found from the first --train samples, in which the far end may be talking. The
report compares the models on the samples after those.`,
		Example: `  sdrd cancel --tx sent.cf32 --rx heard.cf32 --rate 20M --out residual.cf32
  sdrd cancel --tx tx.sigmf-meta --rx rx.sigmf-meta --freeze --noise noise.sigmf-meta --plot spectra.png`,
		Args: atMostArgs(0),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&c.tx, "tx", "", "the `file` of what was sent")
	flags.StringVar(&c.rx, "rx", "", "the `file` of what was received")
	flags.StringVar(&c.out, "out", "", "write the residual to this `file`, with the length, scale and alignment of --rx")
	flags.StringVar(&c.train, "train", "", "fit on this many `samples` (default: 32768, or 90 % of a shorter recording)")
	flags.BoolVar(&c.freeze, "freeze", false, "stop adapting after --train")
	flags.StringVar(&c.model, "model", cancel.Sparse, "the `model` behind --out and --plot: "+strings.Join(cancel.Families(), ", ")+"; or, only to be scored, dlc or c-dlc")
	flags.StringVar(&c.noise, "noise", "", "a `file` received with the transmitter off, for the noise floor")
	flags.StringVar(&c.plot, "plot", "", "draw the spectra before and after in this .png or .svg `file`")
	flags.StringVar(&c.rate, "rate", "", "samples per second, in `Hz` (default: the recording's)")
	flags.StringVar(&c.format, "format", "", "sample `format` of the inputs (default: from their names or metadata)")
	c.symbols.addFlags(cmd)
	return cmd
}

// check returns what the flags say of the inputs, and --train, or 0.
func (c *cancelCommand) check() (config setup.Config, train int64, err error) {
	config = setup.Default()
	if c.tx == "" || c.rx == "" {
		return config, 0, usagef("name what was sent and what was received: sdrd cancel --tx FILE --rx FILE")
	}
	if !slices.Contains(cancelModels(), c.model) {
		return config, 0, usagef("--model: there is no model %q: choose %s", c.model, strings.Join(cancelModels(), ", "))
	}
	if isPerSymbol(c.model) && (c.out != "" || c.plot != "") {
		return config, 0, usagef("%s cancels demodulated symbols, so it has no samples for --out or --plot: leave them out, or choose another --model", c.model)
	}
	for key, text := range map[string]string{"rate": c.rate, "format": c.format} {
		if err := config.Set(key, text); text != "" && err != nil {
			return config, 0, usagef("--%s: %w", key, errors.Unwrap(err))
		}
	}
	if c.train != "" {
		if train, err = units.ParseInt(c.train); err != nil || train < cancel.MinTrainSamples {
			return config, 0, usagef("--train: cannot fit on %q samples: give a whole number from %d up", c.train, cancel.MinTrainSamples)
		}
	}
	if err := plot.CheckPath(c.plot); c.plot != "" && err != nil {
		return config, 0, usageError{err}
	}
	inputs, err := inputFiles(c.format, c.tx, c.rx, c.noise)
	if err != nil {
		return config, 0, err
	}
	return config, train, cmp.Or(c.symbols.prepare(), checkOutputs(inputs, c.out, c.plot), c.yieldStdout(c.out))
}

func (c *cancelCommand) run(ctx context.Context) error {
	config, train, err := c.check()
	if err != nil {
		return err
	}
	heard, err := openMonoInput(c.rx, &config)
	if err != nil {
		return err
	}
	defer heard.Close()
	sent, err := openMonoInput(c.tx, &config)
	if err != nil {
		return err
	}
	defer sent.Close()
	info, sentHz := heard.Info(), sent.Info().SampleRateHz
	if info.SampleRateHz = cmp.Or(info.SampleRateHz, sentHz); sentHz != 0 && sentHz != info.SampleRateHz {
		return fmt.Errorf("%s is at %s but %s at %s: resample one, or correct both with --rate",
			c.tx, units.Format(sentHz, "S/s"), c.rx, units.Format(info.SampleRateHz, "S/s"))
	}
	noise, err := c.measureNoise(ctx, &config)
	if err != nil {
		return err
	}
	if err := c.start(ctx, info, train); err != nil {
		return err
	}
	err = c.stream(ctx, sent, heard)
	if c.sink != nil {
		err = cmp.Or(err, c.sink.Close())
		c.logDevice(c.sink)
	}
	c.logDevice(sent.Device)
	c.logDevice(heard.Device)
	if err != nil {
		return err
	}
	return c.report(info.SampleRateHz, noise, ctx.Err() != nil)
}

// start makes the cancellers and the output.
func (c *cancelCommand) start(ctx context.Context, info hw.Info, train int64) (err error) {
	if train == 0 {
		if train = defaultTrainSamples; info.Samples >= 0 {
			train = max(min(train, info.Samples*9/10), cancel.MinTrainSamples)
		}
	}
	c.symbols.trained = train
	for _, family := range cancel.Families() {
		deliver := func(int64, []complex64) {}
		if family == c.model {
			deliver = func(_ int64, residual []complex64) { c.keep(ctx, residual) }
		}
		canceller, err := frontend.NewCanceller(frontend.CancellerConfig{
			SampleRateHz: cmp.Or(info.SampleRateHz, assumedRateHz), Model: family, TrainSamples: int(train), Freeze: c.freeze, HistorySamples: 1,
		}, deliver)
		if err != nil {
			return usageError{err}
		}
		c.cancellers = append(c.cancellers, canceller)
	}
	if c.out != "" {
		c.sink, err = createRecording(c.out, &setup.Config{Config: radio.Config{SampleRateHz: info.SampleRateHz, FrequencyHz: info.FrequencyHz}})
	}
	return err
}

func (c *cancelCommand) keep(ctx context.Context, residual []complex64) {
	if c.plot != "" {
		c.after.Add(residual)
	}
	if c.sink != nil && c.sinkErr == nil {
		writing, stop := withGrace(ctx)
		defer stop()
		c.sinkErr = c.sink.Write(writing, [][]complex64{residual})
	}
}

// stream reads the two recordings in step. The reference stays a block ahead,
// for the case that it lags what was received.
func (c *cancelCommand) stream(ctx context.Context, sent, heard *monoInput) (err error) {
	defer c.showProgress("samples", heard.Info().Samples, c.samples.Load)()
	for err == nil && !heard.ended && c.sinkErr == nil {
		for err == nil && !sent.ended && sent.next < heard.next+2*monoBlockSamples {
			err = sent.read(ctx, func(start int64, x []complex64) error {
				c.symbols.sent.add(start, x)
				return c.each(func(canceller *frontend.Canceller) error { return canceller.Reference(start, x) })
			})
		}
		err = cmp.Or(err, heard.read(ctx, func(start int64, y []complex64) error {
			c.symbols.heard.add(start, y)
			if c.samples.Add(int64(len(y))); c.plot != "" {
				c.before.Add(y)
			}
			return c.each(func(canceller *frontend.Canceller) error { return canceller.Push(start, y) })
		}))
	}
	for _, canceller := range c.cancellers {
		canceller.Flush()
	}
	return cmp.Or(err, c.sinkErr)
}

func (c *cancelCommand) each(do func(*frontend.Canceller) error) error {
	for _, canceller := range c.cancellers {
		if err := do(canceller); err != nil {
			return err
		}
	}
	return nil
}
