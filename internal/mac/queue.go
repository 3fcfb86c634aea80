package mac

import "time"

const queuePackets = 256

// queue holds packets in the order of their arrival, and reuses their memory.
type queue struct {
	slots        [queuePackets]waiting
	first, count int
}

type waiting struct {
	packet []byte
	since  time.Time
}

func (q *queue) push(packet []byte, now time.Time) bool {
	if q.count == queuePackets {
		return false
	}
	if q.count == 0 { // an idle link keeps to one slot
		q.first = 0
	}
	slot := &q.slots[(q.first+q.count)%queuePackets]
	slot.packet, slot.since = append(slot.packet[:0], packet...), now
	q.count++
	return true
}

// pop returns a packet that is valid until the next push.
func (q *queue) pop() []byte {
	packet := q.slots[q.first].packet
	q.first, q.count = (q.first+1)%queuePackets, q.count-1
	return packet
}

// expire drops the packets that came before a time, and returns their number.
func (q *queue) expire(limit time.Time) (n int64) {
	for ; q.count > 0 && q.slots[q.first].since.Before(limit); n++ {
		q.pop()
	}
	return n
}
