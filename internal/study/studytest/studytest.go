// Package studytest checks what every study must get right.
package studytest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/study"
)

// All checks each study's description, and runs it with every parameter that
// has a quick value at its least. Settings such as "trials=4" override that.
func All(t *testing.T, studies []study.Study, settings ...string) {
	t.Helper()
	set := parse(t, studies, settings)
	for _, s := range studies {
		t.Run(s.Name, func(t *testing.T) {
			checkDescription(t, s)
			tiny := map[string]float64{}
			for _, p := range s.Params {
				if value, ok := set[p.Name]; ok {
					tiny[p.Name] = value
				} else if p.Quick != 0 {
					tiny[p.Name] = p.Min
				}
			}
			checkResult(t, execute(t, s, tiny))
		})
	}
}

// Run returns the result of a quick run with settings such as "trials=4".
func Run(t *testing.T, s study.Study, settings ...string) study.Result {
	t.Helper()
	return execute(t, s, parse(t, []study.Study{s}, settings))
}

// Agrees fails unless there are findings whose What contains a text, and all of them agree.
func Agrees(t *testing.T, result study.Result, what string) {
	t.Helper()
	found := false
	for _, f := range result.Findings {
		if strings.Contains(f.What, what) {
			if found = true; f.Verdict() != study.Agrees {
				t.Errorf("%s: %s, want %s", f.What, f.OursText(), f.Test)
			}
		}
	}
	if !found {
		t.Errorf("no finding is about %q", what)
	}
}

func parse(t *testing.T, studies []study.Study, settings []string) map[string]float64 {
	t.Helper()
	set, err := study.ParseSettings(studies, settings)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func execute(t *testing.T, s study.Study, set map[string]float64) study.Result {
	t.Helper()
	result, err := s.Execute(t.Context(), study.Options{Quick: true, Set: set, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func checkDescription(t *testing.T, s study.Study) {
	t.Helper()
	if !regexp.MustCompile(`^[a-z][a-z0-9-]*$`).MatchString(s.Name) || s.Title == "" || s.Source == "" || len(s.Covers) == 0 || len(s.Code) == 0 {
		t.Error("a study needs a lower-case name, a title, a source, what it covers and where its code is")
	}
	for _, path := range s.Code {
		if _, err := os.Stat(filepath.Join("..", "..", "..", path)); err != nil {
			t.Errorf("its code: %v", err)
		}
	}
	for _, p := range s.Params {
		if err := p.Check(p.Quick); p.Quick != 0 && err != nil {
			t.Errorf("quick value: %v", err)
		}
	}
}

func checkResult(t *testing.T, result study.Result) {
	t.Helper()
	if len(result.Findings) == 0 || len(result.Charts) == 0 {
		t.Errorf("%d findings and %d charts; want some of each", len(result.Findings), len(result.Charts))
	}
	for _, f := range result.Findings {
		if f.What == "" || f.Test.String() != "" && f.Thesis == "" {
			t.Errorf("%+v does not say what it measures or what it is tested against", f)
		}
	}
	names := map[string]bool{}
	for i, chart := range result.Charts {
		if chart.Name == "" || names[chart.Name] || chart.XLabel == "" || chart.YLabel == "" {
			t.Errorf("chart %q needs a name of its own and labelled axes", chart.Name)
		}
		names[chart.Name] = true
		if err := chart.Save(filepath.Join(t.TempDir(), fmt.Sprint(i, ".svg"))); err != nil {
			t.Error(err)
		}
	}
}
