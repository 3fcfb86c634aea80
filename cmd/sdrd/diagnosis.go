package main

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/diagnose"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/survey"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

// A running radio is judged every checkInterval. While its trouble lasts, the
// intervals between diagnoses double, up to maxCheckIntervals.
const (
	checkInterval     = 2 * time.Second
	maxCheckIntervals = 16
)

// The watcher rests from this health on, for so many samples after a good frame.
const restingHealth, restingSamples = 8, 1 << 20

// diagnosisRecord has the counts at each stage since the start, and the causes.
type diagnosisRecord struct {
	Type      string             `json:"type"`
	Node      *uint8             `json:"node,omitzero"`
	Samples   int64              `json:"samples"`
	Bursts    int64              `json:"bursts"`
	Preambles int64              `json:"preambles"`
	Headers   int64              `json:"headers"`
	FramesOK  int64              `json:"frames_ok"`
	FramesBad int64              `json:"frames_bad"`
	Causes    []diagnose.Finding `json:"causes"`
}

func (r diagnosisRecord) text() string {
	verdict := "few frames decode"
	if r.FramesOK == 0 {
		verdict = "nothing decodes"
	}
	return fmt.Sprintf("%s: %d bursts of energy, %d preambles, %d headers, %d good and %d bad CRCs",
		verdict, r.Bursts, r.Preambles, r.Headers, r.FramesOK, r.FramesBad)
}

// doctor watches what one radio hears, and says why if it decodes badly.
type doctor struct {
	*console
	device   hw.Device
	settings diagnose.Settings
	channel  int

	watching sync.Mutex
	watcher  survey.Watcher
	// While frames decode, the watcher rests and each frame counts as a burst.
	resting                   bool
	health                    int // rises with good frames, and falls faster with bad ones
	lastGood, unwatchedBursts int64

	// These belong to the goroutine that checks.
	checked         radio.Stats
	reported        []diagnose.Finding
	patience, waits int
}

func newDoctor(con *console, config *setup.Config, device hw.Device) *doctor {
	return &doctor{console: con, device: device, channel: config.Channel, settings: diagnose.Settings{
		Air: config.Air(), Node: config.Node, Handicap: handicap(config),
		RateHz: device.Info().SampleRateHz, BandwidthHz: config.BandwidthHz, OffsetHz: config.OffsetHz, SwapIQ: config.SwapIQ,
	}}
}

// handicap names the flags that put another receiver in place of the default one.
func handicap(config *setup.Config) string {
	var flags []string
	if config.Estimator != "" && config.Estimator != "default" {
		flags = append(flags, "--estimator")
	}
	if config.Without != "" {
		flags = append(flags, "--without")
	}
	return strings.Join(flags, " and ")
}

// hook adds the doctor to a radio's handlers.
func (d *doctor) hook(handlers radio.Handlers) radio.Handlers {
	next := handlers.Frame
	handlers.Frame = func(f *rx.Frame) error {
		d.note(f)
		return next(f)
	}
	handlers.Samples = d.watch
	return handlers
}

func (d *doctor) note(f *rx.Frame) {
	d.watching.Lock()
	defer d.watching.Unlock()
	if d.resting {
		d.unwatchedBursts++
	}
	if f.CRCOK {
		d.health, d.lastGood = min(d.health+1, 2*restingHealth), f.Start
	} else {
		d.health = max(d.health-2, 0)
	}
}

func (d *doctor) watch(start int64, channels [][]complex64) {
	d.watching.Lock()
	defer d.watching.Unlock()
	if d.resting && d.health < restingHealth {
		d.watcher.Renew() // the trouble begins here
	}
	if d.resting = d.health >= restingHealth && start-d.lastGood < restingSamples; !d.resting {
		d.watcher.Add(channels[d.channel])
	}
}

// attend checks a running radio, off its goroutines, until stop is called.
func (d *doctor) attend(node *radio.Radio) (stop func()) {
	if d.device.Info().RxChannels == 0 {
		return func() {}
	}
	return every(checkInterval, func() {
		_ = d.check(node.Stats()) // if printing fails here, it also does for the results
	})
}

