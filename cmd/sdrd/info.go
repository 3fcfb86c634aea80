package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/diagnose"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/spectrum"
	"github.com/sdrd-radio/sdrd/internal/survey"
	"github.com/sdrd-radio/sdrd/internal/units"
)

const (
	infoBlockSamples = 32 << 10
	infoBins         = 1024
	// A spectrogram has about a bin and a row for each pixel or two.
	spectrogramBins, spectrogramRows = 512, 200
	// nominalRateHz stands in for an unknown rate, since only ratios matter.
	nominalRateHz = 20e6
	// fromValues says that nothing but the samples told their type.
	fromValues iqfile.Source = "values"
)

type infoCommand struct {
	*console
	settings
	input, plot string
}

// inspection is what a pass over a recording gathers.
type inspection struct {
	meter       survey.Meter
	watcher     survey.Watcher
	welch       *spectrum.Welch
	spectrogram *spectrum.Spectrogram // only for a plot
	samples     atomic.Int64
}

func newInfoCommand(con *console) *cobra.Command {
	c := &infoCommand{console: con}
	cmd := &cobra.Command{
		Use:   "info (FILE | -)",
		Short: "Describe a recording: its format, levels, spectrum, bursts and likely profile",
		Example: `  sdrd info capture.sigmf-meta
  sdrd info capture.bin --rate 2.4M --plot capture.png
  sdrd info - --format cu8 --json < capture.bin`,
		Args: atMostArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("there is nothing to describe: name a recording, or - for standard input")
			}
			c.input = args[0]
			return c.run(cmd.Context())
		},
	}
	cmd.Flags().StringVar(&c.plot, "plot", "", "draw the spectrum and the spectrogram in this .png or .svg `file`")
	c.register(cmd)
	return cmd
}

func (c *infoCommand) run(ctx context.Context) error {
	config, err := c.load()
	if err != nil {
		return err
	}
	in := &inspection{welch: spectrum.NewWelch(infoBins)}
	if c.plot != "" {
		if err := plot.CheckPath(c.plot); err != nil {
			return usageError{err}
		}
		if err := checkOutputs(append(recordingFiles(c.input, config.Format), c.path), c.plot); err != nil {
			return err
		}
		in.spectrogram = spectrum.NewSpectrogram(spectrogramBins, spectrogramRows)
	}
	device, guessed, err := c.open(&config)
	if err != nil {
		return err
	}
	defer device.Close()
	if channels := device.Info().RxChannels; config.Channel >= channels {
		return usagef("--channel is %d, but %s has %d: count from 0", config.Channel, c.input, channels)
	}
	stopProgress := c.showProgress("samples", device.Info().Samples, in.samples.Load)
	err = in.read(ctx, device, config.Channel)
	stopProgress()
	c.logDevice(device)
	if err != nil {
		return err
	}

	summary := c.summarise(in, device, config.Channel)
	if summary.Interrupted = ctx.Err() != nil; guessed {
		summary.FormatSource = fromValues
	}
	for _, warning := range summary.Warnings {
		c.logWarning(warning)
	}
	if err := c.print(summary); err != nil || c.plot == "" {
		return err
	}
	return in.waterfall(filepath.Base(c.input), summary.SampleRate, summary.FrequencyHz).Save(c.plot)
}

// open falls back on the values of a file whose name does not tell their type.
func (c *infoCommand) open(config *setup.Config) (device hw.Device, guessed bool, err error) {
	device, err = openRecording(c.input, config)
	if err == nil || config.Format != "" || iqfile.IsStream(c.input) {
		return device, false, err
	}
	format, ok := guessFormat(c.input)
	if !ok {
		return nil, false, err
	}
	config.Format = format.String()
	device, err = openRecording(c.input, config)
	return device, true, err
}

func guessFormat(path string) (iqfile.Format, bool) {
	reader, err := iqfile.Open(path, iqfile.Options{Format: iqfile.CU8.String()})
	if err != nil {
		return 0, false
	}
	defer reader.Close()
	if reader.Info().Container != iqfile.Raw {
		return 0, false
	}
	block := [][]complex64{make([]complex64, infoBlockSamples)}
	for read := 0; read < survey.ClipSamples && err == nil; read += infoBlockSamples {
		_, err = reader.Read(block)
	}
	return diagnose.GuessFormat(reader)
}

// read stops without an error when ctx ends.
func (in *inspection) read(ctx context.Context, device hw.Device, channel int) error {
	block := make([][]complex64, device.Info().RxChannels)
	for i := range block {
		block[i] = make([]complex64, max(infoBlockSamples/len(block), infoBins))
	}
	for {
		span, err := device.Read(ctx, block)
		if errors.Is(err, io.EOF) || ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		x := block[channel][:span.Samples]
		in.meter.Add(x)
		in.watcher.Add(x)
		in.welch.Add(x)
		if in.spectrogram != nil {
			in.spectrogram.Add(x)
		}
		in.samples.Add(int64(len(x)))
	}
}

func (c *infoCommand) summarise(in *inspection, device hw.Device, channel int) infoSummary {
	s := infoSummary{Type: "summary", Channel: channel, SampleRate: device.Info().SampleRateHz}
	evidence := diagnose.Evidence{
		Settings: diagnose.Settings{RateHz: cmp.Or(s.SampleRate, nominalRateHz)},
		Bursts:   in.watcher.Bursts(), Excerpt: in.watcher.Excerpt(), Channel: channel,
	}
	if reader := recordingOf(device); reader != nil {
		evidence.Recording = reader
		s.setFile(reader.Info())
	}
	_, density := in.welch.Density()
	s.setLevels(in.meter.Levels())
	s.setBand(survey.Spectrum{Density: density, Samples: s.Samples})
	s.setBursts(evidence.Bursts)
	s.setContent(diagnose.Identify(evidence))
	return s
}

func (in *inspection) waterfall(title string, rateHz, centreHz float64) plot.Waterfall {
	rows, rowSamples := in.spectrogram.Rows()
	w := plot.Waterfall{
		Title: title, FrequencyLabel: "frequency (cycles per sample)", TimeLabel: "time (samples)", LevelLabel: "dBFS",
		Duration: float64(len(rows)) * float64(rowSamples),
	}
	scale := 1.0
	if rateHz != 0 {
		if scale, w.FrequencyLabel = rateHz/1e6, "MHz from "; scale < 2 {
			scale, w.FrequencyLabel = rateHz/1e3, "kHz from "
		}
		if centreHz == 0 {
			w.FrequencyLabel += "the centre"
		} else {
			w.FrequencyLabel += units.Format(centreHz, "Hz")
		}
		if w.Duration, w.TimeLabel = w.Duration/rateHz, "time (s)"; w.Duration < 1 {
			w.Duration, w.TimeLabel = 1e3*w.Duration, "time (ms)"
		}
	}
	cycles, density := in.welch.Density()
	for _, f := range cycles {
		w.Spectrum.X = append(w.Spectrum.X, scale*f)
	}
	w.Spectrum.Y = decibels(density)
	for _, row := range rows {
		w.Rows = append(w.Rows, decibels(row))
	}
	return w
}

func decibels(powers []float64) []float64 {
	levels := make([]float64, len(powers))
	for i, p := range powers {
		levels[i] = survey.DB(p)
	}
	return levels
}
