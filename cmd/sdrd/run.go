package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/server"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/internal/units"
	"github.com/sdrd-radio/sdrd/radio"
)

const statusInterval = time.Second

type runCommand struct {
	*console
	settings
}

// runRecord is a status or the summary: the totals of every node since the start.
type runRecord struct {
	Type       string  `json:"type"`
	Seconds    float64 `json:"seconds"`
	Nodes      int     `json:"nodes"`
	Duplex     string  `json:"duplex"`
	FramesSent int64   `json:"frames_sent"`
	reception
	GoodputBPS float64 `json:"goodput_bps"`
	SNRDB      figure  `json:"snr_db,omitzero"`
}

func newRunCommand(con *console) *cobra.Command {
	c := &runCommand{console: con}
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run a link in real time; by default two nodes over a simulated radio",
		Long: `Run a link in real time until Ctrl-C, sending test payloads and printing a status
line each second. By default two nodes send at once on one frequency, over a
simulated radio at 1 MS/s, and each cancels its own signal. Each flag after --clean
changes one thing in the default channel; --clean starts from a perfect one.`,
		Example: `  sdrd run
  sdrd run --leak-db 35 --oscillator separate
  sdrd run --duplex half
  sdrd run --profile gfdm --mod qam16 --snr-db 14 --cfo-hz 9k --duration 10s
  sdrd run --config examples/sim-fading.toml --listen 127.0.0.1:8080 --json
  sdrd run --device file:capture.sigmf-meta,loop --profile wifi
  sdrd run --device file:rx=a.fifo,tx=b.fifo --rate 2M --node 1`,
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
	if err := cmp.Or(config.Validate(), checkOutputs([]string{c.path, config.Calibration}, output), c.yieldStdout(output)); err != nil {
		return err
	}
	if config.Listen != "" {
		api, listenErr := server.Listen(config.Listen, config.Token)
		if listenErr != nil {
			return listenErr
		}
		defer func() { err = errors.Join(err, api.Close()) }()
		c.log.Info().Str("address", api.Addr()).Msg("listening")
	}
	l, err := openLink(c.console, config)
	if err != nil {
		return err
	}
	return c.operate(ctx, l, &config)
}

func (c *runCommand) operate(ctx context.Context, l *link, config *radio.Config) error {
	info := l.nodes[0].device.Info()
	c.log.Info().Str("device", cmp.Or(config.Device, "sim")).Int("nodes", len(l.nodes)).Str("profile", config.Profile).
		Str("duplex", l.nodes[0].radio.Stats().Duplex).Str("rate", units.Format(info.SampleRateHz, "S/s")).Msg("running")
	if info.TxChannels > 0 {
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
		if printErr = c.print(l.record("status")); printErr != nil {
			cancel()
		}
	})
	err := l.run(ctx)
	stopStatus()
	for _, n := range l.nodes {
		c.logDevice(n.device)
		c.logAlignment(n.radio.Stats())
		if err == nil && printErr == nil {
			printErr = n.doctor.conclude(n.radio.Stats())
		}
	}
	if err := errors.Join(err, printErr); err != nil {
		return err
	}
	return c.print(l.record("summary"))
}

func (l *link) record(kind string) runRecord {
	r := runRecord{Type: kind, Seconds: math.Round(1e3*time.Since(l.started).Seconds()) / 1e3, Nodes: len(l.nodes)}
	var (
		test        traffic.Result
		bytes, snrs int64
		snrDB       float64
	)
	for _, n := range l.nodes {
		stats := n.radio.Stats()
		r.add(stats)
		r.FramesSent, r.Duplex = r.FramesSent+stats.FramesSent, stats.Duplex
		r.SampleRate = n.device.Info().SampleRateHz
		n.tally.mu.Lock()
		test = test.Add(n.tally.checker.Result(false))
		bytes, snrs, snrDB = bytes+n.tally.bytes, snrs+n.tally.snrs, snrDB+n.tally.snrDB
		n.tally.mu.Unlock()
	}
	if l.simulated && kind == "summary" { // both ends are here, and nothing is in flight
		test.Sent, test.Intact = r.FramesSent, r.FramesOK
	}
	r.setErrorRates(test)
	r.GoodputBPS = math.Round(8 * float64(bytes) / max(r.Seconds, 1e-3))
	r.SNRDB = figure(snrDB / float64(snrs))
	return r
}

func (r runRecord) text() string {
	goodput := fmt.Sprintf("%.3f Mb/s", r.GoodputBPS/1e6)
	if r.Type == "status" {
		line := fmt.Sprintf("%5.0f s  sent %7d  ok %7d  bad %4d  dropped %d  %s  SNR %s dB",
			r.Seconds, r.FramesSent, r.FramesOK, r.FramesBad, r.SamplesDropped, goodput, r.SNRDB.Column(4, 1))
		if r.PER != nil && r.BER != nil {
			line += fmt.Sprintf("  PER %.2g  BER %.2g", *r.PER, *r.BER)
		}
		separator := "  cancel "
		for _, canceller := range r.Cancellers {
			line, separator = line+separator+canceller.brief(), ", "
		}
		return line + "\n"
	}
	var t table
	t.row("ran for", "%.1f s", r.Seconds)
	t.row("nodes", "%d", r.Nodes)
	t.row("duplex", "%s", r.Duplex)
	t.row("frames sent", "%d", r.FramesSent)
	r.describe(&t)
	t.row("goodput", "%s", goodput)
	t.row("mean SNR", "%s dB", strings.TrimSpace(r.SNRDB.Column(4, 1)))
	return t.String()
}
