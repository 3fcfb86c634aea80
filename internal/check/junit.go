package check

import (
	"encoding/xml"
	"fmt"
	"math"
	"strings"
)

type junitSuites struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

// JUnit returns the results as the XML that CI servers read.
func JUnit(name string, results []Result) ([]byte, error) {
	suite, seconds := junitSuite{Name: name, Tests: len(results)}, 0.0
	for _, r := range results {
		c := junitCase{Name: r.Case.Name(), Class: name, Time: fmt.Sprintf("%.3f", r.Seconds), Output: r.figures()}
		switch message := (&junitMessage{strings.Join(r.Reasons, "; ")}); r.Verdict {
		case Failed:
			c.Failure, suite.Failures = message, suite.Failures+1
		case Errored:
			c.Error, suite.Errors = message, suite.Errors+1
		case Skipped:
			c.Skipped, suite.Skipped = message, suite.Skipped+1
		}
		suite.Cases, seconds = append(suite.Cases, c), seconds+r.Seconds
	}
	suite.Time = fmt.Sprintf("%.3f", seconds)
	text, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", "  ")
	return fmt.Appendf(nil, "%s%s\n", xml.Header, text), err
}

func (r *Result) figures() string {
	if r.FramesSent == 0 {
		return ""
	}
	text := fmt.Sprintf("frames_sent=%d frames_ok=%d", r.FramesSent, r.FramesOK)
	names := [...]string{"per", "evm_db", "snr_db", "cancellation_db"}
	for i, value := range [...]float64{r.PER, r.EVMDB, r.SNRDB, r.CancellationDB} {
		if !math.IsNaN(value) {
			text += fmt.Sprintf(" %s=%.4g", names[i], value)
		}
	}
	return text
}
