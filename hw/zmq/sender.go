package zmq

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const (
	// writeSlice bounds one write to the socket, and so the time to notice a cancellation.
	writeSlice = 50 * time.Millisecond
	// stallLimit is how long a paced sender bears with a peer that takes nothing.
	stallLimit = 2 * time.Second
	// fillInterval spaces the zeros between bursts.
	fillInterval = 2 * time.Millisecond
	// maxSkew is how far a paced stream may be ahead of the clock, or catch up with it.
	maxSkew = 20 * time.Millisecond
)

type peer struct{ net.Conn }

// sender puts samples into messages for the current peer.
type sender struct {
	config  Config
	link    *link
	peer    atomic.Pointer[peer]
	joined  chan struct{}
	inBurst atomic.Bool

	turn     sync.Mutex // guards the rest
	sent     int64
	origin   time.Time // of sample 0, when paced
	buffer   []byte
	unsent   []byte // the rest of a message that a cancellation cut short
	unsentTo *peer
}

func (s *sender) serve(conn net.Conn) error {
	socketType := "PUSH"
	if s.config.Publish {
		socketType = "PUB"
	}
	in := bufio.NewReader(conn)
	if err := shakeAsSender(in, conn, socketType); err != nil {
		return err
	}
	if err := conn.SetReadDeadline(time.Time{}); err != nil {
		return err
	}
	s.peer.Store(&peer{conn})
	defer s.peer.Store(nil)
	stream.Signal(s.joined)
	_, err := io.Copy(io.Discard, in) // subscriptions, which the peer applies itself, and then its leaving
	return err
}

func (s *sender) Begin(stream.Call) error { s.inBurst.Store(true); return nil }
func (s *sender) Stop() error             { s.inBurst.Store(false); return nil }

// Drain has nothing to wait for: the system delivers what a socket has taken.
func (s *sender) Drain(stream.Call) error { return nil }

func (s *sender) Send(call stream.Call, channels [][]complex64) error {
	s.turn.Lock()
	defer s.turn.Unlock()
	if !s.config.Paced {
		return s.send(call, channels[0])
	}
	for piece := range slices.Chunk(channels[0], max(1, int(stream.Samples(maxSkew, s.config.SampleRateHz)))) {
		if early := -s.behind() - maxSkew; early > 0 {
			if err := call.Wait(nil, early); err != nil {
				return err
			}
		}
		if err := s.send(call, piece); err != nil {
			return err
		}
	}
	return nil
}

// behind returns how late the next sample is. Time lost in a long stall is not made up.
func (s *sender) behind() time.Duration {
	late := time.Since(s.origin) - stream.Duration(s.sent, s.config.SampleRateHz)
	if late > maxSkew {
		s.origin = s.origin.Add(late - maxSkew)
	}
	return min(late, maxSkew)
}

// fill keeps the stream going between bursts, which pushes the last frame through the peer.
func (s *sender) fill(ctx context.Context) {
	call := stream.Call{Context: ctx, Timer: time.NewTimer(0)}
	zeros := make([]complex64, stream.PieceSamples)
	for sent := false; (sent || call.Wait(nil, fillInterval) == nil) && ctx.Err() == nil; {
		s.turn.Lock()
		due := min(stream.Samples(s.behind(), s.config.SampleRateHz), stream.PieceSamples)
		sent = due > 0 && !s.inBurst.Load() && s.send(call, zeros[:due]) == nil && due == stream.PieceSamples
		s.turn.Unlock()
	}
}

func (s *sender) send(call stream.Call, x []complex64) error {
	if err := s.flush(call); err != nil {
		return err
	}
	to, err := s.awaitPeer(call)
	if err != nil {
		return err
	}
	if to != nil {
		s.unsent, s.unsentTo = s.encode(x), to
	}
	s.sent += int64(len(x))
	return s.flush(call)
}

// awaitPeer returns nil if a paced sender has none.
func (s *sender) awaitPeer(call stream.Call) (*peer, error) {
	for {
		to, err := s.peer.Load(), s.link.failure()
		if to != nil || err != nil || s.config.Paced {
			return to, err
		}
		if err := call.Wait(s.joined, writeSlice); err != nil {
			return nil, err
		}
	}
}

func (s *sender) encode(x []complex64) []byte {
	size := len(x) * sampleBytes
	if s.config.Tags {
		s.buffer = appendTagHeader(appendFrameHeader(s.buffer[:0], 0, tagHeaderBytes+size), s.sent)
	} else {
		s.buffer = appendFrameHeader(s.buffer[:0], 0, size)
	}
	out := s.buffer
	for _, v := range x {
		out = binary.LittleEndian.AppendUint64(out, uint64(math.Float32bits(real(v)))|uint64(math.Float32bits(imag(v)))<<32)
	}
	s.buffer = out
	return out
}

// flush finishes the message in hand. If its peer fails, the message goes with it.
func (s *sender) flush(call stream.Call) error {
	for stalled := time.Duration(0); len(s.unsent) > 0; stalled += writeSlice {
		if err := call.Err(); err != nil {
			return err
		}
		_ = s.unsentTo.SetWriteDeadline(time.Now().Add(writeSlice)) // a closed socket fails in Write too
		n, err := s.unsentTo.Write(s.unsent)
		s.unsent = s.unsent[n:]
		if err != nil && (!errors.Is(err, os.ErrDeadlineExceeded) || s.config.Paced && stalled >= stallLimit) {
			s.peer.CompareAndSwap(s.unsentTo, nil)
			s.unsentTo.Close()
			s.unsent = nil
		}
	}
	return nil
}
