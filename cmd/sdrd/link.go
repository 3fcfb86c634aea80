package main

import (
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/daemon"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

// link is a daemon whose troubles go to the console.
type link struct {
	*daemon.Daemon
	con     *console
	doctors []*doctor // one for each node
}

func openLink(con *console, config setup.Config) (l *link, err error) {
	l = &link{con: con}
	l.Daemon, err = daemon.Open(config, daemon.Options{Log: con.log, Observe: l.observe})
	return l, err
}

func (l *link) observe(config *setup.Config, device hw.Device) radio.Handlers {
	d := newDoctor(l.con, config, device)
	l.doctors = append(l.doctors, d)
	return d.hook(radio.Handlers{
		Warning: l.con.logWarning, Gap: l.con.logGap, Canceller: l.con.logCanceller(config),
		Frame: func(*rx.Frame) error { return nil },
	})
}

// consult has each node judged that may have something to hear.
func (l *link) consult(judge func(*doctor, radio.Stats) error) error {
	status, config := l.Status(), l.Config()
	for i, n := range status.Nodes {
		if n.Device.RxChannels == 0 || status.Simulated && n.Air.Sent == 0 {
			continue
		}
		l.doctors[i].settings.Air, l.doctors[i].settings.Handicap = config.Air(), handicap(&config)
		if err := judge(l.doctors[i], n.Radio); err != nil {
			return err
		}
	}
	return nil
}

// logEnd reports what the devices and the cancellers have noticed.
func (l *link) logEnd() {
	for i, n := range l.Status().Nodes {
		if l.con.logDevice(l.doctors[i].device); n.Radio.FramesSent > 0 {
			l.con.logAlignment(n.Radio)
		}
	}
}
