package main

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/server"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/units"
)

const statusInterval = time.Second

type runCommand struct {
	*console
	settings
}

func newRunCommand(con *console) *cobra.Command {
	c := &runCommand{console: con}
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run a link in real time; by default two nodes over a simulated radio",
		Long: `Run a link in real time until Ctrl-C, carrying test payloads, UDP or IP, and print a
status line each second. By default two nodes send at once on one frequency, over a
simulated radio at 500 kS/s, and each cancels its own signal. Each flag after --clean
changes one thing in the default channel; --clean starts from a perfect one.`,
		Example: `  sdrd run
  sdrd run --leak-db 35 --oscillator separate
  sdrd run --duplex half
  sdrd run --profile gfdm --mod qam16 --snr-db 14 --cfo-hz 9k --duration 10s
  sdrd run --config examples/sim-fading.toml --listen 127.0.0.1:8080 --json
  sdrd run --udp-in :5000 --udp-out :5001 --ack --adapt
  sdrd run --device file:capture.sigmf-meta,loop --profile wifi
  sdrd run --device file:rx=a.fifo,tx=b.fifo --rate 2M --node 1 --tun-address 10.77.0.1/24 --ack`,
		Args: atMostArgs(0),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	c.register(cmd)
	return cmd
}

func (c *runCommand) run(ctx context.Context) (err error) {
	config, err := c.load()
	if err != nil {
		return err
	}
	output := deviceFiles(config.Device).TxPath
	if err := cmp.Or(config.Validate(), checkOutputs(config.Inputs(), output), c.yieldStdout(output)); err != nil {
		return err
	}
	var api *server.Server
	if config.Listen != "" {
		if api, err = server.Listen(config.Listen, config.Token); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, api.Close()) }()
		c.log.Info().Str("address", api.Addr()).Msg("listening")
	}
	l, err := openLink(c.console, config)
	if err != nil {
		return err
	}
	if api != nil {
		api.Serve(l.Daemon, c.log)
	}
	return c.operate(ctx, l, &config)
}

func (c *runCommand) operate(ctx context.Context, l *link, config *setup.Config) error {
	status := l.Status()
	info := status.Nodes[0].Device
	c.log.Info().Str("device", cmp.Or(config.Device, "sim")).Int("nodes", len(status.Nodes)).Str("profile", config.Profile).
		Str("duplex", status.Nodes[0].Radio.Duplex).Str("traffic", status.Traffic).Str("rate", units.Format(info.SampleRateHz, "S/s")).Msg("running")
	if info.TxChannels > 0 && status.Traffic == "test" {
		c.warnIfUncheckable(config)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if config.Duration > 0 {
		defer time.AfterFunc(config.Duration, cancel).Stop()
	}

	var printErr error
	stopStatus := every(statusInterval, func() {
		if ctx.Err() != nil {
			return
		}
		if printErr = c.print(newRunRecord("status", l.Status())); printErr != nil {
			cancel()
		}
	})
	stopChecks := every(checkInterval, func() {
		_ = l.consult((*doctor).check) // if printing fails here, it also does for the status
	})
	err := l.Run(ctx)
	stopStatus()
	stopChecks()
	if l.logEnd(); err == nil && printErr == nil {
		printErr = l.consult((*doctor).conclude)
	}
	if err := errors.Join(err, printErr); err != nil {
		return err
	}
	return c.print(newRunRecord("summary", l.Status()))
}
