// Package check runs a plan of measurements on radios, and holds each to its limits.
package check

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/tomlfile"
)

const (
	stepTable = "step"
	maxCases  = 1000
)

var planFormat = tomlfile.Format{Name: "plan", Version: 1}

// Plan is a list of cases.
type Plan struct {
	Name   string
	Inputs []string // the files that it was read from, or will read
	Cases  []Case
}

// Load reads a plan and checks the settings of every case, without opening a radio.
func Load(path string) (*Plan, error) {
	raw, err := planFormat.ReadFile(path)
	if err != nil {
		return nil, err
	}
	plan, err := parse(path, raw, (*setup.Config).Load)
	if err != nil {
		return nil, err
	}
	for _, c := range plan.Cases {
		if err := c.config.Validate(); err != nil {
			return nil, fmt.Errorf("%s:%d: %s: %w", path, c.line, c.Name(), c.config.Locate(err))
		}
		plan.Inputs = append(plan.Inputs, c.config.Inputs()...)
	}
	return plan, nil
}

func parse(path string, raw []byte, loadConfig func(*setup.Config, string) error) (*Plan, error) {
	file, err := planFormat.Parse(path, raw)
	if err != nil {
		return nil, err
	}
	plan := &Plan{Name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), Inputs: []string{path}}
	base := Case{config: setup.Default(), warmUp: defaultWarmUp}
	var shared []tomlfile.Setting
	for _, s := range file.Settings {
		switch {
		case s.Section.Name != "":
		case s.Key == "name":
			plan.Name = s.Text()
		case s.Key == "config":
			configPath := s.Text()
			if !filepath.IsAbs(configPath) {
				configPath = filepath.Join(filepath.Dir(path), configPath)
			}
			if err := loadConfig(&base.config, configPath); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", path, s.Line, err)
			}
			base.config.Duration, base.config.At = 0, 0 // they are meant for other commands
		case strings.HasPrefix(s.Key, stepTable+"."):
			return nil, fmt.Errorf("%s:%d: a step begins with [[step]], in double brackets", path, s.Line)
		default:
			shared = append(shared, s)
		}
	}
	for _, section := range file.Sections {
		if err := plan.addStep(base, shared, section, file.Settings); err != nil {
			return nil, fmt.Errorf("%s:%w", path, err)
		}
	}
	if len(plan.Cases) == 0 {
		return nil, fmt.Errorf("%s: the plan has no steps: add a line [[step]], and its keys below it", path)
	}
	return plan, nil
}

// addStep begins its errors with the line.
func (p *Plan) addStep(base Case, shared []tomlfile.Setting, section tomlfile.Section, all []tomlfile.Setting) error {
	if section.Name != stepTable {
		return fmt.Errorf("%d: unknown table %.60q: a plan has only [[step]]", section.Line, section.Name)
	}
	base.line, base.Step = section.Line, fmt.Sprintf("line %d", section.Line)
	var own []tomlfile.Setting
	for _, s := range all {
		if s.Section != section {
			continue
		}
		if s.Key = strings.TrimPrefix(s.Key, stepTable+"."); s.Key == "name" {
			base.Step = cmp.Or(strings.Join(strings.Fields(s.Text()), " "), base.Step)
		} else {
			own = append(own, s)
		}
	}
	if err := cmp.Or(checkLength(shared), checkLength(own)); err != nil {
		return err
	}
	inherited := slices.DeleteFunc(slices.Clone(shared), func(s tomlfile.Setting) bool {
		return slices.ContainsFunc(own, func(o tomlfile.Setting) bool { return o.Key == s.Key || isLength(o) && isLength(s) })
	})
	cases := []Case{base}
	for _, s := range append(inherited, own...) {
		var err error
		if cases, err = expand(cases, s, maxCases-len(p.Cases)); err != nil {
			return fmt.Errorf("%d: %w", s.Line, err)
		}
	}
	for _, c := range cases {
		if err := c.complete(); err != nil {
			return fmt.Errorf("%d: %w", section.Line, err)
		}
	}
	p.Cases = append(p.Cases, cases...)
	return nil
}

func isLength(s tomlfile.Setting) bool { return s.Key == "frames" || s.Key == "duration" }

func checkLength(settings []tomlfile.Setting) error {
	if first := slices.IndexFunc(settings, isLength); first >= 0 {
		if second := slices.IndexFunc(settings[first+1:], isLength); second >= 0 {
			return fmt.Errorf("%d: frames and duration both say how long to send: keep one", settings[first+1+second].Line)
		}
	}
	return nil
}

// expand returns each case with each of a setting's values, the latter changing fastest.
func expand(cases []Case, s tomlfile.Setting, room int) (grid []Case, err error) {
	key, err := findKey(s.Key)
	if err != nil {
		return nil, err
	}
	values := s.Items
	if key.Kind == "list" {
		values = []string{s.Text()}
	}
	switch {
	case len(values) == 0 || slices.ContainsFunc(values, func(v string) bool { return strings.TrimSpace(v) == "" }):
		return nil, errors.New(s.Key + " is empty; give it a value, or remove the line")
	case len(cases)*len(values) > room:
		return nil, fmt.Errorf("the plan would have over %d cases: shorten its lists, or split it", maxCases)
	}
	for _, original := range cases {
		for _, value := range values {
			c := original
			if err := c.set(s.Key, value); err != nil {
				return nil, err
			}
			if len(values) > 1 {
				c.Point = append(slices.Clip(c.Point), s.Key+"="+strings.TrimSpace(value))
			}
			grid = append(grid, c)
		}
	}
	return grid, nil
}
