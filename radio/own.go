package radio

import (
	"hash/maphash"
	"slices"
	"sync"
)

// ownFramesKept outlast the receiver's queue at thousands of frames a second.
const ownFramesKept = 4096

// ownFrames recognises the 802.11 frames that this node has sent lately. Their
// payloads hold the sender's address, so no other node sends the same.
type ownFrames struct {
	seed maphash.Seed

	mu     sync.Mutex
	hashes [ownFramesKept]uint64
	count  int
}

func newOwnFrames() *ownFrames { return &ownFrames{seed: maphash.MakeSeed()} }

func (o *ownFrames) add(payload []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.hashes[o.count%ownFramesKept] = maphash.Bytes(o.seed, payload)
	o.count++
}

func (o *ownFrames) has(payload []byte) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Contains(o.hashes[:min(o.count, ownFramesKept)], maphash.Bytes(o.seed, payload))
}
