package traffic

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// lookAhead is how many payloads after a node's latest are tried for a frame
// whose tag is damaged.
const lookAhead = 64

// Result counts test traffic. Sent is 0 if there was none.
type Result struct {
	Sent      int64 // frames never detected included
	Intact    int64
	Bits      int64 // of every recognised frame, intact or not
	BitErrors int64
}

// PER is the share of the frames sent that did not arrive intact.
func (r Result) PER() float64 { return float64(r.Sent-r.Intact) / float64(r.Sent) }

// BER is the share of wrong bits in the frames that were recognised.
func (r Result) BER() float64 { return float64(r.BitErrors) / float64(r.Bits) }

// Add returns the counts of both results together.
func (r Result) Add(o Result) Result {
	return Result{r.Sent + o.Sent, r.Intact + o.Intact, r.Bits + o.Bits, r.BitErrors + o.BitErrors}
}

// Checker compares received payloads with its Pattern. It is not for concurrent use.
type Checker struct {
	Pattern

	result   Result // Sent runs from the first frame seen of each node to the latest
	before   int64  // announced frames ahead of the first seen
	latest   []Tag  // of each node heard
	expected []byte
}

// Check counts a payload if it is test traffic, and says whether it was.
// Payloads must come in the order of their arrival.
func (c *Checker) Check(payload []byte, crcOK bool) bool {
	if len(payload) < c.MinBytes() {
		return false
	}
	tag := c.readTag(payload)
	if crcOK {
		// Looking at the start first keeps other traffic cheap.
		if !c.equal(payload[:c.MinBytes()], tag) || !c.equal(payload, tag) {
			return false
		}
		c.result.Intact++
	} else {
		var found bool
		if tag, found = c.identify(payload, tag); !found {
			return false
		}
		c.result.BitErrors += int64(differingBits(payload, c.expect(tag, len(payload))))
	}
	c.result.Bits += 8 * int64(len(payload))
	c.advance(tag)
	return true
}

// Result returns the counts so far. If whole is true the receiver has heard
// the transmission from end to end, so announced frames before the first one
// seen and after the last count as lost too.
func (c *Checker) Result(whole bool) Result {
	result := c.result
	if whole {
		result.Sent += c.before
		for _, tag := range c.latest {
			result.Sent += tag.remaining()
		}
	}
	return result
}

func (t Tag) remaining() int64 { return max(0, int64(t.Total)-int64(t.Index)-1) }

func (c *Checker) advance(tag Tag) {
	i := slices.IndexFunc(c.latest, func(t Tag) bool { return t.Node == tag.Node })
	if i < 0 {
		c.latest = append(c.latest, tag)
		c.result.Sent++
		if tag.Total > 0 {
			c.before += int64(tag.Index)
		}
		return
	}
	switch last := c.latest[i]; {
	case tag.Total == last.Total && tag.Index > last.Index:
		c.result.Sent += int64(tag.Index - last.Index)
	case tag.Total > 0: // the sender began again, or the recording loops
		c.result.Sent += last.remaining() + int64(tag.Index) + 1
	default: // an open-ended run may be joined anywhere
		c.result.Sent += last.remaining() + 1
	}
	c.latest[i] = tag
}

// identify finds the payload that a damaged one was: the one its tag names, or
// one that is due.
func (c *Checker) identify(payload []byte, read Tag) (Tag, bool) {
	if c.resembles(payload, read) {
		return read, true
	}
	for _, tag := range c.latest {
		for range lookAhead {
			if tag.Index++; c.resembles(payload, tag) {
				return tag, true
			}
		}
	}
	return Tag{}, false
}

// resembles asks for six standard deviations more agreement than chance gives.
func (c *Checker) resembles(payload []byte, tag Tag) bool {
	body := payload[c.bodyOffset():]
	n := float64(8 * len(body))
	return float64(differingBits(body, c.expect(tag, len(payload))[c.bodyOffset():])) < n/2-3*math.Sqrt(n)
}

func (c *Checker) equal(payload []byte, tag Tag) bool {
	return bytes.Equal(payload, c.expect(tag, len(payload)))
}

func (c *Checker) expect(tag Tag, length int) []byte {
	c.expected = slices.Grow(c.expected[:0], length)[:length]
	c.Fill(c.expected, tag)
	return c.expected
}

func differingBits(a, b []byte) (n int) {
	for ; len(a) >= 8; a, b = a[8:], b[8:] {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(a) ^ binary.LittleEndian.Uint64(b))
	}
	for i := range a {
		n += bits.OnesCount8(a[i] ^ b[i])
	}
	return n
}
