package sim

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/impair"
)

// cellUser is a feed whose samples come from a queue.
type cellUser struct {
	feed
	queue []complex64
	sent  int     // of the queue
	end   float64 // when the queue ends, in the station's samples
	input [1][]complex64
}

func (u *cellUser) tune(cfg Config) {
	channel, own := cfg.Channel, cfg.stream(u.node).Seed
	share := 2*rand.New(rand.NewPCG(own, 0)).Float64() - 1
	channel.CFOHz, channel.SCOPPM = share*channel.CFOHz, share*channel.SCOPPM
	ratio := 1 + channel.SCOPPM/1e6
	u.end, u.ratio = u.end+float64(len(u.queue)-u.sent)*(ratio-u.ratio), ratio
	for to := range u.paths {
		u.paths[to].to, u.paths[to].chain = to, impair.NewPath(channel, cfg.stream(cfg.Nodes, to, u.node), own)
	}
}

// enqueue adds a round, cut or padded to end at a time of the station's. That takes
// up the drift of the user's clock, as a timing advance would.
func (u *cellUser) enqueue(round []complex64, end int64) {
	n := max(int(math.Round((float64(end)-u.end)/u.ratio)), 0)
	u.queue = u.queue[:copy(u.queue, u.queue[u.sent:])]
	if cap(u.queue) < len(u.queue)+n {
		u.queue = slices.Grow(u.queue, n+4*blockSamples) // with room for what a round may leave over
	}
	u.queue = append(u.queue, round[:min(n, len(round))]...)
	u.queue = append(u.queue, make([]complex64, n-min(n, len(round)))...)
	u.sent, u.end = 0, u.end+float64(n)*u.ratio
}
