package sim

import (
	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

// feed carries one far node's air to a receiver, by a path from each of its
// antennas to each of ours.
type feed struct {
	node  int
	far   *air
	heard int64   // the sender's index of the next input
	ratio float64 // our samples for each of the sender's
	ended bool
	paths []path
}

type path struct {
	from, to int // antennas
	chain    *impair.Chain
	out      []complex64
}

// tune gives the paths a channel, after what the old one still holds.
func (f *feed) tune(cfg Config, listener int) {
	f.flush()
	channel := cfg.between(f.node, listener)
	f.ratio = 1 + channel.SCOPPM/1e6
	if f.paths == nil {
		f.paths = make([]path, cfg.TxAntennas*cfg.Antennas)
	}
	for i := range f.paths {
		p := &f.paths[i]
		p.from, p.to = i/cfg.Antennas, i%cfg.Antennas
		p.chain = impair.NewPath(channel, cfg.stream(listener, p.to, f.node, p.from), cfg.stream(f.node).Seed)
	}
}

// waiting is the number of our samples that have arrived.
func (f *feed) waiting() int { return len(f.paths[0].out) }

func (f *feed) process(sent [][]complex64) {
	for i := range f.paths {
		p := &f.paths[i]
		p.out = p.chain.Process(p.out, sent[p.from])
	}
	f.heard += int64(len(sent[0]))
}

func (f *feed) flush() {
	for i := range f.paths {
		f.paths[i].out = f.paths[i].chain.Flush(f.paths[i].out)
	}
}

// addTo moves what has arrived into the antennas' sums.
func (f *feed) addTo(sums [][]complex64) {
	for i := range f.paths {
		p := &f.paths[i]
		n := min(len(p.out), len(sums[p.to]))
		dsp.Add(sums[p.to][:n], sums[p.to][:n], p.out[:n])
		p.out = p.out[:copy(p.out, p.out[n:])]
	}
}
