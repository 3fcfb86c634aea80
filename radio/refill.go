package radio

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/rx"
)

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

func refill[T any](memory, values []T) []T { return append(memory[:0], values...) }

func copyFrame(dst, src *rx.Frame) {
	old := *dst
	*dst = *src
	dst.Payload, dst.Signal = refill(old.Payload, src.Payload), refill(old.Signal, src.Signal)
	dst.Channel, dst.Symbols = refill(old.Channel, src.Channel), refill(old.Symbols, src.Symbols)
	dst.PhaseRad, dst.Antennas = refill(old.PhaseRad, src.PhaseRad), refill(old.Antennas, src.Antennas)
	dst.Sent = refillSent(old.Sent, src.Sent)
}

// emptied keeps the channels' memory.
func emptied(channels [][]complex64) [][]complex64 {
	for c := range channels {
		channels[c] = channels[c][:0]
	}
	return channels
}
