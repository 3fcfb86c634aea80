package mac

import (
	"math"
	"strings"
	"time"

	"github.com/sdrd-radio/sdrd/tx"
)

const (
	// A faster step is taken with this much more than it needs, after this many frames.
	hysteresisDB, dwellFrames = 2, 4
	// A step fails when it loses this many of the latest frames.
	failingFrames, judgedFrames = 4, 16
	// It is then barred, for twice as long at each failure, unless the link gets this much better.
	firstBar, longestBar = 2 * time.Second, time.Minute
	pardonDB             = 3
)

// step is a mode and the quality at which it loses few long frames.
type step struct {
	mode   tx.Mode
	needDB float64
}

func native(mod, fec string, needDB float64) step { return step{tx.Mode{Mod: mod, FEC: fec}, needDB} }
func wifi(mbps int, needDB float64) step          { return step{tx.Mode{Mbps: mbps}, needDB} }

var (
	convolutionalSteps = []step{
		native("bpsk", "conv-1/2", 3), native("qpsk", "conv-1/2", 6), native("qpsk", "conv-3/4", 9), native("qam16", "conv-1/2", 12),
		native("qam16", "conv-3/4", 16), native("qam64", "conv-2/3", 20), native("qam64", "conv-3/4", 22), native("qam256", "conv-3/4", 28),
	}
	ldpcSteps = []step{
		native("bpsk", "ldpc-1/2", 1), native("qpsk", "ldpc-1/2", 4), native("qpsk", "ldpc-3/4", 7), native("qam16", "ldpc-1/2", 10),
		native("qam16", "ldpc-3/4", 14), native("qam64", "ldpc-2/3", 18), native("qam64", "ldpc-5/6", 21), native("qam256", "ldpc-3/4", 25),
		native("qam256", "ldpc-5/6", 27),
	}
	// 9 Mb/s is left out: it needs as much as 12 does.
	wifiSteps = []step{wifi(6, 3), wifi(12, 6), wifi(18, 9), wifi(24, 12), wifi(36, 16), wifi(48, 20), wifi(54, 22)}
)

// adapter chooses the step from the quality that the peer reports, and learns
// from losses where that misleads.
type adapter struct {
	steps []step
	at    int
	stats *Stats

	qualityDB  float64
	since      uint16 // the latest frame sent at another step
	sent, lost int    // at this step, as reported; halved as they age

	barred   int // this step and those above it
	barredDB float64
	until    time.Time
	bar      time.Duration
}

func stepsOf(mode tx.Mode) []step {
	switch {
	case mode.Mbps != 0:
		return wifiSteps
	case strings.HasPrefix(mode.FEC, "ldpc"):
		return ldpcSteps
	}
	return convolutionalSteps
}

// newAdapter keeps to the family of a mode, and starts from it or else from the sturdiest.
func newAdapter(mode tx.Mode, frame uint16, stats *Stats) *adapter {
	a := &adapter{steps: stepsOf(mode), since: frame, stats: stats}
	for i, s := range a.steps {
		if s.mode == mode {
			a.at = i
		}
	}
	return a
}

// quality is the SNR, or less if distortion shows in the EVM. The EVM alone
// flatters a bad link, whose symbols lie near the wrong points.
func (r *report) quality() float64 {
	db := math.Inf(1)
	if r.snrDB != unmeasured {
		db = float64(r.snrDB)
	}
	if r.evmDB != unmeasured {
		db = min(db, -float64(r.evmDB))
	}
	return db
}

// learn takes a report that covers sent more frames, of which lost did not arrive.
func (a *adapter) learn(r *report, sent, lost int, frame uint16, now time.Time) {
	if q := r.quality(); !math.IsInf(q, 0) {
		a.qualityDB = q
	}
	if int(r.latest-a.since) >= sent && !before(r.latest, a.since) { // all of them went at this step
		a.sent, a.lost, a.since = a.sent+sent, a.lost+lost, r.latest
	}
	switch best := a.fastest(hysteresisDB, now); {
	case a.at > 0 && a.qualityDB < a.steps[a.at].needDB:
		a.move(min(a.fastest(0, now), a.at-1), frame)
	case a.at > 0 && a.lost >= failingFrames && judgedFrames*a.lost >= failingFrames*a.sent:
		a.fail(a.at-1, frame, now)
	case best > a.at && a.sent >= dwellFrames && a.lost < failingFrames/2:
		a.move(best, frame)
	case a.sent > judgedFrames:
		a.sent, a.lost = a.sent/2, a.lost/2
	}
}

func (a *adapter) fastest(marginDB float64, now time.Time) (best int) {
	barring := now.Before(a.until) && a.qualityDB < a.barredDB+pardonDB
	for i, s := range a.steps {
		if a.qualityDB >= s.needDB+marginDB && (!barring || i < a.barred) {
			best = i
		}
	}
	return best
}

func (a *adapter) fail(to int, frame uint16, now time.Time) {
	if a.bar = min(2*a.bar, longestBar); a.bar == 0 || now.Sub(a.until) > longestBar {
		a.bar = firstBar
	}
	a.barred, a.barredDB, a.until = a.at, a.qualityDB, now.Add(a.bar)
	a.move(to, frame)
}

// silence is told that the peer has not answered for a while.
func (a *adapter) silence(frame uint16, now time.Time) {
	if a.at > 0 {
		a.fail(a.at/2, frame, now)
	}
}

func (a *adapter) move(to int, frame uint16) {
	a.at, a.since, a.sent, a.lost = to, frame, 0, 0
	a.stats.RateChanges++
}
