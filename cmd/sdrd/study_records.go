package main

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/internal/study"
)

type studyHeading struct {
	Type   string   `json:"type"`
	Name   string   `json:"name"`
	Title  string   `json:"title"`
	Covers []string `json:"covers"`
	Source string   `json:"source"`
	Code   []string `json:"code"`
}

func describeStudy(recordType string, s study.Study) studyHeading {
	return studyHeading{recordType, s.Name, s.Title, s.Covers, s.Source, s.Code}
}

func (h studyHeading) text() string {
	return fmt.Sprintf("%s: %s\n%s; in %s\n", h.Name, h.Title, h.Source, strings.Join(h.Code, ", "))
}

type studyListing struct {
	studyHeading
	Params   []study.Param `json:"params"`
	detailed bool
}

func (l studyListing) text() string {
	if !l.detailed {
		return fmt.Sprintf("%-26s %s\n", l.Name, l.Title)
	}
	var t table
	for _, p := range l.Params {
		quick := ""
		if p.Quick != 0 {
			quick = fmt.Sprintf("; %g if quick", p.Quick)
		}
		t.row("  "+p.Name, "%-8g %s (%g to %g%s)", p.Default, p.Help, p.Min, p.Max, quick)
	}
	return l.studyHeading.text() + t.String()
}

type studyListSummary struct {
	Type    string `json:"type"`
	Studies int    `json:"studies"`
}

func (studyListSummary) text() string { return "" }

type findingRecord struct {
	What        string        `json:"what"`
	Thesis      string        `json:"thesis,omitzero"`
	ThesisValue figure        `json:"thesis_value,omitzero"`
	Ours        figure        `json:"ours,omitzero"`
	OursText    string        `json:"ours_text"`
	Unit        string        `json:"unit,omitzero"`
	Test        string        `json:"agrees_if,omitzero"`
	Verdict     study.Verdict `json:"verdict"`
	Remark      string        `json:"remark,omitzero"`
}

type studyResult struct {
	studyHeading
	Quick    bool               `json:"quick"`
	Seed     uint64             `json:"seed"`
	Params   map[string]float64 `json:"params"`
	Findings []findingRecord    `json:"findings"`
	Files    []string           `json:"files,omitzero"`
	Seconds  float64            `json:"seconds"`
	markdown string
}

func newStudyResult(s study.Study, result study.Result, o study.Options, took time.Duration) studyResult {
	r := studyResult{studyHeading: describeStudy("result", s), Quick: o.Quick, Seed: o.Seed, Params: result.Params, Seconds: took.Seconds()}
	for _, f := range result.Findings {
		r.Findings = append(r.Findings, findingRecord{
			f.What, f.Thesis, figure(f.Test.Figure()), figure(f.Ours), f.OursText(), f.Unit, f.Test.String(), f.Verdict(), f.Remark(),
		})
	}
	return r
}

func (r studyResult) text() string {
	if r.markdown != "" {
		return r.markdown
	}
	var t table
	for _, f := range r.Findings {
		verdict := string(f.Verdict)
		if f.Test != "" {
			verdict += " (test: " + f.Test + ")"
		}
		fmt.Fprintf(&t, "  %s\n      thesis: %-24s ours: %-14s %s\n", f.What, cmp.Or(f.Thesis, "-"), f.OursText, verdict)
		if f.Remark != "" {
			fmt.Fprintf(&t, "      %s\n", f.Remark)
		}
	}
	for _, path := range r.Files {
		fmt.Fprintf(&t, "  wrote %s\n", path)
	}
	return r.studyHeading.text() + t.String() + "\n"
}

type studySummary struct {
	Type        string  `json:"type"`
	Studies     int     `json:"studies"`
	Failed      int     `json:"failed"`
	Agrees      int     `json:"agrees"`
	Differs     int     `json:"differs"`
	NoFigure    int     `json:"no_figure"`
	NotMeasured int     `json:"not_measured"`
	Seconds     float64 `json:"seconds"`
	Interrupted bool    `json:"interrupted,omitzero"`
	markdown    bool
}

func (s *studySummary) add(r studyResult) {
	s.Studies++
	counts := map[study.Verdict]*int{study.Agrees: &s.Agrees, study.Differs: &s.Differs, study.NoFigure: &s.NoFigure, study.NotMeasured: &s.NotMeasured}
	for _, f := range r.Findings {
		*counts[f.Verdict]++
	}
}

func (s studySummary) text() string {
	counts := fmt.Sprintf("%d agree, %d differ, %d have no figure in the thesis, %d were not measured", s.Agrees, s.Differs, s.NoFigure, s.NotMeasured)
	var t table
	if s.markdown {
		fmt.Fprintf(&t, "Of these findings, %s.\n", counts)
	} else {
		t.row("studies", "%d in %.1f s", s.Studies, s.Seconds)
		t.row("findings", "%s", counts)
	}
	t.noteInterruption(s.Interrupted)
	return t.String()
}
