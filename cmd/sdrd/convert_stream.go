package main

import (
	"context"
	"errors"
	"io"
	"math"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

// conversion takes a range of a recording through a shift, a resampler and a gain.
type conversion struct {
	device              hw.Device
	first, length       int64 // in the samples that the recording holds
	offsetHz, outRateHz float64
	gain                float32
	writer              *iqfile.Writer // nil to measure only

	shifter    frontend.Shifter
	resamplers []*frontend.Resampler // none at equal rates
	ratio      float64               // samples out for each in
	out        [][]complex64

	begun        bool
	origin, next int64 // the stream's index of the first sample kept, and of the next
	frequencyHz  float64

	written, dropped, nonFinite int64
	peak                        float64
}

func (j *conversion) prepare(info hw.Info) (err error) {
	j.ratio, j.out = 1, make([][]complex64, info.RxChannels)
	if j.offsetHz != 0 {
		if j.shifter, err = frontend.NewShifter(-j.offsetHz, info.SampleRateHz); err != nil {
			return usagef("--offset: %w", err)
		}
	}
	for j.outRateHz != info.SampleRateHz && len(j.resamplers) < info.RxChannels {
		resampler, err := frontend.NewResampler(info.SampleRateHz, j.outRateHz)
		if err != nil {
			return usagef("--out-rate: %w", err)
		}
		j.resamplers, j.ratio = append(j.resamplers, resampler), j.outRateHz/info.SampleRateHz
	}
	return nil
}

// centreHz returns the frequency of the output, and 0 for an unknown one.
func (j *conversion) centreHz(inputHz float64) float64 {
	if inputHz == 0 {
		return 0
	}
	return inputHz + j.offsetHz
}

// run ends without an error when ctx does.
func (j *conversion) run(ctx context.Context, progress *atomic.Int64) error {
	block := newChannelBlock(len(j.out))
	for read := int64(0); read-j.first < j.length; progress.Store(read) {
		span, err := j.device.Read(ctx, block.storage)
		if errors.Is(err, io.EOF) || err != nil && ctx.Err() != nil {
			break
		} else if err != nil {
			return err
		}
		from := min(max(j.first-read, 0), int64(span.Samples))
		count := min(int64(span.Samples)-from, j.length-max(read-j.first, 0))
		if read += int64(span.Samples); count == 0 {
			continue
		}
		if err := j.process(block.slice(int(from), int(from+count)), span.Start+from); err != nil {
			return err
		}
	}
	return j.flush()
}

func (j *conversion) process(channels [][]complex64, start int64) error {
	if err := j.follow(start); err != nil {
		return err
	}
	j.next = start + int64(len(channels[0]))
	for c, x := range channels {
		j.nonFinite += zeroNonFinite(x)
		if j.offsetHz != 0 {
			j.shifter.Process(x, x, start)
		}
		if j.resamplers == nil {
			j.out[c] = x
		} else {
			j.out[c] = j.resamplers[c].Process(j.out[c][:0], x)
		}
	}
	return j.emit()
}

// follow carries a gap or a retune over to the output. No filter runs across one.
func (j *conversion) follow(start int64) error {
	frequencyHz := recordingOf(j.device).FrequencyHz()
	if !j.begun {
		j.begun, j.origin = true, start
	} else if start == j.next && frequencyHz == j.frequencyHz {
		return nil
	} else if err := j.flush(); err != nil {
		return err
	}
	if j.frequencyHz = frequencyHz; j.writer == nil {
		return nil
	}
	j.writer.Retune(j.centreHz(frequencyHz))
	if lost := int64(math.Round(float64(start-j.origin)*j.ratio)) - j.written - j.dropped; lost > 0 {
		j.dropped += lost
		j.writer.Gap(lost)
	}
	return nil
}

func (j *conversion) flush() error {
	if j.resamplers == nil {
		return nil
	}
	for c, resampler := range j.resamplers {
		j.out[c] = resampler.Flush(j.out[c][:0])
	}
	return j.emit()
}

func (j *conversion) emit() error {
	for _, x := range j.out {
		if j.gain != 1 {
			dsp.Scale(x, x, complex(j.gain, 0))
		}
		j.peak = max(j.peak, float64(dsp.PeakRail(x)))
	}
	if j.written += int64(len(j.out[0])); j.writer == nil {
		return nil
	}
	return j.writer.Write(j.out)
}

// zeroNonFinite returns how many samples it has changed.
func zeroNonFinite(x []complex64) (count int64) {
	if dsp.PeakRail(x) <= math.MaxFloat32 {
		return 0
	}
	for i, v := range x {
		if !(max(real(v), -real(v), imag(v), -imag(v)) <= math.MaxFloat32) {
			x[i] = 0
			count++
		}
	}
	return count
}
