package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/tx"
)

const (
	defaultRateHz, wifiRateHz = 1e6, 20e6
	// maxBatchSamples keeps a worker's memory under about a gigabyte.
	maxBatchSamples = 1 << 25
	// tailSamples of silence let the last frame's echoes arrive.
	tailSamples = 1024

	ownNode, farNode uint8 = 0, 1
)

// link is one point's transmitter, channel and receiver.
type link struct {
	config  setup.Config
	channel impair.Config
	frames  int // in a batch
	period  int // samples from one frame to the next
}

func newLink(config setup.Config, frames int) (*link, error) {
	config.SampleRateHz = cmp.Or(config.SampleRateHz, defaultRateHz)
	config.Node, config.Workers, config.SimClean = new(ownNode), 1, true
	config.TxAntennas, config.RxAntennas = max(config.TxAntennas, 1), max(config.RxAntennas, 1)
	l := &link{config: config, channel: config.SimChannel(), frames: frames}
	if err := cmp.Or(config.Validate(), l.channel.Validate(config.SampleRateHz)); err != nil {
		return nil, config.Locate(err)
	}
	modulator, err := l.newTransmitter(farNode)
	if err != nil {
		return nil, err
	}
	samples, err := modulator.FrameSamples(l.config.Mode(), config.PayloadBytes)
	l.period, l.config.Detail = samples+config.GapSamples, l.knowsResponse()
	switch antennas := max(config.TxAntennas, config.RxAntennas) + l.channel.Blockers; {
	case err != nil:
		return nil, err
	case config.Profile == frame.WiFi && config.SampleRateHz > wifiRateHz:
		return nil, errors.New("a sweep does not resample, so wifi runs at 20 MS/s at most: lower rate")
	case l.channel.LeakDB != nil && antennas > 1:
		return nil, errors.New("the canceller takes one channel: leave out leak-db, or the other antennas and the blockers")
	case config.Tuners > l.channel.Blockers:
		return nil, fmt.Errorf("tuners is %d, but only %d blockers are simulated: raise blockers", config.Tuners, l.channel.Blockers)
	case float64(l.period)*float64(frames*antennas) > maxBatchSamples:
		return nil, fmt.Errorf("a batch of %d frames would exceed %d samples: lower --batch, length or gap", frames, maxBatchSamples)
	}
	return l, nil
}

func (l *link) newTransmitter(node uint8) (*tx.Transmitter, error) {
	return tx.New(tx.Config{Air: l.config.Air(), Node: node, Antennas: l.config.TxAntennas})
}

// start is the index at which a frame is sent.
func (l *link) start(frame int) int { return l.config.GapSamples + frame*l.period }

// scratch is the memory that a worker keeps from batch to batch.
type scratch struct{ far, own, heard, rest [][]complex64 }

// measure runs a batch. Every point gets the same random numbers for an index,
// so that curves differ by their settings more than by luck.
func (l *link) measure(ctx context.Context, s *scratch, seed uint64, index int64) (*batch, error) {
	random := rand.New(rand.NewPCG(impair.Stream{Seed: seed}.At(int(index), 0).Seed, seed))
	stream := impair.Stream{SampleRateHz: l.config.SampleRateHz, Seed: random.Uint64()}
	payloads, err := l.send(&s.far, farNode, l.config.PayloadBytes, l.start(l.frames), random)
	if err != nil {
		return nil, err
	}
	for _, samples := range s.far {
		stream.RefPower += float64(dsp.Energy(samples)) / float64(l.frames*(l.period-l.config.GapSamples))
	}
	score, err := l.newScore(payloads, stream)
	if err != nil {
		return nil, err
	}
	var node *radio.Radio
	if l.channel.LeakDB == nil {
		node, err = l.hearAlone(s, stream, radio.Handlers{Frame: score.take})
	} else {
		node, err = l.hearWhileSending(s, stream, random, radio.Handlers{Frame: score.take})
	}
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(node.Run(ctx), ctx.Err()); err != nil {
		return nil, err
	}
	return score.finish(), nil
}

// send fills channels with random frames, each after a gap, until they reach a length.
func (l *link) send(channels *[][]complex64, node uint8, bytes, samples int, random *rand.Rand) (payloads [][]byte, err error) {
	modulator, err := l.newTransmitter(node)
	out := emptied(channels, l.config.TxAntennas)
	for appendSilence(out, l.config.GapSamples); err == nil && len(out[0]) < samples; appendSilence(out, l.config.GapSamples) {
		payload := make([]byte, bytes)
		for i := range payload {
			payload[i] = byte(random.Uint32())
		}
		payloads, err = append(payloads, payload), modulator.AppendChannels(out, l.config.Mode(), payload)
	}
	appendSilence(out, tailSamples)
	return payloads, err
}

func emptied(channels *[][]complex64, count int) [][]complex64 {
	*channels = dsp.Resize(*channels, count)
	for i, x := range *channels {
		(*channels)[i] = x[:0]
	}
	return *channels
}

func appendSilence(channels [][]complex64, samples int) {
	for i, x := range channels {
		channels[i] = append(x, make([]complex64, samples)...)
	}
}

func (l *link) hearAlone(s *scratch, stream impair.Stream, handlers radio.Handlers) (*radio.Radio, error) {
	array, err := impair.NewArray(l.channel, stream, l.config.TxAntennas, l.config.RxAntennas)
	if err != nil {
		return nil, err
	}
	channels := l.config.RxAntennas + l.channel.Blockers
	array.Process(emptied(&s.heard, channels), s.far)
	array.Flush(emptied(&s.rest, channels))
	for i, rest := range s.rest {
		s.heard[i] = append(s.heard[i], rest...)
	}
	return radio.New(l.config.Config, l.replay(s.heard), handlers)
}

// hearWhileSending gives the canceller both recordings, as sdrd rx --own-tx does.
func (l *link) hearWhileSending(s *scratch, stream impair.Stream, random *rand.Rand, handlers radio.Handlers) (*radio.Radio, error) {
	path := impair.NewPath(l.channel, stream.At(1), stream.At(2).Seed)
	heard := path.Flush(path.Process(emptied(&s.heard, 1)[0], s.far[0]))
	s.heard[0] = heard
	// Another length keeps our frames out of step with the far ones, and tells them apart.
	ownBytes := cmp.Or(l.config.PayloadBytes*3/4, 2)
	if _, err := l.send(&s.own, ownNode, ownBytes, l.config.GapSamples+1, random); err != nil {
		return nil, err
	}
	// We begin in mid-frame, since a far preamble exactly under ours would pass for leakage.
	skip := (len(s.own[0]) - tailSamples) / 2
	if _, err := l.send(&s.own, ownNode, ownBytes, skip+len(heard), random); err != nil {
		return nil, err
	}
	for antenna, x := range s.own {
		s.own[antenna] = x[:copy(x, x[skip:])]
	}
	antenna, leaking := impair.NewAntenna(l.channel, stream, 1), [][]complex64{make([]complex64, impair.BlockSamples)}
	for at := 0; at < len(heard); at += impair.BlockSamples {
		block := heard[at:min(at+impair.BlockSamples, len(heard))]
		leaking[0] = leaking[0][:len(block)]
		clear(leaking[0])
		if from := at + impair.LeakLead - l.channel.LeakDelaySamples; from > -len(block) {
			copy(leaking[0][max(-from, 0):], s.own[0][max(from, 0):])
		}
		antenna.Process(block, leaking, int64(at))
	}
	return radio.NewRecorded(l.config.Config, l.replay(s.heard), l.replay(s.own), handlers)
}
