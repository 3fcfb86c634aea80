package radio

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/cancel"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/rx"
)

// canceller is what a cancelStage needs for any number of antennas.
type canceller interface {
	Reference(start int64, sent [][]complex64) error
	Push(start int64, received [][]complex64) error
	Flush()
	// Refit takes a frame's farSignals.
	Refit(start int64, far [][][]complex64) error
	RefitDue(end int64) bool
	Residual(dst [][]complex64, start int64) error
	Status() frontend.CancellerStatus
}

func (c *Config) severalAntennas() bool { return c.TxAntennas > 1 || c.RxAntennas > 1 }

func (c *Config) newCanceller(settings frontend.CancellerConfig, deliver func(int64, [][]complex64)) (canceller, error) {
	if !c.severalAntennas() {
		channels := make([][]complex64, 1)
		single, err := frontend.NewCanceller(settings, func(start int64, residual []complex64) {
			channels[0] = residual
			deliver(start, channels)
		})
		return singleCanceller{single}, err
	}
	if c.Model != "" && c.Model != cancel.Sparse {
		return nil, fmt.Errorf("model %s is for one antenna: remove it", c.Model)
	}
	return frontend.NewArrayCanceller(frontend.ArrayCancellerConfig{
		SampleRateHz: settings.SampleRateHz, TxAntennas: c.txAntennas(), RxAntennas: c.rxAntennas(),
		TrainSamples: settings.TrainSamples, HistorySamples: settings.HistorySamples,
	}, deliver)
}

type singleCanceller struct{ *frontend.Canceller }

func (c singleCanceller) Reference(start int64, sent [][]complex64) error {
	return c.Canceller.Reference(start, sent[0])
}

func (c singleCanceller) Push(start int64, received [][]complex64) error {
	return c.Canceller.Push(start, received[0])
}

func (c singleCanceller) Refit(start int64, far [][][]complex64) error {
	return c.Canceller.Refit(start, far[0][0])
}

func (c singleCanceller) Residual(dst [][]complex64, start int64) error {
	return c.Canceller.Residual(dst[0], start)
}

func rebuilt(f *rx.Frame) bool { return len(f.Signal) > 0 || len(f.Sent) > 0 }

// farSignals copies to dst what was rebuilt of a frame, by receiver.
func farSignals(dst [][][]complex64, f *rx.Frame) [][][]complex64 {
	if len(f.Sent) > 0 {
		return refillSent(dst, f.Sent)
	}
	return refillSent(dst, [][][]complex64{{f.Signal}})
}

func refillSent(memory, values [][][]complex64) [][][]complex64 {
	memory = dsp.Resize(memory, len(values))
	for i, signals := range values {
		memory[i] = refillChannels(memory[i], signals)
	}
	return memory
}

func refillChannels(memory, values [][]complex64) [][]complex64 {
	memory = dsp.Resize(memory, len(values))
	for i, x := range values {
		memory[i] = refill(memory[i], x)
	}
	return memory
}
