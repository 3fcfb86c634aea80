package frontend

import "github.com/sdrd-radio/sdrd/internal/cancel"

// ArrayCancellerConfig describes an ArrayCanceller.
type ArrayCancellerConfig struct {
	SampleRateHz float64
	// TxAntennas is 1 or 2, and RxAntennas from 1 to 128.
	TxAntennas, RxAntennas int
	// TrainSamples is for recordings, as in CancellerConfig.
	TrainSamples int
	// HistorySamples is how far back Refit and Residual reach. It is at least 65536.
	HistorySamples int
}

// ArrayCanceller is a Canceller for several antennas: it removes what each of a
// radio's transmitters leaks into each of its receivers, with the mixers' images
// and the amplifiers' distortion. They need one clock and one oscillator.
//
// It starts with the far end as noise. From then on, Refit estimates the far
// end's channels and the leakage together, by basis-expansion LMMSE.
type ArrayCanceller struct{ inner *cancel.Array }

// NewArrayCanceller calls deliver as NewCanceller does, with a slice for each
// receiver. The slices last until deliver returns or calls Refit or Residual.
func NewArrayCanceller(config ArrayCancellerConfig, deliver func(start int64, residual [][]complex64)) (*ArrayCanceller, error) {
	inner, err := cancel.NewArray(cancel.ArrayConfig(config), deliver)
	if err != nil {
		return nil, err
	}
	return &ArrayCanceller{inner}, nil
}

// Reference is Canceller.Reference, with a slice for each transmitter.
func (c *ArrayCanceller) Reference(start int64, sent [][]complex64) error {
	return c.inner.Reference(start, sent)
}

// Push is Canceller.Push, with a slice for each receiver.
func (c *ArrayCanceller) Push(start int64, received [][]complex64) error {
	return c.inner.Push(start, received)
}

// Flush delivers what is held back. The stream may go on afterwards.
func (c *ArrayCanceller) Flush() { c.inner.Flush() }

// Refit takes a decoded far frame that lies in delivered samples: for each
// receiver, what each far antenna sent, as rx.Frame.Sent has it. Its last 3072
// samples in which the radio was sending correct the model.
func (c *ArrayCanceller) Refit(start int64, far [][][]complex64) error {
	return c.inner.Refit(start, far)
}

// RefitDue says whether a good frame that ends at an index is worth a Refit: one
// is in every 40 ms, or every 16384 samples if that is longer.
func (c *ArrayCanceller) RefitDue(end int64) bool { return c.inner.RefitDue(end) }

// Residual fills dst with delivered samples from start on, cancelled again by the present model.
func (c *ArrayCanceller) Residual(dst [][]complex64, start int64) error {
	return c.inner.Residual(dst, start)
}

// Status reports the state, the delay and the receivers' mean powers. It names no Limit.
func (c *ArrayCanceller) Status() CancellerStatus { return statusOf(c.inner.Status()) }
