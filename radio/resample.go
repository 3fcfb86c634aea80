package radio

import (
	"math"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/rx"
)

// newUpsampler returns nil if the modem runs at the stream's rate.
func (c *Config) newUpsampler(streamRateHz float64) (*frontend.Resampler, error) {
	modemRateHz, err := c.modemRateHz(streamRateHz)
	if err != nil || modemRateHz == streamRateHz {
		return nil, err
	}
	return frontend.NewResampler(modemRateHz, streamRateHz)
}

// downsampler brings a stream to the modem's rate and keeps count of its
// samples there. At equal rates it passes them on untouched.
type downsampler struct {
	ratio      float64               // stream samples for each of the modem's
	resamplers []*frontend.Resampler // one a channel; none at equal rates
	out        [][]complex64
	next       int64 // the modem's index of the next sample out
	holding    bool  // the resamplers have a tail to flush
}

func newDownsampler(streamRateHz, modemRateHz float64, channels int) (*downsampler, error) {
	d := &downsampler{ratio: streamRateHz / modemRateHz, out: make([][]complex64, channels)}
	for len(d.resamplers) < channels && streamRateHz != modemRateHz {
		resampler, err := frontend.NewResampler(streamRateHz, modemRateHz)
		if err != nil {
			return nil, err
		}
		d.resamplers = append(d.resamplers, resampler)
	}
	return d, nil
}

func (d *downsampler) toModem(index int64) int64  { return rescale(index, 1/d.ratio) }
func (d *downsampler) toStream(index int64) int64 { return rescale(index, d.ratio) }

func rescale(index int64, factor float64) int64 {
	if factor == 1 {
		return index // exact even for a clock that counts from 1970
	}
	return int64(math.Round(float64(index) * factor))
}

// restart begins a new stretch of the stream, after a flush. A gap shorter than
// one modem sample must not step back over what has gone out.
func (d *downsampler) restart(start int64) { d.next = max(d.next, d.toModem(start)) }

func (d *downsampler) process(decoder *rx.Receiver, channels [][]complex64) error {
	if d.resamplers == nil {
		return d.push(decoder, channels)
	}
	for c, resampler := range d.resamplers {
		d.out[c] = resampler.Process(d.out[c][:0], channels[c])
	}
	d.holding = true
	return d.push(decoder, d.out)
}

func (d *downsampler) flush(decoder *rx.Receiver) error {
	if !d.holding {
		return nil
	}
	d.holding = false
	flushEach(d.resamplers, d.out)
	return d.push(decoder, d.out)
}

// flushEach replaces each channel with its resampler's tail, and starts the resampler afresh.
func flushEach(resamplers []*frontend.Resampler, channels [][]complex64) {
	for c, resampler := range resamplers {
		channels[c] = resampler.Flush(channels[c][:0])
		resampler.Reset()
	}
}

func (d *downsampler) push(decoder *rx.Receiver, channels [][]complex64) error {
	start := d.next
	d.next += int64(len(channels[0]))
	return decoder.Push(start, channels)
}
