package main

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	// What a sender has handed to the simulated radio is heard within this time
	// and this many samples more.
	simLatency        = 50 * time.Millisecond
	simLatencySamples = 1024
	settleLimit       = 2 * time.Second
)

// link is the nodes that run runs, each sending test payloads if it can.
type link struct {
	con       *console
	nodes     []*node
	simulated bool
	started   time.Time
}

type node struct {
	device hw.Device
	radio  *radio.Radio
	next   payloads
	tally  *tally
	doctor *doctor
}

func openLink(con *console, config radio.Config) (*link, error) {
	l := &link{con: con, simulated: config.Device == "" || strings.EqualFold(config.Device, "sim")}
	if !l.simulated {
		if config.Sim != nil || config.SimClean {
			con.log.Warn().Msgf("the simulated channel's settings have no effect on the device %s", config.Device)
		}
		device, err := config.OpenDevice(radio.ForNode)
		if err != nil {
			return nil, err
		}
		return l, l.add(config, device)
	}
	a, b, err := config.OpenSim()
	if err != nil {
		return nil, err
	}
	if config.Node == nil {
		config.Node = new(uint8(1))
	}
	if err := l.add(config, a); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	config.Node = new(*config.Node + 1)
	if err := l.add(config, b); err != nil {
		return nil, errors.Join(err, l.nodes[0].radio.Close())
	}
	return l, nil
}

func (l *link) add(config radio.Config, device hw.Device) (err error) {
	n := &node{device: device, next: testPayloads(&config, 0), tally: newTally(&config), doctor: newDoctor(l.con, &config, device)}
	n.radio, err = radio.New(config, device, radio.Handlers{Warning: l.con.logWarning, Gap: l.con.logGap, Canceller: l.con.logCanceller(&config), Samples: n.doctor.watch, Frame: func(f *rx.Frame) error {
		n.tally.add(f)
		return nil
	}})
	if err == nil && config.Node == nil && config.Profile != frame.WiFi && n.radio.Stats().Duplex != radio.DuplexOff {
		l.con.log.Warn().Msg("this node cannot tell its own frames from its peer's: give each a different --node")
	}
	l.nodes, l.started = append(l.nodes, n), time.Now()
	return err
}

// run goes on until ctx or one of the nodes ends. The senders stop first, so
// that no frame is cut short.
func (l *link) run(ctx context.Context) error {
	sending, stopSending := context.WithCancel(ctx)
	defer stopSending()
	receiving, stopReceiving := context.WithCancel(context.WithoutCancel(ctx))
	defer stopReceiving()

	var senders, receivers sync.WaitGroup
	errs := make([]error, 2*len(l.nodes))
	for i, n := range l.nodes {
		receivers.Go(func() {
			defer n.doctor.attend(n.radio)()
			errs[2*i] = n.radio.Run(receiving)
			stopSending()
		})
		if n.device.Info().TxChannels > 0 {
			senders.Go(func() {
				if errs[2*i+1] = l.send(sending, n); errs[2*i+1] != nil {
					stopSending()
				}
			})
		}
	}
	<-sending.Done()
	senders.Wait()
	if l.simulated {
		l.settle()
	}
	stopReceiving()
	receivers.Wait()
	return errors.Join(errs...)
}

func (l *link) send(ctx context.Context, n *node) error {
	_, err := sendAll(ctx, n.radio, n.next)
	switch {
	case errors.Is(err, radio.ErrClosed): // Run says why
		return nil
	case errors.Is(err, syscall.EPIPE) && n.device.Info().RxChannels > 0: // its last samples end the run
		l.con.log.Info().Msg("the other node has stopped")
		return nil
	}
	return err
}

// settle waits until the receivers have been given all that was sent.
func (l *link) settle() {
	rateHz := l.nodes[0].device.Info().SampleRateHz
	end := int64((time.Since(l.started)+simLatency).Seconds()*rateHz) + simLatencySamples
	behind := func(n *node) bool {
		stats := n.radio.Stats()
		return stats.SamplesReceived+stats.SamplesDropped < end
	}
	for deadline := time.Now().Add(settleLimit); slices.ContainsFunc(l.nodes, behind) && time.Now().Before(deadline); {
		time.Sleep(simLatency / 10)
	}
}
