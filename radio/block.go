package radio

// fileBlockSamples make a system call cheap beside the work on its samples, and
// still fit the second-level cache.
const fileBlockSamples = 8 << 10

// block is a stretch of a stream, and knows where in the stream it lies.
type block struct {
	start   int64
	samples int
	deaf    int64 // samples before start that were no loss: the radio was transmitting
	storage [][]complex64
	view    [][]complex64
}

func newBlock(channels, capacity int) *block {
	b := &block{storage: make([][]complex64, channels), view: make([][]complex64, channels)}
	for c := range b.storage {
		b.storage[c] = make([]complex64, capacity)
	}
	return b
}

func (b *block) capacity() int { return len(b.storage[0]) }
func (b *block) end() int64    { return b.start + int64(b.samples) }

// slice returns a part of every channel. It is valid until the next call.
func (b *block) slice(from, to int) [][]complex64 {
	for c, channel := range b.storage {
		b.view[c] = channel[from:to]
	}
	return b.view
}
