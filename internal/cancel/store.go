package cancel

import (
	"cmp"
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

const (
	pageShift   = 12
	pageSamples = 1 << pageShift

	// maxRail is the largest value that is taken for a sample. Sums of the
	// squares of larger ones would overflow.
	maxRail = 1e12
)

type page struct {
	number  int64
	samples []complex64 // up to the last one written
}

// store holds samples by their absolute index. Gaps take no memory.
type store struct {
	blank complex64 // what a sample reads as until it is written
	pages []page    // in order
	spare [][]complex64
}

func (s *store) find(index int64) (int, bool) {
	if n := len(s.pages); n > 0 { // right unless there is a gap after it
		if back := s.pages[n-1].number - index>>pageShift; back >= 0 && back < int64(n) && s.pages[n-1-int(back)].number == index>>pageShift {
			return n - 1 - int(back), true
		}
	}
	return slices.BinarySearchFunc(s.pages, index>>pageShift, func(p page, number int64) int {
		return cmp.Compare(p.number, number)
	})
}

// room returns the storage for up to n samples from start on.
func (s *store) room(start int64, n int) []complex64 {
	at, found := s.find(start)
	if !found {
		var samples []complex64
		if last := len(s.spare) - 1; last >= 0 {
			samples, s.spare = s.spare[last], s.spare[:last]
		} else {
			samples = make([]complex64, pageSamples)
		}
		s.pages = slices.Insert(s.pages, at, page{start >> pageShift, samples[:0]})
	}
	p, from := &s.pages[at], int(start&(pageSamples-1))
	to, used := min(from+n, pageSamples), len(p.samples)
	p.samples = p.samples[:max(used, to)]
	fill(p.samples[min(used, from):from], s.blank)
	return p.samples[from:to]
}

// write stores x, with blanks for the samples that are not finite, and counts those.
func (s *store) write(start int64, x []complex64) (nonFinite int64) {
	for len(x) > 0 {
		dst := s.room(start, len(x))
		copy(dst, x)
		if dsp.PeakRail(dst) > maxRail {
			for i, v := range dst {
				if !(rail(v) <= maxRail) {
					dst[i] = s.blank
					nonFinite++
				}
			}
		}
		start, x = start+int64(len(dst)), x[len(dst):]
	}
	return nonFinite
}

func (s *store) read(dst []complex64, start int64) {
	for len(dst) > 0 {
		offset := int(start & (pageSamples - 1))
		n := min(len(dst), pageSamples-offset)
		copied := 0
		if at, found := s.find(start); found && offset < len(s.pages[at].samples) {
			copied = copy(dst, s.pages[at].samples[offset:])
		}
		fill(dst[copied:n], s.blank)
		start, dst = start+int64(n), dst[n:]
	}
}

// touches reports whether anything was written near [start, end).
func (s *store) touches(start, end int64) bool {
	at, _ := s.find(start)
	return at < len(s.pages) && s.pages[at].number<<pageShift < end
}

// forget drops the pages that end before index, once there are enough of them to
// be worth moving the others for.
func (s *store) forget(index int64) {
	if few := len(s.pages) / 32; len(s.pages) > 0 && s.pages[few].number < index>>pageShift {
		at, _ := s.find(index)
		s.drop(at)
	}
}

// drop frees the n oldest pages.
func (s *store) drop(n int) {
	if n <= 0 {
		return
	}
	for _, p := range s.pages[:n] {
		s.spare = append(s.spare, p.samples)
	}
	s.pages = slices.Delete(s.pages, 0, n)
}

func fill(dst []complex64, v complex64) {
	if v == 0 || len(dst) == 0 {
		clear(dst)
		return
	}
	dst[0] = v
	for n := 1; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}

// rail returns the larger of |re| and |im|, or NaN if either is.
func rail(v complex64) float32 {
	const sign = 1 << 31
	return math.Float32frombits(max(math.Float32bits(real(v))&^sign, math.Float32bits(imag(v))&^sign))
}
