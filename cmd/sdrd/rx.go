package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
)

type rxCommand struct {
	*console
	settings
	input, out, pcap string
	annotate         string
	ownTx            string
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
  sdrd rx heard.cf32 --rate 20M --own-tx sent.cf32 --node 1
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
	cmd.Flags().StringVar(&c.ownTx, "own-tx", "", "cancel this `file`, which the node sent while it recorded")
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
	doctor := newDoctor(c.console, &config, device)
	node, err := c.newRadio(config, device, doctor.hook(radio.Handlers{Warning: c.logWarning, Frame: sinks.write, Gap: c.logGap, Canceller: c.logCanceller(&config)}))
	if err != nil {
		return err
	}
	if sinks.annotator, err = newFrameAnnotator(c.console, c.annotate, &config, device, node.Stats().ModemRateHz); err == nil {
		err = sinks.create(ctx, c.out, c.pcap)
	}
	if err != nil {
		return sinks.annotator.finish(errors.Join(err, node.Close(), sinks.close()))
	}

	stopProgress := c.showProgress("samples", info.Samples, func() int64 { return node.Stats().SamplesReceived })
	stopChecks := func() {}
	if info.Live {
		stopChecks = doctor.attend(node)
	}
	err = sinks.annotator.finish(errors.Join(node.Run(ctx), sinks.close()))
	stopChecks()
	stopProgress()
	c.logDevice(device)
	c.logAlignment(node.Stats())
	if err != nil {
		return err
	}

	summary := rxSummary{Type: "summary", reception: reception{SampleRate: info.SampleRateHz}, Interrupted: ctx.Err() != nil}
	summary.add(node.Stats())
	summary.setErrorRates(sinks.tally.checker.Result(!summary.Interrupted && !info.Live))
	if err := doctor.conclude(node.Stats()); err != nil {
		return err
	}
	return c.print(summary)
}

func (c *rxCommand) newRadio(config setup.Config, device hw.Device, handlers radio.Handlers) (*radio.Radio, error) {
	if c.ownTx == "" {
		return radio.New(config.Config, device, handlers)
	}
	asSent := config
	asSent.SwapIQ = false
	sent, err := openRecording(c.ownTx, &asSent)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("--own-tx: %w", err), device.Close())
	}
	return radio.NewRecorded(config.Config, device, sent, handlers)
}

func (c *rxCommand) open(config *setup.Config) (hw.Device, error) {
	if c.input == "" && config.Device == "" {
		return nil, usagef("there is nothing to decode: name a recording, - for standard input, or --device")
	}
	if c.ownTx != "" && c.ownTx == c.input {
		return nil, usagef("--own-tx and the recording are both %s: name what was sent and what was heard", c.input)
	}
	if c.out != "" || c.pcap != "" {
		files := deviceFiles(config.Device)
		inputs := recordingFiles(cmp.Or(c.input, files.RxPath, files.Path), config.Format)
		if c.ownTx != "" {
			inputs = append(inputs, recordingFiles(c.ownTx, config.Format)...)
		}
		if err := cmp.Or(checkOutputs(slices.Concat(inputs, config.Inputs(), []string{c.annotate}), c.out, c.pcap), checkOutputs(nil, c.out, c.pcap, c.annotate), c.yieldStdout(c.out, c.pcap)); err != nil {
			return nil, err
		}
	}
	if c.input != "" {
		return openRecording(c.input, config)
	}
	return config.OpenDevice(radio.ForReceive)
}

func (s rxSummary) text() string {
	var t table
	s.describe(&t)
	t.noteInterruption(s.Interrupted)
	return t.String()
}
