package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/calib"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// calibrateSamples are read of each recording: 200 ms at 20 MS/s.
const calibrateSamples = 4 << 20

// recordedLoop names the two recordings of a loop.
type recordedLoop struct{ tx, rx string }

type calibrateCommand struct {
	*console
	settings
	train, validation, test recordedLoop
	out                     string
}

func newCalibrateCommand(con *console) *cobra.Command {
	c := &calibrateCommand{console: con}
	cmd := &cobra.Command{
		Use:   "calibrate (--device DEVICE | --tx FILE --rx FILE) --out FILE",
		Short: "Measure a radio's delay, DC, IQ imbalance, leakage and amplifier",
		Long: `Measure a radio that hears itself, from a probe that it sends or from two recordings.
run, rx and tx apply the result with --calibration FILE.`,
		Example: `  sdrd calibrate --device sim --out sim.json
  sdrd calibrate --tx sent.cf32 --rx heard.cf32 --rate 8M --out radio.json`,
		Args: atMostArgs(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if c.train != (recordedLoop{}) && cmd.Flags().Changed("device") {
				return usagef("--device and the recordings both say what to measure: keep one")
			}
			return c.run(cmd.Context())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&c.out, "out", "", "write the calibration to this JSON `file`")
	flags.StringVar(&c.train.tx, "tx", "", "the `file` of what was sent")
	flags.StringVar(&c.train.rx, "rx", "", "the `file` of what was received")
	flags.StringVar(&c.validation.tx, "val-tx", "", "choose the amplifier's lags and powers on this `file` and --val-rx (default: a fifth of the samples)")
	flags.StringVar(&c.validation.rx, "val-rx", "", "the `file` received with --val-tx")
	flags.StringVar(&c.test.tx, "test-tx", "", "score the amplifier on this `file` and --test-rx (default: another fifth)")
	flags.StringVar(&c.test.rx, "test-rx", "", "the `file` received with --test-tx")
	c.register(cmd)
	return cmd
}

func (c *calibrateCommand) check(config *setup.Config) error {
	files := deviceFiles(config.Device)
	paths := []string{cmp.Or(files.RxPath, files.Path)}
	for i, loop := range []recordedLoop{c.train, c.validation, c.test} {
		if (loop.tx == "") != (loop.rx == "") {
			return usagef("--%[1]stx and --%[1]srx go together: name what was sent and what was received", [...]string{"", "val-", "test-"}[i])
		}
		paths = append(paths, loop.tx, loop.rx)
	}
	inputs, err := inputFiles(config.Format, paths...)
	switch {
	case err != nil:
		return err
	case c.train.tx == "" && config.Device == "":
		return usagef("there is nothing to measure: give --device, or --tx FILE --rx FILE")
	case c.out == "" || iqfile.IsStream(c.out):
		return usagef("the calibration needs a file to go to: give --out FILE")
	}
	return checkOutputs(append(inputs, c.path, files.TxPath), c.out)
}

func (c *calibrateCommand) run(ctx context.Context) error {
	config, err := c.load()
	if err != nil {
		return err
	}
	if err := c.check(&config); err != nil {
		return err
	}
	in, err := c.gather(ctx, &config)
	var calibration *calib.Calibration
	var report calib.Report
	if err == nil {
		calibration, report, err = calib.Measure(ctx, in)
	}
	if ctx.Err() != nil {
		return errors.New("interrupted, so no calibration was written")
	} else if err != nil {
		return err
	}
	if err := calibration.Save(c.out); err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		c.logWarning(warning)
	}
	return c.print(newCalibrateSummary(calibration, &report))
}

func (c *calibrateCommand) gather(ctx context.Context, config *setup.Config) (in calib.Input, err error) {
	if c.train.tx == "" {
		if in, err = config.RecordLoopback(ctx); err != nil {
			return in, err
		}
	}
	for _, recording := range []struct {
		path    string
		samples *[]complex64
	}{
		{c.train.rx, &in.Heard}, {c.train.tx, &in.Sent},
		{c.validation.rx, &in.Validation.Heard}, {c.validation.tx, &in.Validation.Sent},
		{c.test.rx, &in.Test.Heard}, {c.test.tx, &in.Test.Sent},
	} {
		if recording.path == "" {
			continue
		}
		if *recording.samples, err = c.read(ctx, recording.path, config, &in.Conditions); err != nil {
			return in, err
		}
	}
	if in.SampleRateHz == 0 {
		return in, usagef("a calibration holds at one sample rate, which the recordings do not state: give --rate")
	}
	return in, nil
}

// read returns the start of a recording, and adds what it knows to the conditions.
func (c *calibrateCommand) read(ctx context.Context, path string, config *setup.Config, known *calib.Conditions) ([]complex64, error) {
	in, err := openMonoInput(path, config)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	own := calib.ConditionsOf(in.Device)
	if _, err := known.Check(own); err != nil {
		return nil, fmt.Errorf("%s is at %s but the other samples at %s: resample it, or correct all with --rate",
			path, units.Format(own.SampleRateHz, "S/s"), units.Format(known.SampleRateHz, "S/s"))
	}
	known.SampleRateHz, known.FrequencyHz = cmp.Or(known.SampleRateHz, own.SampleRateHz), cmp.Or(known.FrequencyHz, own.FrequencyHz)
	known.TxGainDB, known.RxGainDB = cmp.Or(known.TxGainDB, own.TxGainDB), cmp.Or(known.RxGainDB, own.RxGainDB)
	head := head{limit: calibrateSamples, samples: []complex64{}}
	for err == nil && !in.ended && !head.full {
		err = in.read(ctx, func(start int64, x []complex64) error {
			head.add(start, x)
			return nil
		})
	}
	c.logDevice(in.Device)
	return head.samples, err
}
