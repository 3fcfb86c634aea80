package check

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/radio"
)

const (
	// settleSeconds of the received stream outlast every queue between two nodes.
	settleSeconds = 1.25
	waitLimit     = 10 * time.Second
	pollInterval  = 5 * time.Millisecond
)

// Run opens the case's radios, measures and closes them. warn may be called from any goroutine.
func (c *Case) Run(ctx context.Context, warn func(string)) Result {
	result, began := newResult(c), time.Now()
	b := &bench{c: c, warn: warn}
	err := ctx.Err()
	if err == nil {
		if err = b.open(); err == nil {
			err = b.operate(ctx)
		}
		err = cmp.Or(err, b.close())
	}
	switch result.Seconds = time.Since(began).Seconds(); {
	case ctx.Err() != nil:
		result.Verdict, result.Reasons = Skipped, []string{"interrupted"}
	case err != nil:
		result.Verdict, result.Reasons = Errored, []string{strings.ReplaceAll(err.Error(), "\n", "; ")}
	default:
		b.collect(&result)
		result.judge(c.limits)
	}
	return result
}

func (b *bench) operate(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var receivers, senders sync.WaitGroup
	receiveErrs, sendErrs := make([]error, len(b.nodes)), make([]error, len(b.nodes))
	for i, n := range b.nodes {
		receivers.Go(func() {
			defer stop()
			receiveErrs[i] = n.radio.Run(ctx)
		})
	}
	var silence error
	if !await(ctx, func() bool { return b.allReceivers(func(_ int, n *node) bool { return n.position() > 0 }) }) {
		silence = errors.New("a receiver has delivered no samples: check what feeds it")
		stop()
	}
	for i, n := range b.nodes {
		if n.info.TxChannels > 0 {
			senders.Go(func() {
				if sendErrs[i] = n.send(ctx, b.c); sendErrs[i] != nil {
					stop()
				}
			})
		}
	}
	senders.Wait()
	b.settle(ctx)
	ended := ctx.Err() != nil
	stop()
	receivers.Wait()
	// One node's failure stops the others, whose errors then say nothing.
	causes := slices.DeleteFunc(append(receiveErrs, sendErrs...), func(err error) bool {
		return errors.Is(err, context.Canceled) || errors.Is(err, radio.ErrClosed)
	})
	if err := cmp.Or(append(causes, silence)...); err != nil || !ended {
		return err
	}
	return errors.New("a receiver's samples ended before the step did")
}

func (b *bench) allReceivers(holds func(int, *node) bool) bool {
	for i, n := range b.nodes {
		if n.info.RxChannels > 0 && !holds(i, n) {
			return false
		}
	}
	return true
}

// settle waits until every frame has been heard, or has had time to be.
func (b *bench) settle(ctx context.Context) {
	var ends []float64
	var sent int64
	for _, n := range b.nodes {
		ends, sent = append(ends, n.position()+settleSeconds), sent+n.sent
	}
	await(ctx, func() bool {
		var heard int64
		for _, n := range b.nodes {
			n.mu.Lock()
			heard += n.heard
			n.mu.Unlock()
		}
		return heard >= sent || !b.hasListener() || b.allReceivers(func(i int, n *node) bool { return n.position() >= ends[i] })
	})
}

func await(ctx context.Context, done func() bool) bool {
	for deadline := time.Now().Add(waitLimit); !done(); time.Sleep(pollInterval) {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return false
		}
	}
	return true
}

// collect needs the radios closed.
func (b *bench) collect(r *Result) {
	var evm, snr powerMean
	var cancellationsDB []float64
	for _, n := range b.nodes {
		stats := n.radio.Stats()
		r.FramesSent, r.FramesOK = r.FramesSent+n.sent, r.FramesOK+n.checker.Result(false).Intact
		r.FramesShed, r.SamplesDropped = r.FramesShed+stats.Receiver.FramesShed, r.SamplesDropped+stats.SamplesDropped
		r.Faults = r.Faults.Add(stats.Faults)
		evm.add(n.evm.levelDB(), n.evm.count)
		snr.add(n.snr.levelDB(), n.snr.count)
		if stats.Duplex == radio.DuplexFull {
			cancellationsDB = append(cancellationsDB, n.cancellationDB)
		}
	}
	if r.EVMDB, r.SNRDB = evm.levelDB(), snr.levelDB(); b.hasListener() {
		r.PER = math.Max(0, float64(r.FramesSent-r.FramesOK)/float64(r.FramesSent))
	}
	if len(cancellationsDB) > 0 {
		r.CancellationDB = slices.Min(cancellationsDB) // NaN if any is
	}
}
