package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/study/farhang"
	"github.com/sdrd-radio/sdrd/internal/study/le"
	"github.com/sdrd-radio/sdrd/internal/study/learning"
	"github.com/sdrd-radio/sdrd/internal/study/mohammadian"
	"github.com/sdrd-radio/sdrd/internal/study/zou"
)

func allStudies() []study.Study {
	return slices.Concat(
		le.Studies(),
		zou.Studies(),
		farhang.Studies(),
		mohammadian.Studies(),
		learning.Studies(),
	)
}

type studyCommand struct {
	*console
	list, all, markdown bool
	set                 []string
	out, format         string
	options             study.Options
}

func newStudyCommand(con *console) *cobra.Command {
	c := &studyCommand{console: con}
	cmd := &cobra.Command{
		Use:   "study [--list | NAME... | --all]",
		Short: "Reproduce the experiments of the theses",
		Long: `Run experiments of the theses that sdrd implements, at their own parameters. Each
prints the thesis's figures beside ours with a verdict, and draws its charts.`,
		Example: `  sdrd study --list
  sdrd study --list waveforms
  sdrd study waveforms --quick --set roll-off=0.5
  sdrd study --all --markdown --out charts`,
		RunE: func(cmd *cobra.Command, names []string) error { return c.run(cmd.Context(), names) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&c.list, "list", false, "list the studies, or the parameters of those named")
	flags.BoolVar(&c.all, "all", false, "run every study")
	flags.BoolVar(&c.options.Quick, "quick", false, "run fewer trials, for rougher figures")
	flags.StringArrayVar(&c.set, "set", nil, "override a parameter, as `key=value`; may be repeated")
	flags.Uint64Var(&c.options.Seed, "seed", 1, "the `seed` of all random numbers")
	flags.StringVar(&c.out, "out", "studies", "write charts and other products to this `folder`; \"\" for none")
	flags.StringVar(&c.format, "plot-format", "png", "the charts' `format`: png or svg")
	flags.BoolVar(&c.markdown, "markdown", false, "print the results as Markdown tables")
	return cmd
}

func checkPlotFormat(format string) error {
	if format != "png" && format != "svg" {
		return usagef("--plot-format: cannot draw %q: choose png or svg", format)
	}
	return nil
}

// choose returns the studies that the command line asks for.
func (c *studyCommand) choose(names []string) ([]study.Study, error) {
	known := allStudies()
	switch {
	case c.markdown && (c.json || c.list):
		return nil, usagef("--markdown does not go with --json or --list: keep one")
	case c.all && len(names) > 0:
		return nil, usagef("--all and the name %q both choose studies: keep one", names[0])
	case len(names) == 0 && (c.all || c.list):
		return known, nil
	case len(names) == 0:
		return nil, usagef("name a study, or give --all; sdrd study --list shows them")
	}
	var chosen []study.Study
	for _, name := range names {
		s, err := study.Find(known, name)
		if err != nil {
			return nil, usageError{err}
		}
		chosen = append(chosen, s)
	}
	return chosen, nil
}

func (c *studyCommand) run(ctx context.Context, names []string) error {
	studies, err := c.choose(names)
	if err = cmp.Or(err, checkPlotFormat(c.format)); err != nil {
		return err
	}
	if c.options.Set, err = study.ParseSettings(studies, c.set); err != nil {
		return usagef("--set: %w", err)
	}
	if c.list {
		return c.printList(studies, len(names) > 0)
	}
	if c.out != "" {
		if err := os.MkdirAll(c.out, 0o777); err != nil {
			return fmt.Errorf("--out: %w", err)
		}
	}
	summary, began := studySummary{Type: "summary", markdown: c.markdown}, time.Now()
	var failures []error
	for _, s := range studies {
		record, err := c.runOne(ctx, s)
		if summary.Interrupted = errors.Is(err, context.Canceled); summary.Interrupted {
			break
		} else if err != nil {
			failures = append(failures, err)
			continue
		}
		summary.add(record)
		if err := c.print(record); err != nil {
			return err
		}
	}
	if summary.Studies > 0 || len(failures) == 0 {
		summary.Failed, summary.Seconds = len(failures), time.Since(began).Seconds()
		failures = append(failures, c.print(summary))
	}
	if err = errors.Join(failures...); errors.Is(err, study.ErrParams) {
		return usageError{err}
	}
	return err
}

func (c *studyCommand) printList(studies []study.Study, detailed bool) error {
	for _, s := range studies {
		if err := c.print(studyListing{describeStudy("study", s), s.Params, detailed}); err != nil {
			return err
		}
	}
	return c.print(studyListSummary{"summary", len(studies)})
}

func (c *studyCommand) runOne(ctx context.Context, s study.Study) (studyResult, error) {
	options, began := c.options, time.Now()
	options.Done = new(atomic.Int64)
	stop := c.showProgress(s.Name, -1, options.Done.Load)
	result, err := s.Execute(ctx, options)
	stop()
	if err != nil {
		return studyResult{}, err
	}
	record := newStudyResult(s, result, options, time.Since(began))
	if c.markdown {
		record.markdown = s.Markdown(result, c.commandFor(s))
	}
	if c.out != "" {
		record.Files, err = c.save(filepath.Join(c.out, s.Name+"-"), result)
	}
	return record, err
}

// commandFor returns the shortest command line that gives the same figures.
func (c *studyCommand) commandFor(s study.Study) string {
	words := []string{"sdrd study", s.Name}
	if c.options.Quick {
		words = append(words, "--quick")
	}
	if c.options.Seed != 1 {
		words = append(words, fmt.Sprint("--seed ", c.options.Seed))
	}
	for _, p := range s.Params {
		if value, ok := c.options.Set[p.Name]; ok {
			words = append(words, fmt.Sprintf("--set %s=%g", p.Name, value))
		}
	}
	return strings.Join(words, " ")
}

func (c *studyCommand) save(prefix string, result study.Result) (paths []string, err error) {
	for _, chart := range result.Charts {
		path := prefix + chart.Name + "." + c.format
		paths, err = append(paths, path), errors.Join(err, chart.Save(path))
	}
	for _, file := range result.Files {
		path := prefix + file.Name
		paths, err = append(paths, path), errors.Join(err, os.WriteFile(path, file.Data, 0o666))
	}
	return paths, err
}
