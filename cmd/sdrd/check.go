package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/sdrd-radio/sdrd/internal/check"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

type checkCommand struct {
	*console
	junit  string
	list   bool
	warned sync.Map // each case opens its radios again, with the same news
}

func newCheckCommand(con *console) *cobra.Command {
	c := &checkCommand{console: con}
	cmd := &cobra.Command{
		Use:   "check PLAN.toml",
		Short: "Measure radios step by step, and hold the results to limits",
		Long: `Run the steps of a plan on one radio in loopback, on two radios or on the simulated
pair. The exit status is 0 only if every case meets its limits.`,
		Example: `  sdrd check examples/plans/sim.toml
  sdrd check bench.toml --junit report.xml`,
		Args: atMostArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("there is nothing to check: name a plan, such as examples/plans/sim.toml")
			}
			return c.run(cmd.Context(), args[0])
		},
	}
	cmd.Flags().StringVar(&c.junit, "junit", "", "write the results to this `file` as JUnit XML")
	cmd.Flags().BoolVar(&c.list, "list", false, "validate the plan and list its cases, without opening a radio")
	return cmd
}

func (c *checkCommand) run(ctx context.Context, path string) error {
	plan, err := check.Load(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission):
		return err
	case err != nil:
		return usageError{err}
	case c.list && c.junit != "":
		return usagef("--list measures nothing for --junit to report: keep one")
	case c.list:
		return c.listCases(plan)
	case c.junit != "" && iqfile.IsStream(c.junit):
		return usagef("--junit needs an ordinary file: name one")
	}
	if err := checkOutputs(plan.Inputs, c.junit); err != nil {
		return err
	}
	// An earlier run's report must not stand for this one, should it be killed.
	if err := c.writeJUnit(nil); err != nil {
		return err
	}
	results, err := c.measure(ctx, plan)
	if err != nil {
		return err
	}
	report, err := check.JUnit(plan.Name, results)
	if err != nil {
		return err
	}
	summary := newCheckSummary(results)
	if err := errors.Join(c.writeJUnit(report), c.print(summary)); err != nil || summary.Passed == summary.Cases {
		return err
	}
	return fmt.Errorf("%d of %d cases did not pass", summary.Cases-summary.Passed, summary.Cases)
}

func (c *checkCommand) writeJUnit(report []byte) error {
	if c.junit == "" {
		return nil
	}
	if err := os.WriteFile(c.junit, report, 0o666); err != nil {
		return fmt.Errorf("cannot write the JUnit report: %w", err)
	}
	return nil
}

func (c *checkCommand) measure(ctx context.Context, plan *check.Plan) (results []check.Result, err error) {
	heading := checkHeading{len("case")}
	for _, planned := range plan.Cases {
		heading.width = max(heading.width, len([]rune(planned.Name())))
	}
	if !c.json {
		err = c.print(heading)
	}
	for i := 0; i < len(plan.Cases) && err == nil; i++ {
		results = append(results, plan.Cases[i].Run(ctx, c.warnOnce))
		err = c.print(newCaseRecord(&results[i], heading.width))
	}
	return results, err
}

func (c *checkCommand) warnOnce(warning string) {
	if _, seen := c.warned.LoadOrStore(warning, true); !seen {
		c.logWarning(warning)
	}
}

func (c *checkCommand) listCases(plan *check.Plan) error {
	list := caseList{Type: "summary"}
	for _, planned := range plan.Cases {
		list.Names = append(list.Names, planned.Name())
	}
	return c.print(list)
}

type caseList struct {
	Type  string   `json:"type"`
	Names []string `json:"names"`
}

func (l caseList) text() string { return strings.Join(l.Names, "\n") + "\n" }

const checkColumns = "%-*s %7v %7v %7v %7v %7v %9v  %v\n"

type checkHeading struct{ width int }

func (h checkHeading) text() string {
	return fmt.Sprintf(checkColumns, h.width, "case", "sent", "ok", "PER", "EVM dB", "SNR dB", "cancel dB", "result")
}

type caseRecord struct {
	Type           string        `json:"type"`
	Name           string        `json:"name"`
	Step           string        `json:"step"`
	Result         check.Verdict `json:"result"`
	Reasons        []string      `json:"reasons,omitempty"`
	Seconds        float64       `json:"seconds"`
	FramesSent     int64         `json:"frames_sent"`
	FramesOK       int64         `json:"frames_ok"`
	FramesShed     int64         `json:"frames_shed,omitzero"`
	SamplesDropped int64         `json:"samples_dropped"`
	PER            *float64      `json:"per,omitzero"`
	EVMDB          figure        `json:"evm_db,omitzero"`
	SNRDB          figure        `json:"snr_db,omitzero"`
	CancellationDB figure        `json:"cancellation_db,omitzero"`
	Faults         faults        `json:"faults,omitzero"`

	width int
}

func newCaseRecord(r *check.Result, width int) caseRecord {
	record := caseRecord{
		Type: "case", Name: r.Case.Name(), Step: r.Case.Step, Result: r.Verdict, Reasons: r.Reasons, Seconds: math.Round(1e3*r.Seconds) / 1e3,
		FramesSent: r.FramesSent, FramesOK: r.FramesOK, FramesShed: r.FramesShed, SamplesDropped: r.SamplesDropped,
		EVMDB: figure(r.EVMDB), SNRDB: figure(r.SNRDB), CancellationDB: figure(r.CancellationDB), Faults: faults(r.Faults), width: width,
	}
	if !math.IsNaN(r.PER) {
		record.PER = &r.PER
	}
	return record
}

func (r caseRecord) text() string {
	per, verdict := "-", string(r.Result)
	if r.PER != nil {
		per = fmt.Sprintf("%.2g", *r.PER)
	}
	if r.Result != check.Passed {
		verdict = strings.ToUpper(verdict) + ": " + strings.Join(r.Reasons, "; ")
	}
	return fmt.Sprintf(checkColumns, r.width, r.Name, r.FramesSent, r.FramesOK, per,
		r.EVMDB.Column(7, 1), r.SNRDB.Column(7, 1), r.CancellationDB.Column(9, 1), verdict)
}

type checkSummary struct {
	Type    string `json:"type"`
	Cases   int    `json:"cases"`
	Passed  int    `json:"passed"`
	Failed  int    `json:"failed"`
	Errors  int    `json:"errors"`
	Skipped int    `json:"skipped"`
}

func newCheckSummary(results []check.Result) checkSummary {
	counts := map[check.Verdict]int{}
	for _, r := range results {
		counts[r.Verdict]++
	}
	return checkSummary{"summary", len(results), counts[check.Passed], counts[check.Failed], counts[check.Errored], counts[check.Skipped]}
}

func (s checkSummary) text() string {
	return fmt.Sprintf("\ncases %d, passed %d, failed %d, errors %d, skipped %d\n", s.Cases, s.Passed, s.Failed, s.Errors, s.Skipped)
}
