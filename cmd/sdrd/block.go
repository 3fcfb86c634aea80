package main

// copySamples are moved at a time, over all channels.
const copySamples = 32 << 10

// channelBlock is a buffer for every channel of a stream.
type channelBlock struct{ storage, view [][]complex64 }

func newChannelBlock(channels int) channelBlock {
	b := channelBlock{make([][]complex64, channels), make([][]complex64, channels)}
	for c := range b.storage {
		b.storage[c] = make([]complex64, max(copySamples/channels, 1))
	}
	return b
}

// slice is valid until the next call.
func (b channelBlock) slice(from, to int) [][]complex64 {
	for c, channel := range b.storage {
		b.view[c] = channel[from:to]
	}
	return b.view
}
