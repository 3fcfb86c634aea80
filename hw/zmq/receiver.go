package zmq

import (
	"bufio"
	"context"
	"encoding/binary"
	"math"
	"net"
	"time"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

const (
	sampleBytes  = 8
	blockBytes   = stream.PieceSamples * sampleBytes
	queuedBlocks = 8
	// maxGapSamples is the longest jump of a peer's index that is taken for loss.
	maxGapSamples = 1 << 36
)

type block struct {
	storage, unread []byte
	start           int64
}

// receiver turns the messages of its peers into one stream. While Read is
// behind, it stops reading, and the peer waits or drops as its type has it.
type receiver struct {
	link       *link
	counters   *stream.Counters
	closed     <-chan struct{}
	full, free chan *block
	next       int64  // belongs to serve
	current    *block // belongs to read
}

func newReceiver(link *link, counters *stream.Counters, closed <-chan struct{}) *receiver {
	r := &receiver{link: link, counters: counters, closed: closed, full: make(chan *block, queuedBlocks), free: make(chan *block, queuedBlocks)}
	for range queuedBlocks {
		r.free <- &block{storage: make([]byte, blockBytes)}
	}
	return r
}

func (r *receiver) read(ctx context.Context, dst []complex64) (hw.Span, error) {
	if err := (stream.Call{Context: ctx, Closed: r.closed}).Err(); err != nil {
		return hw.Span{}, err
	}
	if r.current == nil {
		select {
		case r.current = <-r.full:
		case <-r.link.failed:
			if len(r.full) == 0 {
				return hw.Span{}, named(r.link.err)
			}
			r.current = <-r.full
		case <-ctx.Done():
			return hw.Span{}, ctx.Err()
		case <-r.closed:
			return hw.Span{}, stream.ErrClosed
		}
	}
	b := r.current
	span := hw.Span{Start: b.start, Samples: min(len(dst), len(b.unread)/sampleBytes)}
	for i := range dst[:span.Samples] {
		pair := binary.LittleEndian.Uint64(b.unread[i*sampleBytes:])
		dst[i] = complex(math.Float32frombits(uint32(pair)), math.Float32frombits(uint32(pair>>32)))
	}
	b.start, b.unread = b.start+int64(span.Samples), b.unread[span.Samples*sampleBytes:]
	if len(b.unread) == 0 {
		r.current = nil
		r.free <- b
	}
	return span, nil
}

func (r *receiver) serve(conn net.Conn) error {
	in := bufio.NewReader(conn)
	published, err := shakeAsReceiver(in, conn)
	if err != nil {
		return err
	}
	if err := conn.SetReadDeadline(time.Time{}); err != nil {
		return err
	}
	return (&session{receiver: r, message: message{r: in}, published: published}).run()
}

// session is the stream of one peer.
type session struct {
	*receiver
	message    message
	published  bool
	begun      bool
	tagged     bool
	peerNext   uint64 // the peer's index of the next sample
	split      [sampleBytes]byte
	splitBytes int // of a sample that the last read cut in two
}

func (s *session) run() error {
	for continued := false; ; {
		header, err := readFrameHeader(s.message.r)
		if err != nil {
			return err
		}
		s.message.left = header.bytes
		isTopic := s.published && !continued && header.flags&flagMore != 0
		continued = header.flags&flagMore != 0
		if isTopic || header.flags&flagCommand != 0 || header.bytes == 0 {
			err = s.message.skip(header.bytes)
		} else if err = s.place(); err == nil {
			err = s.copySamples()
		}
		if err != nil {
			return err
		}
	}
}

// place passes any tag header and moves on over a gap. The first message decides
// whether there are headers, so later samples cannot be mistaken for one.
func (s *session) place() error {
	if s.begun && !s.tagged {
		return nil
	}
	offset, tags, tagged, err := s.message.peekTagHeader()
	switch gap := offset - s.peerNext; {
	case err != nil:
		return err
	case !s.begun:
		if s.begun, s.tagged = true, tagged; s.next > 0 {
			s.breakStream()
		}
	case !tagged:
		return errBadTags
	case gap > maxGapSamples: // or backwards
		s.breakStream()
	case gap > 0:
		s.counters.Lose(int64(gap))
		s.next, s.splitBytes = s.next+int64(gap), 0
	}
	if !s.tagged {
		return nil
	}
	s.peerNext = offset
	return s.message.skipTags(tags)
}

// breakStream leaves out one index, so that no frame is decoded across the break.
func (s *session) breakStream() {
	s.counters.Discontinuities.Add(1)
	s.next, s.splitBytes = s.next+1, 0
}

func (s *session) copySamples() error {
	for s.message.left > 0 {
		var b *block
		select {
		case b = <-s.free:
		case <-s.closed:
			return stream.ErrClosed
		}
		held := copy(b.storage, s.split[:s.splitBytes])
		n, err := s.message.Read(b.storage[held:])
		samples := (held + n) / sampleBytes
		b.start, b.unread = s.next, b.storage[:samples*sampleBytes]
		s.splitBytes = copy(s.split[:], b.storage[len(b.unread):held+n])
		s.next, s.peerNext = s.next+int64(samples), s.peerNext+uint64(samples)
		if samples > 0 {
			s.full <- b
		} else {
			s.free <- b
		}
		if err != nil {
			return err
		}
	}
	return nil
}
