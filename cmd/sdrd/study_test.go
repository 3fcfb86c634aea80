package main

import "testing"

func TestStudyListsEachNameOnce(t *testing.T) {
	summary, studies := records(t, "study --list")
	names := map[string]bool{}
	for _, s := range studies {
		s.expect(t, "type=study")
		names[string(s["name"])] = true
	}
	if count := int(summary.number(t, "studies")); count == 0 || count != len(names) {
		t.Errorf("%d studies have %d names", count, len(names))
	}
	expectText(t, succeed(t, "study --list waveforms").stdout, "roll-off", "if quick")
}

func TestStudyReportsAndDraws(t *testing.T) {
	inScratch(t)
	expectSummary(t, "study waveforms --quick --plot-format svg", "studies=1 agrees=7 differs=0")
	expectText(t, string(readFile(t, "studies/waveforms-ber.svg")), "CFBMC")
	page := succeed(t, "study waveforms --quick --set roll-off=1 --markdown --out=").stdout
	expectText(t, page, "`sdrd study waveforms --quick --set roll-off=1`", "| differs (1) |", "\n1. Zero forcing")
}

func TestStudyRefusesBadInput(t *testing.T) {
	inScratch(t)
	expectRefusals(t, exitUsage, map[string]string{
		"study":                                      "--all",
		"study waveform":                             `nearest is "waveforms"`,
		"study waveforms --all":                      "keep one",
		"study waveforms --set rolloff=1":            `nearest is "roll-off"`,
		"study waveforms --set roll-off=2":           "from 0 to 1",
		"study waveforms --set blocks=1.5":           "whole number",
		"study waveforms --set blocks":               "key=value",
		"study waveforms --markdown --json":          "keep one",
		"study waveforms --quick --set subsymbols=4": "singular",
	})
}
