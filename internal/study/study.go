// Package study runs the experiments of the theses that sdrd implements, and
// sets their figures beside ours. The studies themselves are in its
// sub-packages, one for each thesis, which export Studies() []Study.
package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

// A Study is one experiment.
type Study struct {
	// Name is what the command line calls it, such as "phase-noise-basis".
	Name  string
	Title string
	// Covers lists the ids of the systems that it exercises.
	Covers []string
	// Source gives the author, year and section.
	Source string
	// Code lists the files or folders of the systems, from the module's root.
	Code   []string
	Params []Param
	// Run measures, and hands its findings and charts to r.
	Run func(r *Run) error
}

// Find returns the study with a name.
func Find(studies []Study, name string) (Study, error) {
	var names []string
	for _, s := range studies {
		if s.Name == name {
			return s, nil
		}
		names = append(names, s.Name)
	}
	return Study{}, fmt.Errorf("there is no study %.60q; the nearest is %q, and --list shows them all", name, tomlfile.Nearest(name, names))
}

// Options say how to run a study.
type Options struct {
	Quick bool
	// Set overrides parameters. Those that the study lacks are ignored: see ParseSettings.
	Set  map[string]float64
	Seed uint64
	// Workers is the number of goroutines, or 0 for one on each core. It changes no result.
	Workers int
	// Done, if given, counts the finished trials.
	Done *atomic.Int64
}

// A Result is what a study has found.
type Result struct {
	Params   map[string]float64
	Findings []Finding
	Charts   []Chart
	Files    []File
}

// A Chart has a name that becomes part of its file's.
type Chart struct {
	Name string
	plot.Chart
}

// A File is a product of a study, such as a filter or a trained model.
type File struct {
	Name string
	Data []byte
}

// A Run is a study in progress. Only Err, Float, Int and Rand are for concurrent use.
type Run struct {
	ctx     context.Context
	options Options
	result  Result
}

// ErrParams marks parameters that are each in range but do not work together.
var ErrParams = errors.New("these parameters do not work")

// Refuse returns an ErrParams that gives the cause and the fix.
func Refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrParams, fmt.Errorf(format, args...))
}

// Execute runs the study.
func (s Study) Execute(ctx context.Context, o Options) (Result, error) {
	o.Workers, o.Done = cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), cmp.Or(o.Done, new(atomic.Int64))
	r := &Run{ctx: ctx, options: o, result: Result{Params: map[string]float64{}}}
	for _, p := range s.Params {
		r.result.Params[p.Name] = p.value(o)
	}
	if err := cmp.Or(guard(func() error { return s.Run(r) }), ctx.Err()); err != nil {
		return Result{}, fmt.Errorf("study %s: %w", s.Name, err)
	}
	return r.result, nil
}

// guard keeps one study's fault from costing the results of a long run of many.
func guard(work func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal fault: %v; try the default parameters, and report this", fault)
		}
	}()
	return work()
}

// Err is not nil once the run is cancelled. Long loops outside Map and Mean should ask.
func (r *Run) Err() error { return r.ctx.Err() }

// Float returns a parameter, which the study must have declared.
func (r *Run) Float(name string) float64 {
	value, ok := r.result.Params[name]
	if !ok {
		panic("study: undeclared parameter " + name)
	}
	return value
}

// Int returns a Whole parameter.
func (r *Run) Int(name string) int { return int(r.Float(name)) }

// Report adds findings.
func (r *Run) Report(findings ...Finding) {
	r.result.Findings = append(r.result.Findings, findings...)
}

// Plot adds a chart, which is saved as STUDY-name.png or .svg.
func (r *Run) Plot(name string, chart plot.Chart) {
	r.result.Charts = append(r.result.Charts, Chart{name, chart})
}

// Attach adds a file, which is saved as STUDY-name.
func (r *Run) Attach(name string, data []byte) {
	r.result.Files = append(r.result.Files, File{name, data})
}
