package sweep

import (
	"math"
	"math/cmplx"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
)

// burstGapSamples of silence make the channel draw its fading anew. They also
// hold the part of an interpolated path that comes before its time.
const burstGapSamples = 32

// responses are the true impulse responses that a batch's frames met.
type responses struct {
	echoes      []complex64
	span        int
	subcarriers int
	active      []int
}

// knowsResponse reports whether each frame has one response, which probe can find.
func (l *link) knowsResponse() bool {
	return !l.moves() && l.channel.SCOPPM == 0 && l.channel.LeakDB == nil &&
		l.config.TxAntennas == 1 && l.config.RxAntennas == 1 && l.config.GapSamples >= burstGapSamples
}

// probe sends an impulse in place of each frame through the multipath alone,
// which has a random stream of its own and so draws the same fading.
func (l *link) probe(stream impair.Stream) (*responses, error) {
	format, err := frame.New(l.config.Air())
	if err != nil {
		return nil, err
	}
	c := &l.channel
	chain, err := impair.New(impair.Config{Taps: c.Taps, Rayleigh: c.Rayleigh, DecaySamples: c.DecaySamples, Fading: c.Fading, Static: c.Static}, stream)
	if err != nil {
		return nil, err
	}
	impulses := make([]complex64, l.start(l.frames))
	for i := range l.frames {
		impulses[l.start(i)] = 1
	}
	grid := format.Payload
	return &responses{chain.Flush(chain.Process(impulses[:0:0], impulses)), l.period, grid.Subcarriers, grid.Active}, nil
}

// mismatch is the share of the true response's power that the frame's estimate
// misses. Common gain and phase are left out: the oscillators set them too.
func (r *responses) mismatch(f *rx.Frame, sentAt int) float64 {
	if len(f.Channel) != len(r.active) {
		return math.NaN()
	}
	truth, first := make([]complex128, len(r.active)), sentAt-burstGapSamples
	for n, tap := range r.echoes[first : first+r.span] {
		if tap == 0 {
			continue
		}
		delay := float64(int64(first+n) - f.Start)
		for i, k := range r.active {
			truth[i] += complex128(tap) * cmplx.Rect(1, -2*math.Pi*float64(k)*delay/float64(r.subcarriers))
		}
	}
	var cross, truePower, power complex128
	for i, h := range truth {
		estimate := complex128(f.Channel[i])
		cross, truePower, power = cross+h*cmplx.Conj(estimate), truePower+h*cmplx.Conj(h), power+estimate*cmplx.Conj(estimate)
	}
	return max(0, 1-real(cross*cmplx.Conj(cross))/real(truePower*power))
}