// check judges the time since the last check, and reports a trouble that is new.
func (d *doctor) check(stats radio.Stats) error {
	since := countsSince(d.checked, stats)
	recent := since.Receiver
	if recent.Samples == 0 {
		return nil
	}
	d.checked = stats
	// After good frames, silence only means that the sender has nothing to say.
	idle := stats.Receiver.FramesOK > 0 && recent.Preambles < diagnose.MinAttempts
	undecided := recent.Headers > 0 && recent.FramesOK+recent.FramesBad+recent.FramesUnsupported == 0
	defer d.renew()
	if idle || undecided || !diagnose.Troubled(d.settings.Air, recent) {
		d.reported, d.patience, d.waits = nil, 0, 0
		return nil
	}
	if d.waits++; d.waits < d.patience {
		return nil
	}
	d.waits, d.patience = 0, min(2*max(d.patience, 1), maxCheckIntervals)
	findings := diagnose.Explain(d.evidence(since))
	if slices.EqualFunc(findings, d.reported, func(a, b diagnose.Finding) bool { return a.Cause == b.Cause }) {
		return nil
	}
	return d.report(stats, findings)
}

func countsSince(then, stats radio.Stats) radio.Stats {
	before, now := then.Receiver, stats.Receiver
	stats.SamplesReceived -= then.SamplesReceived
	stats.SamplesDropped -= then.SamplesDropped
	stats.Receiver = rx.Stats{
		Samples: now.Samples - before.Samples, Preambles: now.Preambles - before.Preambles, Headers: now.Headers - before.Headers,
		FramesOK: now.FramesOK - before.FramesOK, FramesBad: now.FramesBad - before.FramesBad,
		FramesOwn: now.FramesOwn - before.FramesOwn, FramesUnsupported: now.FramesUnsupported - before.FramesUnsupported,
	}
	return stats
}

// conclude judges the whole stream, once the radio has stopped.
func (d *doctor) conclude(stats radio.Stats) error {
	if d.device.Info().RxChannels == 0 {
		return nil
	}
	s := stats.Receiver
	if s.SamplesNonFinite > 0 {
		d.log.Warn().Msgf("%d samples were NaN or infinite and were ignored; is --format right?", s.SamplesNonFinite)
	}
	if !diagnose.Troubled(d.settings.Air, s) {
		if s.FramesUnsupported > 0 {
			d.log.Info().Msgf("%d frames are of a kind that cannot be decoded; the latest: %s", s.FramesUnsupported, s.Unsupported)
		}
		return nil
	}
	if d.reported != nil { // what has come since may be too short to judge
		return d.report(stats, d.reported)
	}
	return d.report(stats, diagnose.Explain(d.evidence(stats)))
}

func (d *doctor) evidence(stats radio.Stats) diagnose.Evidence {
	e := diagnose.Evidence{Settings: d.settings, Channel: d.channel}
	e.DroppedShare = float64(stats.SamplesDropped) / float64(max(stats.SamplesDropped+stats.SamplesReceived, 1))
	if reader := recordingOf(d.device); reader != nil {
		e.Recording = reader
	}
	d.watching.Lock()
	defer d.watching.Unlock()
	e.Bursts, e.Excerpt = d.watcher.Bursts(), d.watcher.Excerpt()
	return e
}

func (d *doctor) renew() {
	d.watching.Lock()
	defer d.watching.Unlock()
	d.watcher.Renew()
}

func (d *doctor) report(stats radio.Stats, findings []diagnose.Finding) error {
	d.reported = findings
	d.watching.Lock()
	bursts := d.watcher.Bursts().Count + d.unwatchedBursts
	d.watching.Unlock()
	s := stats.Receiver
	r := diagnosisRecord{
		Type: "diagnosis", Node: d.settings.Node, Samples: stats.SamplesReceived, Bursts: bursts,
		Preambles: s.Preambles, Headers: s.Headers, FramesOK: s.FramesOK, FramesBad: s.FramesBad, Causes: findings,
	}
	log := d.log
	if r.Node != nil {
		log = log.With().Uint8("node", *r.Node).Logger()
	}
	log.Warn().Msg(r.text())
	for _, f := range findings {
		log.Warn().Msg(f.String())
	}
	if !d.json {
		return nil
	}
	return d.print(r)
}
