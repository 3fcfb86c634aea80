package spectrum

import "slices"

// Spectrogram follows the spectrum of a stream of any length over time. Whenever
// it has its most rows, it merges them in pairs, so no sample is left out.
type Spectrogram struct {
	welch      *Welch
	maxRows    int
	rows       [][]float64
	rowSamples int64
	filled     int64 // samples in the row that is not finished
}

// NewSpectrogram returns one with an even number of bins and fewer than
// 2·minRows rows. Only a short stream has fewer than minRows.
func NewSpectrogram(bins, minRows int) *Spectrogram {
	return &Spectrogram{welch: NewWelch(bins), maxRows: 2 * max(minRows, 1), rowSamples: int64(bins)}
}

// Add takes the next samples.
func (s *Spectrogram) Add(x []complex64) {
	for len(x) > 0 {
		taken := min(int64(len(x)), s.rowSamples-s.filled)
		s.welch.Add(x[:taken])
		if x, s.filled = x[taken:], s.filled+taken; s.filled == s.rowSamples {
			s.finishRow()
		}
	}
}

func (s *Spectrogram) finishRow() {
	_, row := s.welch.Density()
	if row == nil {
		row = make([]float64, len(s.welch.sums))
	}
	clear(s.welch.sums)
	s.welch.segments, s.filled = 0, 0
	if s.rows = append(s.rows, row); len(s.rows) < s.maxRows {
		return
	}
	for i := range s.maxRows / 2 {
		first, second := s.rows[2*i], s.rows[2*i+1]
		for k := range first {
			first[k] = (first[k] + second[k]) / 2
		}
		s.rows[i] = first
	}
	s.rows, s.rowSamples = slices.Delete(s.rows, s.maxRows/2, s.maxRows), 2*s.rowSamples
}

// Rows returns the finished rows, each a density like Welch's, and the samples
// that each covers. They are valid until the next Add.
func (s *Spectrogram) Rows() (rows [][]float64, rowSamples int64) { return s.rows, s.rowSamples }
