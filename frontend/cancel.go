package frontend

import "github.com/sdrd-radio/sdrd/internal/cancel"

// CancellerConfig describes a Canceller. Only SampleRateHz is required.
type CancellerConfig struct {
	SampleRateHz float64
	// Model is sparse (the default), linear, widely-linear or polynomial.
	Model string
	// MaxDelaySamples bounds the search for the delay. The default is 100 ms.
	MaxDelaySamples int
	// TrainSamples is for recordings: the output is held back by that many
	// samples, up to 131072, so that the first fit cleans the very samples it
	// was made from. The delay may then be down to -4096. With 0, the output
	// lags by at most 1224 samples, and at least the first 3072 pass uncancelled.
	TrainSamples int
	// Freeze stops all adaptation after training, or from the start with Initial.
	// What is subtracted then depends on the reference alone, even if it is wrong.
	Freeze bool
	// HistorySamples is how far back Refit and Residual reach. The default is 262144.
	HistorySamples int
	// Initial, if set, is used from the first sample on.
	Initial *LeakageModel
}

// CancellerState says what a Canceller is doing. It is a string for people.
type CancellerState string

// The states. In all but Cancelling, the samples pass unchanged.
const (
	NoAlignment  CancellerState = "no alignment" // the reference has not been found in the input
	Cancelling   CancellerState = "cancelling"
	SteppedAside CancellerState = "stepped aside" // cancelling made things worse; it is searching again
)

// CancellerLimit names what keeps the residual up. It is empty if that is not known.
type CancellerLimit string

// The limits that a Canceller can recognise.
const (
	LimitClipping   CancellerLimit = "receiver clipping"
	LimitPhaseNoise CancellerLimit = "phase noise"
)

// CancellerStatus is a report on the samples delivered so far. Powers are in
// dBFS. Those before cancelling leave out DC; those after include the far end.
type CancellerStatus struct {
	State CancellerState
	Limit CancellerLimit
	// DelaySamples and Coefficients are 0 in the state NoAlignment.
	DelaySamples int64
	Coefficients int
	// BeforeDB and AfterDB cover the last 16000 or so samples.
	BeforeDB, AfterDB float64
	// UnseenSamples were cancelled before any fit had used them. The two powers
	// cover all of them.
	UnseenSamples                 int64
	UnseenBeforeDB, UnseenAfterDB float64
	// Slips counts the changes of the delay.
	Slips int64
	// SamplesBypassed were passed unchanged because cancelling made them worse.
	SamplesBypassed int64
	// SamplesNonFinite, in either stream, were read as zero.
	SamplesNonFinite int64
}

// ErrForgotten is matched by the error for samples that are older than the
// history or the last slip, not delivered yet, or without a model.
var ErrForgotten = cancel.ErrForgotten

// Canceller removes a radio's own signal, of any waveform, and DC from what it
// receives. It finds the delay and the model by itself, while the far end talks.
// A call that leads to a fit takes about 0.1 s; live, they are held to one a
// second on average.
type Canceller struct{ inner *cancel.Canceller }

// NewCanceller returns a Canceller that calls deliver, from within Push and
// Flush, with the residual of every received sample, in order and under the same
// index. The slice is reused afterwards. deliver may call Status, Model, Refit
// and Residual.
func NewCanceller(config CancellerConfig, deliver func(start int64, residual []complex64)) (*Canceller, error) {
	inner, err := cancel.New(config.inner(), deliver)
	if err != nil {
		return nil, err
	}
	return &Canceller{inner}, nil
}

// Reference takes transmitted samples, in order. What is left out is silence.
// A sample must be given before Push is given the one with the same index, and
// no more than four million samples before.
func (c *Canceller) Reference(start int64, sent []complex64) error {
	return c.inner.Reference(start, sent)
}

// Push takes received samples, in order. A gap flushes, and the model is kept.
func (c *Canceller) Push(start int64, received []complex64) error {
	return c.inner.Push(start, received)
}

// Flush delivers what is held back. The stream may go on afterwards.
func (c *Canceller) Flush() { c.inner.Flush() }

// Refit takes the far end's signal as it lies in delivered samples, rebuilt from
// a decoded frame. The model is fitted again without it, and used from then on.
// A second call for the same samples replaces the first. For each sample, up to
// the last 16384, it costs about ten times as much as Push.
func (c *Canceller) Refit(start int64, far []complex64) error { return c.inner.Refit(start, far) }

// RefitSpacingSamples is how far apart good frames are worth a Refit. At first all
// are, and then ever fewer, down to one in 128 or in 100 ms; in 40 ms while the leakage drifts.
func (c *Canceller) RefitSpacingSamples() int64 { return c.inner.RefitSpacingSamples() }

// Residual fills dst with delivered samples from start on, cancelled again by the
// present model. The far end stays in them, but where Refit has been given it,
// it no longer disturbs the tracking.
func (c *Canceller) Residual(dst []complex64, start int64) error { return c.inner.Residual(dst, start) }

// Model returns a copy of the present model, if there is one.
func (c *Canceller) Model() (LeakageModel, bool) {
	model, ok := c.inner.Model()
	return modelOf(model), ok
}

// Status reports the state, the delay and the powers.
func (c *Canceller) Status() CancellerStatus { return statusOf(c.inner.Status()) }
