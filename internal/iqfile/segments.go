package iqfile

import (
	"cmp"
	"slices"
)

// segment is a stretch of a recording with no gap or retune in it.
type segment struct {
	sample      int64 // its first, counted in the file
	index       int64 // the same sample counted in the stream, gaps included
	frequencyHz float64
}

// segments are in order, and the first starts at sample 0.
type segments []segment

// sampleAt returns the file's sample at an index of the stream, or the first after it.
func (s segments) sampleAt(index int64) int64 {
	i, exact := slices.BinarySearchFunc(s, max(index, s[0].index), func(s segment, index int64) int { return cmp.Compare(s.index, index) })
	if exact {
		return s[i].sample
	}
	sample := s[i-1].sample + index - s[i-1].index
	if i < len(s) {
		sample = min(sample, s[i].sample)
	}
	return sample
}

// takeCaptures turns retunes, and jumps in core:global_index, into segments.
func (l *layout) takeCaptures(m *metadata) error {
	l.segments = segments{{frequencyHz: l.FrequencyHz}}
	// lead is how far core:global_index runs ahead of the stream's index.
	var lead int64
	for i, c := range m.Captures {
		sample, err := (c.SampleStart - m.origin()).whole("core:sample_start", 0, maxExact)
		if err != nil {
			return err
		}
		last := &l.segments[len(l.segments)-1]
		next := segment{sample, last.index + sample - last.sample, cmp.Or(float64(c.Frequency), last.frequencyHz)}
		if c.GlobalIndex != nil {
			switch gap := int64(*c.GlobalIndex) - lead - next.index; {
			case i == 0:
				lead = gap
			case gap < 0 || gap > maxExact-next.index:
				lead += gap
				l.warnf("core:global_index jumps back or too far; the samples there are read as continuous")
			default:
				next.index += gap
			}
		}
		if sample == last.sample {
			lead += next.index - last.index
			last.frequencyHz = next.frequencyHz
		} else if next.index-next.sample != last.index-last.sample || next.frequencyHz != last.frequencyHz {
			l.segments = append(l.segments, next)
		}
	}
	return nil
}
