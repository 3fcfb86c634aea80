package daemon

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/internal/setup"
)

// light is cheap to simulate.
const light = "rate=100k length=100 duplex=off "

// settings takes text such as "rate=200k sim.snr-db=12".
func settings(text string) (list []Setting) {
	for pair := range strings.FieldsSeq(text) {
		key, value, _ := strings.Cut(pair, "=")
		list = append(list, Setting{key, value})
	}
	return list
}

func configOf(t *testing.T, text string) setup.Config {
	t.Helper()
	config := setup.Default()
	for _, s := range settings(text) {
		if err := s.applyTo(&config); err != nil {
			t.Fatal(err)
		}
	}
	return config
}

// run calls test while a daemon runs, and then checks its books.
func run(t *testing.T, text string, test func(*Daemon)) Status {
	t.Helper()
	d, err := Open(configOf(t, text), Options{})
	if err != nil {
		t.Fatal(err)
	}
	func() {
		ctx, stop := context.WithCancel(t.Context())
		result := make(chan error)
		go func() { result <- d.Run(ctx) }()
		defer func() {
			stop()
			if err := <-result; err != nil {
				t.Error(err)
			}
		}()
		test(d)
	}()
	s := d.Status()
	for i, n := range s.Nodes {
		if a := n.Air; a.Sent != s.Nodes[1-i].Radio.FramesSent || a.Good != n.Radio.Receiver.FramesOK || a.Sent != a.Good+a.Bad+a.Missed || a.Stray != 0 {
			t.Errorf("node %d: %+v does not account for %d frames and %+v", i, a, s.Nodes[1-i].Radio.FramesSent, n.Radio.Receiver)
		}
	}
	return s
}

// simulate is run on a clock that the machine's load cannot touch. A goroutine that leaks fails it.
func simulate(t *testing.T, text string, test func(*testing.T, *Daemon)) (s Status) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { s = run(t, text, func(d *Daemon) { test(t, d) }) })
	return s
}

func apply(t *testing.T, d *Daemon, text string) {
	t.Helper()
	if err := d.Apply(settings(text)); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
}

// during returns the frames that the second node is sent in a time, and those that are good.
func during(d *Daemon, span time.Duration) (sent, good int64) {
	before := d.Status().Nodes[1].Air
	time.Sleep(span)
	after := d.Status().Nodes[1].Air
	return after.Sent - before.Sent, after.Good - before.Good
}
