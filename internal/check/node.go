package check

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/traffic"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

// node sends test payloads, counts those that it hears, or both.
type node struct {
	radio  *radio.Radio
	info   hw.Info
	number uint8

	sent           int64 // these two are final once send has returned
	cancellationDB float64

	mu       sync.Mutex
	checker  traffic.Checker
	heard    int64 // good or bad
	evm, snr powerMean
}

// powerMean averages levels as powers, so that a few bad frames show.
type powerMean struct{ total, count float64 }

func (m *powerMean) add(levelDB, weight float64) {
	if !math.IsNaN(levelDB) && weight != 0 {
		m.total, m.count = m.total+weight*math.Pow(10, levelDB/10), m.count+weight
	}
}

func (m powerMean) levelDB() float64 { return 10 * math.Log10(m.total/m.count) }

func (n *node) hear(f *rx.Frame) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !f.Own && n.checker.Check(f.Payload, f.CRCOK) {
		n.heard++
		n.evm.add(f.EVMDB, 1)
		n.snr.add(f.SNRDB, 1)
	}
	return nil
}

// send warms up on payloads of another seed, which no receiver counts.
func (n *node) send(ctx context.Context, c *Case) error {
	payload, warming := make([]byte, c.config.PayloadBytes), c.config.Pattern()
	warming.Seed++
	sendWhile := func(pattern traffic.Pattern, more func(sent int64, elapsed time.Duration) bool) (sent int64, err error) {
		for began := time.Now(); more(sent, time.Since(began)); sent++ {
			pattern.Fill(payload, traffic.Tag{Node: n.number, Index: uint32(sent)})
			if err := n.radio.Send(ctx, payload); err != nil {
				return sent, err
			}
		}
		return sent, nil
	}
	_, err := sendWhile(warming, func(_ int64, elapsed time.Duration) bool { return elapsed < c.warmUp })
	if err != nil {
		return err
	}
	before := n.radio.Stats().Canceller
	n.sent, err = sendWhile(c.config.Pattern(), func(sent int64, elapsed time.Duration) bool {
		if c.config.Duration > 0 {
			return sent == 0 || elapsed < c.config.Duration
		}
		return sent < c.config.Frames
	})
	if n.cancellationDB = cancellationBetween(before, n.radio.Stats().Canceller); err != nil {
		return err
	}
	return n.radio.EndBurst(ctx)
}

// cancellationBetween counts only samples that no fit had used. Without any it is NaN.
func cancellationBetween(earlier, later frontend.CancellerStatus) float64 {
	if later.UnseenSamples <= earlier.UnseenSamples {
		return math.NaN()
	}
	var before, after powerMean
	before.add(later.UnseenBeforeDB, float64(later.UnseenSamples))
	before.add(earlier.UnseenBeforeDB, -float64(earlier.UnseenSamples))
	after.add(later.UnseenAfterDB, float64(later.UnseenSamples))
	after.add(earlier.UnseenAfterDB, -float64(earlier.UnseenSamples))
	return before.levelDB() - after.levelDB()
}

// position is how far the node has come through its stream, in seconds.
func (n *node) position() float64 {
	stats := n.radio.Stats()
	return float64(stats.SamplesReceived+stats.SamplesDropped) / n.info.SampleRateHz
}
