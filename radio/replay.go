package radio

import (
	"math"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	// replayMargin modem samples on each side of a frame are decoded with it.
	replayMargin = 64
	// One of this many modem samples before a frame lies nearly on a stream sample.
	maxPadSamples = 64
)

// replay goes over a frame's samples again: it carries the frame from the modem's
// rate back to the canceller's, and the new residual the other way.
type replay struct {
	stage     *cancelStage
	upsampler *frontend.Resampler // nil at equal rates
	shifter   *frontend.Shifter   // nil without an offset
	front     *downsampler

	padded   []complex64
	residual [][]complex64
	far      [][][]complex64
}

func newReplay(config *Config, stage *cancelStage) (p *replay, err error) {
	p = &replay{stage: stage, residual: make([][]complex64, config.rxAntennas())}
	rateHz := stage.receiver.device.Info().SampleRateHz
	if p.upsampler, err = config.newUpsampler(rateHz); err != nil {
		return nil, err
	}
	if p.shifter, err = newShifter(config.OffsetHz, rateHz); err != nil {
		return nil, err
	}
	p.front, err = newDownsampler(rateHz, stage.receiver.decoding.SampleRateHz, len(stage.channels))
	return p, err
}

// refit gives the canceller the frame's signal, and reports whether it took it.
func (p *replay) refit(f *rx.Frame) bool {
	if !rebuilt(f) {
		return false
	}
	start, ok := p.place(f.SignalStart)
	if !ok {
		return false
	}
	p.far = farSignals(p.far, f)
	for antenna, signals := range p.far {
		for i, x := range signals {
			if signals[i] = p.toStream(x, start, f.SignalStart); antenna == 0 {
				p.stage.receiver.shared.corrections.uncorrect(signals[i])
			}
		}
	}
	return p.stage.canceller.Refit(start.stream, p.far) == nil
}

// toStream replaces a signal that begins at a modem index by the stream's samples from start on.
func (p *replay) toStream(x []complex64, start instant, modem int64) []complex64 {
	p.padded = dsp.Resize(p.padded, int(modem-start.modem))
	clear(p.padded)
	if p.padded = append(p.padded, x...); p.upsampler != nil {
		x = p.upsampler.Flush(p.upsampler.Process(x[:0], p.padded))
	} else {
		x = refill(x, p.padded)
	}
	if p.shifter != nil {
		p.shifter.Process(x, x, start.stream)
	}
	return p.delivered(x, start.stream)
}

// decode replaces f if its samples, cancelled again, decode at least as well.
func (p *replay) decode(f *rx.Frame) (improved bool) {
	r := p.stage.receiver
	start, ok := p.place(max(f.Start-replayMargin, r.origin.modem))
	if !ok {
		return false
	}
	for antenna, x := range p.residual {
		x = dsp.Resize(x, int(r.front.toStream(f.Start+int64(f.Samples)+replayMargin-start.modem)))
		p.residual[antenna] = p.delivered(x, start.stream)
	}
	if p.stage.canceller.Residual(p.residual, start.stream) != nil {
		return false
	}
	config := r.decoding
	config.Workers, config.Live = 1, false
	decoder, err := rx.New(config, func(again *rx.Frame) {
		same := !improved && !again.Own && math.Abs(float64(again.Start-f.Start)) < replayMargin
		if same && (again.CRCOK && !f.CRCOK || again.CRCOK == f.CRCOK && again.EVMDB < f.EVMDB) {
			copyFrame(f, again)
			improved = true
		}
	})
	if err != nil { // the receiver has been running on this config
		return false
	}
	p.front.next = start.modem
	if p.front.process(decoder, p.stage.centred(p.residual, start.stream)) == nil {
		_ = p.front.flush(decoder) // as above: the stream has the channel, and the decoder is open
	}
	decoder.Close()
	return improved
}

// delivered cuts off what the canceller has yet to deliver.
func (p *replay) delivered(x []complex64, start int64) []complex64 {
	return x[:min(int64(len(x)), max(p.stage.end-start, 0))]
}

// place returns an instant at or shortly before a modem index, at which both
// rates have a sample, as nearly as they can. There is none before the last gap.
func (p *replay) place(modem int64) (best instant, ok bool) {
	origin, ratio := p.stage.receiver.origin, p.stage.receiver.front.ratio
	least := math.Inf(1)
	for at := modem; at >= max(modem-maxPadSamples, origin.modem) && least > 0; at-- {
		exact := float64(at-origin.modem) * ratio
		if miss := math.Abs(exact - math.Round(exact)); miss < least {
			least, best, ok = miss, instant{origin.stream + int64(math.Round(exact)), at}, true
		}
	}
	return best, ok
}

func rebuilt(f *rx.Frame) bool { return len(f.Signal) > 0 || len(f.Sent) > 0 }

// farSignals copies to dst what was rebuilt of a frame, by receiver.
func farSignals(dst [][][]complex64, f *rx.Frame) [][][]complex64 {
	if len(f.Sent) > 0 {
		return refillSent(dst, f.Sent)
	}
	return refillSent(dst, [][][]complex64{{f.Signal}})
}
