package sweep

import "math"

type metric int

// The order is that of the checkpoint: add new ones at the end.
const (
	per metric = iota
	ber
	berAll
	evm
	channelError
	cfoError
	clockError
	snrError
	linewidthError
	iqGainError
	iqPhaseError
	metricCount
)

type scale int

const (
	asRate scale = iota
	asDB         // of a mean power
	asRMS        // of a mean square
)

var metrics = [metricCount]struct {
	name, label string
	scale       scale
}{
	per:            {"per", "packet error rate", asRate},
	ber:            {"ber", "BER of the frames detected", asRate},
	berAll:         {"ber_all", "BER, with lost frames half wrong", asRate},
	evm:            {"evm_db", "EVM (dB)", asDB},
	channelError:   {"channel_nmse_db", "channel error over its power (dB)", asDB},
	cfoError:       {"cfo_rms_hz", "RMS error of the carrier offset (Hz)", asRMS},
	clockError:     {"sco_rms_ppm", "RMS error of the clock offset (ppm)", asRMS},
	snrError:       {"snr_rms_db", "RMS error of the SNR (dB)", asRMS},
	linewidthError: {"linewidth_rms_hz", "RMS error of the linewidth (Hz)", asRMS},
	iqGainError:    {"iq_gain_rms_db", "RMS error of the IQ gain (dB)", asRMS},
	iqPhaseError:   {"iq_phase_rms_deg", "RMS error of the IQ phase (degrees)", asRMS},
}

// batch holds what one stream added to each metric, which is value over weight.
type batch struct {
	value, weight [metricCount]float64
	lost, draws   int64
}

// add leaves out what was not measured.
func (b *batch) add(m metric, value, weight float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		b.value[m] += value
		b.weight[m] += weight
	}
}

// A Tally is the sum of a point's first batches.
type Tally struct {
	Batches int64 `json:"batches"`
	Lost    int64 `json:"lost"`
	// Draws counts the independent channels: one a frame, or one a batch if fading is slow.
	Draws int64             `json:"draws"`
	Sums  [metricCount]sums `json:"sums"`
}

// sums are those over the batches that a ratio and its variance need.
type sums struct {
	Batches       int64   `json:"n,omitzero"`
	Value         float64 `json:"v,omitzero"`
	Weight        float64 `json:"w,omitzero"`
	ValueSquares  float64 `json:"vv,omitzero"`
	Products      float64 `json:"vw,omitzero"`
	WeightSquares float64 `json:"ww,omitzero"`
}

// Frames returns how many were sent.
func (t *Tally) Frames() int64 { return int64(t.Sums[per].Weight) }

func (t *Tally) add(b *batch) {
	t.Batches, t.Lost, t.Draws = t.Batches+1, t.Lost+b.lost, t.Draws+b.draws
	for m, w := range b.weight {
		if v, s := b.value[m], &t.Sums[m]; w > 0 {
			*s = sums{s.Batches + 1, s.Value + v, s.Weight + w, s.ValueSquares + v*v, s.Products + v*w, s.WeightSquares + w*w}
		}
	}
}
