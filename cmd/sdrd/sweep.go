package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/sweep"
)

const (
	checkpointInterval = 2 * time.Second
	maxSweepWorkers    = 1024
)

type sweepCommand struct {
	*console
	settings
	vary, curves       []string
	spec               sweep.Spec
	out, format, shard string
	workers            int
	merge, restart     bool
}

func newSweepCommand(con *console) *cobra.Command {
	c := &sweepCommand{console: con}
	cmd := &cobra.Command{
		Use:   "sweep (--vary KEY=VALUES... | --merge SHARDS...)",
		Short: "Measure error rates and estimator errors against settings",
		Long: `Send frames through the real transmitter, a simulated channel and the real receiver,
at each point of a grid. The channel is perfect but for the settings given. Each flag
from --profile on can be varied. With --out, the same command resumes after a kill.`,
		Example: `  sdrd sweep --vary snr-db=0..8 --vary profile=ofdm,gfdm,cfbmc --out awgn
  sdrd sweep --vary pn-hz=10..10k:x10 --vary estimator=default,common-phase --snr-db 25 --mod qam16
  sdrd sweep --vary snr-db=0..30:2 --rayleigh 4 --shard 2/8 --out fading
  sdrd sweep --merge fading --out fading`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkPlotFormat(c.format); err != nil {
				return err
			} else if c.merge {
				return c.runMerge(cmd, args)
			} else if err := atMostArgs(0)(cmd, args); err != nil {
				return err
			}
			return c.run(cmd.Context(), cmd.Flags().Changed("seed"))
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&c.vary, "vary", nil, "an axis, as `key=values`: a,b,c or first..last:step or first..last:xfactor; the first is the charts'")
	flags.StringArrayVar(&c.curves, "curve", nil, "`settings` that go together, such as \"profile=wifi mbps=12\"; may be repeated")
	flags.Int64Var(&c.spec.Errors, "errors", 100, "end a point at this many `frames` in error")
	flags.Int64Var(&c.spec.MaxFrames, "max-frames", 2000, "or at this many `frames`")
	flags.IntVar(&c.spec.BatchFrames, "batch", 16, "`frames` in each independent stream")
	flags.Uint64Var(&c.spec.Seed, "seed", 1, "the `seed` of the payloads and the channel")
	flags.StringVar(&c.out, "out", "", "keep the checkpoint, CSV, JSON and charts in this `folder`")
	flags.StringVar(&c.format, "plot-format", "png", "the charts' `format`: png or svg")
	flags.BoolVar(&c.restart, "restart", false, "discard the checkpoint in --out")
	flags.IntVar(&c.workers, "workers", 0, "`batches` run at once (default: one for each core)")
	flags.StringVar(&c.shard, "shard", "1/1", "measure only share `i/n` of the points")
	flags.BoolVar(&c.merge, "merge", false, "join the shards in the files or folders named")
	c.registerKeys(cmd, sweep.Takes)
	flags.Lookup("rate").Usage = "samples per second (default 1M; 20M for wifi)"
	return cmd
}

func (c *sweepCommand) plan(seedGiven bool) (*sweep.Plan, error) {
	config, err := c.load()
	if err != nil {
		return nil, err
	}
	if err := c.parseGrid(); err != nil {
		return nil, err
	}
	if !seedGiven {
		c.spec.Seed = config.Seed
	}
	version := readVersion()
	c.spec.Build = strings.TrimSpace(version.Version + " " + version.Commit)
	if c.spec.Settings, err = sweep.Describe(config); err != nil {
		return nil, err
	}
	c.warnOfIgnored(&config)
	plan, err := sweep.NewPlan(c.spec, config)
	if err != nil {
		return nil, usageError{err}
	}
	return plan, nil
}

func (c *sweepCommand) parseGrid() error {
	for _, text := range c.vary {
		axis, err := sweep.ParseAxis(text)
		if err != nil {
			return usagef("--vary: %w", err)
		}
		for _, f := range c.flags {
			if f.given && f.name() == axis.Key {
				return usagef("--%s and --vary both set it: keep one", axis.Key)
			}
		}
		c.spec.Axes = append(c.spec.Axes, axis)
	}
	for _, text := range c.curves {
		curve, err := sweep.ParseCurve(text)
		if err != nil {
			return usagef("--curve: %w", err)
		}
		c.spec.Curves = append(c.spec.Curves, curve)
	}
	return nil
}

