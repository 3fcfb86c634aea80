package main

import (
	"context"
	"encoding/xml"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/keys"
	"github.com/sdrd-radio/sdrd/internal/setup"
)

const testPlan = `device = "sim"
rate = "100k"
duplex = "off"
frames = 8
length = 60
warm-up = 0
[[step]]
name = "noise <&>"
sim.snr-db = [30, -15]
max-per = 0.5
[[step]]
min-cancellation-db = 10
`

func TestCheckReportsEachVerdict(t *testing.T) {
	inScratch(t)
	writeFile(t, "p.toml", []byte(testPlan))
	o := sdrd(t.Context(), t, "check p.toml --json --junit r.xml")
	summary, cases := parseRecords(t, o.stdout)
	summary.expect(t, "cases=3 passed=1 failed=2 errors=0")
	cases[0].expect(t, "result=pass frames_sent=16 cancellation_db=")
	cases[1].expect(t, "result=fail per=1 evm_db=")
	expectText(t, string(cases[2]["reasons"]), "cancellation was not measured")
	var report struct {
		Cases []struct {
			Name    string    `xml:"name,attr"`
			Failure *struct{} `xml:"failure"`
		} `xml:"testsuite>testcase"`
	}
	if err := xml.Unmarshal(readFile(t, "r.xml"), &report); err != nil || o.status != exitFailed || len(report.Cases) != 3 ||
		report.Cases[0].Name != "noise <&> sim.snr-db=30" || report.Cases[0].Failure != nil || report.Cases[1].Failure == nil {
		t.Errorf("exit %d, %v, %+v", o.status, err, report)
	}

	writeFile(t, "p.toml", []byte(strings.Replace(testPlan[:strings.LastIndex(testPlan, "[[")], "[30, -15]", "30", 1)))
	expectText(t, succeed(t, "check p.toml").stdout, "EVM dB", "passed 1, failed 0")
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if o := sdrd(stopped, t, "check p.toml"); o.status != exitFailed || !strings.Contains(o.stdout, "skipped 1") {
		t.Errorf("interrupted: %+v", o)
	}
	if o := sdrd(t.Context(), t, "check p.toml --junit p.toml"); o.status != exitUsage {
		t.Errorf("over its own plan: %+v", o)
	}
}

func TestPrintedConfigIsTheDefault(t *testing.T) {
	inScratch(t)
	text := succeed(t, "config").stdout
	writeFile(t, "c.toml", []byte(text))
	config := setup.Default()
	if err := config.Load("c.toml"); err != nil || keys.Changes(&config, new(setup.Default())) != nil {
		t.Errorf("%v, changes %v", err, keys.Changes(&config, new(setup.Default())))
	}
	if listed := regexp.MustCompile(`(?m)^(# )?[a-z0-9-]+ = `).FindAllString(text, -1); len(listed) != len(setup.Keys())+1 {
		t.Errorf("%d keys and the version make %d lines", len(setup.Keys()), len(listed))
	}
	// Each key stands in its own table.
	writeFile(t, "c.toml", []byte(strings.NewReplacer("# snr-db = <dB>", "snr-db = 7", "# token = <text>", "token = 'x'").Replace(text)))
	if err := config.Load("c.toml"); err != nil || config.Token != "x" || *config.SimChannel().SNRDB != 7 {
		t.Errorf("%v, %+v", err, config)
	}
}

func TestExamplePlansAndRadioConfigs(t *testing.T) {
	folder, _ := filepath.Abs("../../examples")
	plans, _ := filepath.Glob(filepath.Join(folder, "plans", "*.toml"))
	configs, _ := filepath.Glob(filepath.Join(folder, "radios", "*.toml"))
	if len(plans) < 2 || len(configs) < 3 {
		t.Fatal(plans, configs)
	}
	for _, path := range configs {
		config := setup.Default()
		if err := config.Load(path); err != nil || config.Validate() != nil || config.TxGainDB != nil {
			t.Errorf("%s: %v, %v, transmit gain %v", path, err, config.Validate(), config.TxGainDB)
		}
	}
	t.Chdir(filepath.Join(folder, "plans"))
	for _, path := range plans {
		expectText(t, succeed(t, "check --list "+filepath.Base(path)).stdout, "mod=qam16")
	}
	inScratch(t)
	writeFile(t, "c.toml", readFile(t, filepath.Join(folder, "radios", "playback.toml")))
	succeed(t, "tx --frames 2 --length 60 --rate 1M --out capture.sigmf-meta")
	eventually(t, "playback", func() bool {
		summary, _ := records(t, "run --config c.toml --listen= --duration 100ms")
		return summary.number(t, "frames_ok") > 2
	})
}
