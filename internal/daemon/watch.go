package daemon

import (
	"fmt"
	"time"

	"github.com/sdrd-radio/sdrd/radio"
	"github.com/sdrd-radio/sdrd/rx"
)

const (
	queuedFrames = 256
	// queuedBlocks last half a second or more: a live block is 0.5 to 1 ms.
	queuedBlocks = 1024
	// detailInterval is the least time between a node's frames that keep their detail.
	detailInterval = 100 * time.Millisecond
)

// Frame is a frame that a node has received, good or bad. Its Start is an index
// of that node's Blocks. Its Payload includes any link header.
type Frame struct {
	Node int // an index of Status.Nodes
	Time time.Time
	rx.Frame
}

// Block is a stretch of the channel that a node decodes. A Start beyond the end
// of the block before marks a gap: the radio lost those samples, or the subscriber missed them.
type Block struct {
	Start   int64
	Samples []complex64
}

// Tap is a place on the way of the received samples.
type Tap uint8

// The taps.
const (
	Raw       Tap = iota // as the device gave them
	Cancelled            // after the canceller; silent unless the node is in full duplex
	taps
)

// Frames subscribes to the frames of every node. With detail, some ten frames a
// second from each node have their Channel, PhaseRad and Symbols; in the others
// those are empty.
func (d *Daemon) Frames(detail bool) *Subscription[Frame] {
	return d.frames.subscribe(queuedFrames, detail)
}

// Samples subscribes to what a node receives. The node is an index of Status.Nodes.
func (d *Daemon) Samples(node int, tap Tap) (*Subscription[Block], error) {
	n, err := d.node(node)
	if err != nil {
		return nil, err
	}
	return n.samples[tap].subscribe(queuedBlocks, false), nil
}

func (d *Daemon) node(index int) (*node, error) {
	if index < 0 || index >= len(d.nodes) {
		return nil, fmt.Errorf("there is no node at index %d: use 0 to %d", index, len(d.nodes)-1)
	}
	return d.nodes[index], nil
}

// tapped returns a handler that publishes a channel, and then calls next if there is one.
func (n *node) tapped(tap Tap, channel int, next func(int64, [][]complex64)) func(int64, [][]complex64) {
	return func(start int64, channels [][]complex64) {
		if samples := channels[channel]; tap == Raw || n.duplex == radio.DuplexFull {
			n.samples[tap].publish(len(samples), func(b *Block, _ bool) {
				b.Start, b.Samples = start, append(b.Samples[:0], samples...)
			})
		}
		if next != nil {
			next(start, channels)
		}
	}
}

func (n *node) publishFrame(f *rx.Frame, now time.Time) {
	due := !f.Own && len(f.Symbols) > 0 && now.Sub(n.detailed) >= detailInterval
	n.frames.publish(1, func(item *Frame, detail bool) {
		item.Payload, item.Antennas = append(item.Payload[:0], f.Payload...), append(item.Antennas[:0], f.Antennas...)
		payload, antennas := item.Payload, item.Antennas
		*item = Frame{Node: n.index, Time: now, Frame: *f}
		item.Payload, item.Antennas = payload, antennas
		item.Channel, item.PhaseRad, item.Symbols, item.Signal, item.Sent = nil, nil, nil, nil, nil
		if detail && due { // too rare and too large to keep room for in every item
			item.Channel, item.PhaseRad = append(item.Channel, f.Channel...), append(item.PhaseRad, f.PhaseRad...)
			item.Symbols, n.detailed = append(item.Symbols, f.Symbols...), now
		}
	})
}