// warnOfIgnored names what a config file sets in vain.
func (c *sweepCommand) warnOfIgnored(config *setup.Config) {
	if ignored := sweep.Ignored(*config); len(ignored) > 0 {
		c.log.Warn().Msgf("a sweep ignores these keys of %s: %s", c.path, strings.Join(ignored, ", "))
	}
}

func (c *sweepCommand) run(ctx context.Context, seedGiven bool) error {
	shard, err := sweep.ParseShard(c.shard)
	switch {
	case err != nil:
		return usagef("--shard: %w", err)
	case shard.Count > 1 && c.out == "":
		return usagef("a shard has to be kept for the merge: give --out FOLDER")
	case c.workers < 0 || c.workers > maxSweepWorkers:
		return usagef("--workers is %d: give 1 to %d", c.workers, maxSweepWorkers)
	}
	plan, err := c.plan(seedGiven)
	if err != nil {
		return err
	}
	state := sweep.NewState(c.spec, shard)
	if c.out != "" && !c.restart {
		if state, err = sweep.Resume(filepath.Join(c.out, shard.FileName()), c.spec, shard); err != nil {
			return blameSweep(err)
		} else if share, _ := state.Progress(); share > 0 {
			c.log.Info().Msgf("resuming at %.0f %%", 100*share)
		}
	}
	if err := c.save(state); err != nil {
		return err
	}
	err = c.measure(ctx, plan, state)
	if errors.Is(err, context.Canceled) {
		err = nil
	}
	if err := cmp.Or(err, c.save(state)); err != nil {
		return err
	}
	return c.report(state)
}

func blameSweep(err error) error {
	if errors.Is(err, sweep.ErrOtherSweep) {
		return usageError{err}
	}
	return err
}

func (c *sweepCommand) save(state *sweep.State) error {
	if c.out == "" {
		return nil
	}
	if err := os.MkdirAll(c.out, 0o777); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	return state.Save(filepath.Join(c.out, state.Shard.FileName()))
}

func (c *sweepCommand) measure(ctx context.Context, plan *sweep.Plan, state *sweep.State) error {
	var percent atomic.Int64
	defer c.showProgress("percent", 100, percent.Load)()
	saved, hasBar := time.Now(), isTerminal(c.stderr)
	return plan.Run(ctx, state, c.workers, func(point int, finished bool) error {
		share, points := state.Progress()
		if percent.Store(int64(100 * share)); finished && !hasBar {
			c.log.Info().Msgf("%d of %d points: %s", points, len(state.Points), c.spec.Label(point))
		}
		if time.Since(saved) < checkpointInterval {
			return nil
		}
		saved = time.Now()
		return c.save(state)
	})
}

func (c *sweepCommand) runMerge(cmd *cobra.Command, args []string) error {
	others := cmd.Flags().NFlag()
	for _, name := range []string{"merge", "out", "plot-format", "json"} {
		if cmd.Flags().Changed(name) {
			others--
		}
	}
	if others > 0 {
		return usagef("--merge takes the sweep from its shards: give it only --out and --plot-format")
	}
	paths, err := findShards(args)
	if err != nil {
		return err
	}
	state, err := sweep.Merge(paths)
	if err != nil {
		return blameSweep(err)
	}
	if c.out != "" {
		if _, err := sweep.Resume(filepath.Join(c.out, state.Shard.FileName()), state.Spec, state.Shard); err != nil {
			return usagef("%s holds another sweep's results: choose another --out", c.out)
		}
	}
	if err := c.save(state); err != nil {
		return err
	}
	return c.report(state)
}

// findShards replaces each folder by the shards in it.
func findShards(args []string) (paths []string, err error) {
	for _, arg := range args {
		entries, err := os.ReadDir(arg)
		if err != nil {
			paths = append(paths, arg)
		}
		for _, entry := range entries {
			if is, _ := filepath.Match("shard-*-of-*.json", entry.Name()); is {
				paths = append(paths, filepath.Join(arg, entry.Name()))
			}
		}
	}
	if len(paths) == 0 {
		return nil, usagef("there are no shards to merge: name their files, or a folder with shard-I-of-N.json in it")
	}
	return paths, nil
}
