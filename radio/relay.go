package radio

import (
	"cmp"
	"sync"

	"github.com/sdrd-radio/sdrd/rx"
)

// decoderRelay hands a new decoder to the goroutine that searches.
type decoderRelay struct {
	mu       sync.Mutex // other goroutines also hold it to read receiver.decoder
	next     *rx.Receiver
	decoding rx.Config
	retired  rx.Stats
	closed   bool
}

// offer replaces the decoder that is waiting. After nil, no more are taken.
func (d *decoderRelay) offer(decoder *rx.Receiver, decoding rx.Config) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.next != nil {
		d.next.Close()
	}
	d.next, d.decoding, d.closed = decoder, decoding, d.closed || decoder == nil
	if d.closed && decoder != nil {
		decoder.Close()
	}
}

// takeNextDecoder delivers all the frames of one decoder before the next begins.
func (r *receiver) takeNextDecoder() {
	r.relay.mu.Lock()
	next, decoding := r.relay.next, r.relay.decoding
	r.relay.next = nil
	r.relay.mu.Unlock()
	if next == nil {
		return
	}
	r.closeDecoder()
	r.relay.mu.Lock()
	defer r.relay.mu.Unlock()
	r.relay.retired = addCounts(r.decoder.Stats(), r.relay.retired)
	r.decoder, r.decoding = next, decoding
}

// closeDecoder returns once its last frame has been delivered.
func (r *receiver) closeDecoder() {
	if r.cancel == nil {
		r.decoder.Close()
		return
	}
	r.cancel.settle()
	r.decoder.Close()
	r.cancel.iterator.drain()
}

func (r *receiver) decoderStats() rx.Stats {
	r.relay.mu.Lock()
	defer r.relay.mu.Unlock()
	return addCounts(r.decoder.Stats(), r.relay.retired)
}

func addCounts(s, earlier rx.Stats) rx.Stats {
	s.Samples += earlier.Samples
	s.SamplesNonFinite += earlier.SamplesNonFinite
	s.Preambles += earlier.Preambles
	s.Headers += earlier.Headers
	s.FramesOK += earlier.FramesOK
	s.FramesBad += earlier.FramesBad
	s.FramesOwn += earlier.FramesOwn
	s.FramesShed += earlier.FramesShed
	s.FramesUnsupported += earlier.FramesUnsupported
	s.FramesSlipped += earlier.FramesSlipped
	for slot, user := range earlier.Users {
		if now := &s.Users[slot]; now.FramesOK+now.FramesBad == 0 {
			*now = user
		} else {
			now.FramesOK, now.FramesBad = now.FramesOK+user.FramesOK, now.FramesBad+user.FramesBad
		}
	}
	s.SlipSamples = cmp.Or(s.SlipSamples, earlier.SlipSamples)
	return s
}
