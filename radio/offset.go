package radio

import (
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/units"
)

// centring undoes, in place, swapped rails, the first channel's mixer and then an offset.
type centring struct {
	swapIQ  bool
	mixer   *frontend.Corrector // nil without a calibration
	shifter *frontend.Shifter   // nil without an offset
}

func (c *Config) newCentring(device hw.Device) (centring, error) {
	_, swapsItself := device.(interface{ Recording() *iqfile.Reader })
	shifter, err := newShifter(-c.OffsetHz, device.Info().SampleRateHz)
	return centring{swapIQ: c.SwapIQ && !swapsItself, shifter: shifter}, err
}

func (c centring) apply(channels [][]complex64, start int64) {
	for channel, x := range channels {
		if c.swapIQ {
			for i, v := range x {
				x[i] = complex(imag(v), real(v))
			}
		}
		if c.mixer != nil && channel == 0 {
			c.mixer.Process(x, x)
		}
		if c.shifter != nil {
			c.shifter.Process(x, x, start)
		}
	}
}

// newTxShifter refuses a signal that would wrap round the edge of the stream.
func (c *Config) newTxShifter(streamRateHz float64) (*frontend.Shifter, error) {
	modemRateHz, err := c.modemRateHz(streamRateHz)
	if err != nil {
		return nil, err
	}
	if needHz := 2*math.Abs(c.OffsetHz) + modemRateHz; streamRateHz != 0 && needHz > streamRateHz {
		return nil, fmt.Errorf("offset of %s needs a stream of %s for a bandwidth of %s: raise --rate or lower --bandwidth",
			units.Format(c.OffsetHz, "Hz"), units.Format(needHz, "S/s"), units.Format(modemRateHz, "Hz"))
	}
	return newShifter(c.OffsetHz, streamRateHz)
}

func newShifter(shiftHz, streamRateHz float64) (*frontend.Shifter, error) {
	if shiftHz == 0 {
		return nil, nil
	}
	if streamRateHz == 0 {
		return nil, fmt.Errorf("offset is set, but %w", errNoRate)
	}
	shifter, err := frontend.NewShifter(shiftHz, streamRateHz)
	if err != nil {
		return nil, fmt.Errorf("offset: %w", err)
	}
	return &shifter, nil
}
