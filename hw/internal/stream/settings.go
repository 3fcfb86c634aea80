package stream

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
)

const (
	defaultTimeout = 2 * time.Second
	maxLeadIn      = time.Second
)

// ErrNoTransmitter refuses transmit settings for a radio that was opened to receive.
var ErrNoTransmitter = fmt.Errorf("%w: it was opened without a transmit gain; open it again with one", hw.ErrUnsupported)

// Complete checks the settings of a radio and fills in the defaults.
func Complete(s *hw.Settings, leadIn time.Duration) error {
	s.Timeout, s.LeadIn = cmp.Or(s.Timeout, defaultTimeout), cmp.Or(s.LeadIn, &leadIn)
	switch {
	case !(s.SampleRateHz > 0) || math.IsInf(s.SampleRateHz, 0):
		return errors.New("no sample rate: give one, such as rate=2M")
	case !(s.FrequencyHz > 0):
		return errors.New("no frequency: give one, such as freq=915M")
	case s.NoReceive && s.TxGainDB == nil:
		return errors.New("no transmit gain, and nothing radiates without one: give it, such as tx-gain=0")
	case *s.LeadIn < 0 || *s.LeadIn > maxLeadIn:
		return fmt.Errorf("the lead-in is %v: give 0 to %v", *s.LeadIn, maxLeadIn)
	case s.Timeout < 0:
		return fmt.Errorf("the timeout is %v: give a positive time", s.Timeout)
	}
	if s.TxGainDB == nil {
		s.TxAntenna = ""
	}
	return nil
}

// CloneTuning returns a copy that shares no gain with t.
func CloneTuning(t hw.Tuning) hw.Tuning {
	for _, gain := range []**float64{&t.RxGainDB, &t.TxGainDB} {
		if *gain != nil {
			*gain = new(**gain)
		}
	}
	return t
}
