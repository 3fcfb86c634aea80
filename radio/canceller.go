package radio

import (
	"fmt"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/cancel"
)

// canceller is what a cancelStage needs for any number of antennas.
type canceller interface {
	Reference(start int64, sent [][]complex64) error
	Push(start int64, received [][]complex64) error
	Flush()
	// Refit takes a frame's farSignals.
	Refit(start int64, far [][][]complex64) error
	Residual(dst [][]complex64, start int64) error
	Status() frontend.CancellerStatus
}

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
