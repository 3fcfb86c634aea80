package main

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/radio"
)

type rxCommand struct {
	*console
	settings
	input, out, pcap string
	annotate         string
	summaryOnly      bool
}

type rxSummary struct {
	Type string `json:"type"`
	reception
	Interrupted bool `json:"interrupted,omitzero"`
}

func newRxCommand(con *console) *cobra.Command {
	c := &rxCommand{console: con}
	cmd := &cobra.Command{
		Use:   "rx (FILE | - | --device DEVICE)",
		Short: "Decode the frames in a recording, a pipe or a device's stream",
		Example: `  sdrd rx frames.cf32 --rate 20M
  sdrd rx photo.sigmf-meta --profile gfdm --summary --out photo.jpg
  sdrd rx capture.cs16 --profile wifi --rate 25M --pcap capture.pcap
  sdrd rx - --format cs8 --rate 8M --bandwidth 2M --json < samples.bin`,
		Args: atMostArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				if c.input = args[0]; cmd.Flags().Changed("device") {
					return usagef("%s and --device both say where to listen: keep one", c.input)
				}
			}
			return c.run(cmd.Context())
		},
	}
	cmd.Flags().BoolVar(&c.summaryOnly, "summary", false, "do all the work, but print only the summary")
	cmd.Flags().StringVar(&c.out, "out", "", "write the good payloads to this `file`; - for standard output")
	cmd.Flags().StringVar(&c.pcap, "pcap", "", "write the frames to this `file` for Wireshark; - for standard output")
	cmd.Flags().StringVar(&c.annotate, "annotate", "", "add the frames as annotations to this .sigmf-meta `file`")
	c.register(cmd)
	return cmd
}

func (c *rxCommand) run(ctx context.Context) error {
	config, err := c.load()
	if err != nil {
		return err
	}
	device, err := c.open(&config)
	if err != nil {
		return err
	}
	info := device.Info()
	sinks := newFrameSinks(c.console, &config, info, !c.summaryOnly)
	node, err := radio.New(config, device, radio.Handlers{Frame: sinks.write, Gap: c.logGap})
	if err != nil {
		return err
	}
	if sinks.annotator, err = newFrameAnnotator(c.console, c.annotate, &config, device); err == nil {
		err = sinks.create(ctx, c.out, c.pcap)
	}
	if err != nil {
		return sinks.annotator.finish(errors.Join(err, node.Close(), sinks.close()))
	}

	stopProgress := c.showProgress("samples", info.Samples, func() int64 { return node.Stats().SamplesReceived })
	err = sinks.annotator.finish(errors.Join(node.Run(ctx), sinks.close()))
	stopProgress()
	c.logDevice(device)
	if err != nil {
		return err
	}

	summary := rxSummary{Type: "summary", reception: reception{SampleRate: info.SampleRateHz}, Interrupted: ctx.Err() != nil}
	summary.add(node.Stats())
	summary.setErrorRates(sinks.tally.checker.Result(!summary.Interrupted && !info.Live))
	c.logReception(node.Stats())
	return c.print(summary)
}

func (c *rxCommand) open(config *radio.Config) (hw.Device, error) {
	if c.input == "" && config.Device == "" {
		return nil, usagef("there is nothing to decode: name a recording, - for standard input, or --device")
	}
	if c.out != "" || c.pcap != "" {
		files := deviceFiles(config.Device)
		inputs := recordingFiles(cmp.Or(c.input, files.RxPath, files.Path), config.Format)
		if err := cmp.Or(checkOutputs(append(inputs, c.path, c.annotate), c.out, c.pcap), checkOutputs(nil, c.out, c.pcap, c.annotate), c.yieldStdout(c.out, c.pcap)); err != nil {
			return nil, err
		}
	}
	if c.input != "" {
		return openRecording(c.input, config)
	}
	return config.OpenDevice(radio.ForReceive)
}

// logReception points to the stage at which frames were lost.
func (c *console) logReception(stats radio.Stats) {
	s := stats.Receiver
	if s.SamplesNonFinite > 0 {
		c.log.Warn().Msgf("%d samples were NaN or infinite and were ignored; is --format right?", s.SamplesNonFinite)
	}
	if s.FramesUnsupported > 0 {
		c.log.Info().Msgf("%d frames are of a kind that cannot be decoded; the latest: %s", s.FramesUnsupported, s.Unsupported)
	}
	switch {
	case s.FramesOK+s.FramesOwn+s.FramesUnsupported > 0:
	case stats.SamplesReceived == 0:
		c.log.Warn().Msg("there were no samples")
	case s.Preambles == 0:
		c.log.Warn().Msg("no preamble was found: check --profile, --format, --rate and --bandwidth")
	case s.Headers == 0:
		c.log.Warn().Msg("no header was readable: check --profile and the numerology, and that I and Q are not swapped")
	default:
		c.log.Warn().Msg("no payload passed its CRC: the signal is weak or distorted, or the numerology is not the sender's")
	}
}

func (s rxSummary) text() string {
	var t table
	s.describe(&t)
	t.noteInterruption(s.Interrupted)
	return t.String()
}
