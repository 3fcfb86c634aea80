package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const repository = "../.."

// manual returns the text of the README, the docs and the examples' configs, by path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for _, pattern := range []string{"README.md", "docs/*.md", "examples/*.toml", "examples/*/*.toml"} {
		paths, _ := filepath.Glob(filepath.Join(repository, pattern))
		if len(paths) == 0 {
			t.Fatalf("nothing matches %s", pattern)
		}
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			pages[path] = strings.ReplaceAll(string(text), "\r", "")
		}
	}
	return pages
}

var (
	// A command starts a line of code, follows a program that runs it, or is quoted.
	// It ends with its line or quotation, a comment or an ampersand.
	commandLine = regexp.MustCompile("(?m)(?:^#? {3,}|sudo |parallel |go run ./cmd/|[`'])sdrd ([^`'#&\n]+)")
	continued   = regexp.MustCompile(`\\\n|\n {8}`)
	fenced      = regexp.MustCompile("(?s)```sh\n.*?```")
	shellWord   = regexp.MustCompile(`"[^"]*"|\S+`)
	flagName    = regexp.MustCompile(`--([a-z][a-z0-9-]*)`)
	// A synopsis has brackets or placeholders, so only its names can be checked.
	synopsis = regexp.MustCompile(`[\[(]|\.\.\.| [A-Z]+\b`)
)

func commandsIn(page string) (lines []string) {
	page = fenced.ReplaceAllStringFunc(page, func(code string) string { return strings.ReplaceAll(code, "\nsdrd ", "\n    sdrd ") })
	for _, match := range commandLine.FindAllStringSubmatch(continued.ReplaceAllString(page, " "), -1) {
		lines = append(lines, strings.TrimSpace(match[1]))
	}
	return lines
}

// parseOnly checks a command line as far as is possible without running it.
func parseOnly(line string) error {
	words := shellWord.FindAllString(line, -1)
	for i := range words {
		words[i] = strings.Trim(words[i], `"`)
	}
	root := newRootCommand(newConsole(io.Discard, io.Discard))
	root.InitDefaultCompletionCmd()
	cmd, args, err := root.Find(words)
	switch {
	case err != nil:
		return err
	case cmd == root && words[0] != "COMMAND":
		return unknownCommand(root, words)
	}
	cmd.InitDefaultHelpFlag()
	for _, name := range flagName.FindAllStringSubmatch(line, -1) {
		if cmd.Flag(name[1]) == nil {
			return usagef("unknown flag %s", name[0])
		}
	}
	// Prose may end on a flag without its value.
	if synopsis.MatchString(line) || strings.HasPrefix(words[len(words)-1], "--") && cmd.Flag(words[len(words)-1][2:]).NoOptDefVal == "" {
		return nil
	}
	if err := cmd.ParseFlags(args); err != nil {
		return err
	}
	var s settings
	if f := cmd.Flag("config"); f != nil && strings.HasPrefix(f.Value.String(), "examples/") {
		s.path = filepath.Join(repository, f.Value.String())
	}
	for _, name := range flagName.FindAllStringSubmatch(line, -1) {
		if f, ok := cmd.Flag(name[1]).Value.(*keyFlag); ok {
			s.flags = append(s.flags, f)
		}
	}
	_, err = s.load()
	return err
}

func TestTheManualsCommandsParse(t *testing.T) {
	count := 0
	for path, page := range manual(t) {
		for _, line := range commandsIn(page) {
			count++
			if err := parseOnly(line); err != nil {
				t.Errorf("%s: sdrd %s: %v", path, line, err)
			}
		}
	}
	if count < 150 {
		t.Errorf("found only %d commands", count)
	}
	for _, wrong := range []string{"transmit", "rx FILE [--no-such-flag]", "tx --rate fast", "sweep --max-frames many", "run --config examples/none.toml"} {
		if parseOnly(wrong) == nil {
			t.Errorf("sdrd %s passes", wrong)
		}
	}
}

func TestTheManualsLinksResolve(t *testing.T) {
	link, heading, punctuation := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`), regexp.MustCompile(`(?m)^#+ (.*)`), regexp.MustCompile(`[^\pL\pN _-]`)
	pages := manual(t)
	for path, page := range pages {
		for _, match := range link.FindAllStringSubmatch(page, -1) {
			target, anchor := path, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			}
			if anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(pages[target], -1), func(title []string) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == anchor
			}) {
				t.Errorf("%s: %s has no heading for #%s", path, target, anchor)
			}
		}
		if name := filepath.Base(path); filepath.Ext(name) == ".md" && name != "README.md" && !strings.Contains(pages[filepath.Join(repository, "README.md")], "(docs/"+name+")") {
			t.Errorf("the README does not list %s", name)
		}
	}
}
