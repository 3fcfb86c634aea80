package check

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/hw"
)

// Verdict is the outcome of a case.
type Verdict string

// The verdicts.
const (
	Passed  Verdict = "pass"
	Failed  Verdict = "fail"    // a limit was not met, or its figure not measured
	Errored Verdict = "error"   // a radio could not be opened, or failed
	Skipped Verdict = "skipped" // the run was interrupted
)

// Result is what a case measured, over all its nodes. A figure that was not measured is NaN.
type Result struct {
	Case    *Case
	Verdict Verdict
	Reasons []string // why it did not pass
	Seconds float64

	FramesSent, FramesOK       int64
	FramesShed, SamplesDropped int64
	Faults                     hw.Counters
	PER, EVMDB, SNRDB          float64
	CancellationDB             float64 // of the node that cancels least
}

func newResult(c *Case) Result {
	return Result{Case: c, PER: math.NaN(), EVMDB: math.NaN(), SNRDB: math.NaN(), CancellationDB: math.NaN()}
}

// limits are nil where there is none.
type limits struct{ maxPER, maxEVMDB, minCancellationDB *float64 }

func (r *Result) judge(l limits) {
	for _, figure := range []struct {
		name, unit, absence string
		value               float64
		most, least         *float64
	}{
		{"PER", "", "no frame was sent to a receiver, as in a full-duplex loopback", r.PER, l.maxPER, nil},
		{"EVM", " dB", "no frame was received", r.EVMDB, l.maxEVMDB, nil},
		{"cancellation", " dB", `it needs duplex = "full", and a radio that hears itself`, r.CancellationDB, nil, l.minCancellationDB},
	} {
		switch {
		case figure.most == nil && figure.least == nil:
		case math.IsNaN(figure.value):
			r.Reasons = append(r.Reasons, fmt.Sprintf("%s was not measured: %s", figure.name, figure.absence))
		case figure.most != nil && figure.value > *figure.most:
			r.Reasons = append(r.Reasons, fmt.Sprintf("%s is %.4g%s, over the limit of %g", figure.name, figure.value, figure.unit, *figure.most))
		case figure.least != nil && figure.value < *figure.least:
			r.Reasons = append(r.Reasons, fmt.Sprintf("%s is %.4g%s, under the limit of %g", figure.name, figure.value, figure.unit, *figure.least))
		}
	}
	if r.Verdict = Passed; len(r.Reasons) == 0 {
		return
	}
	r.Verdict = Failed
	if r.SamplesDropped > 0 || r.FramesShed > 0 {
		r.Reasons = append(r.Reasons, fmt.Sprintf("the host may be to blame: %d samples were lost and %d frames shed", r.SamplesDropped, r.FramesShed))
	}
}
