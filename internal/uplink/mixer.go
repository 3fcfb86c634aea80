package uplink

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// mixer applies the whole model, or its adjoint, with one transform for each user.
type mixer struct {
	fft     *dsp.FFT
	senders []sender
	work    []complex64
}

// sender is a user that is present. Its carrier has the scale of a unitary transform.
type sender struct {
	bins    []int
	carrier []complex64
}

func newMixer(bins int) mixer { return mixer{fft: dsp.NewFFT(bins), work: make([]complex64, bins)} }

func (m *mixer) tune(s *scene) error {
	n := len(s.owners)
	for i := range m.work {
		m.work[i] = unitary(n)
	}
	m.senders = m.senders[:0]
	for user, u := range s.users {
		if !s.present(user) {
			continue
		}
		m.senders = slices.Grow(m.senders, 1)[:len(m.senders)+1] // keeps the memory of an earlier tune
		last := &m.senders[len(m.senders)-1]
		last.bins, last.carrier = last.bins[:0], dsp.Resize(last.carrier, n)
		dsp.Rotate(last.carrier, m.work, 0, 2*math.Pi*u.Offset/float64(n))
		for bin, owner := range s.owners {
			if owner == user {
				last.bins = append(last.bins, bin)
			}
		}
	}
	return nil
}

// alone leaves the unscaled inverse transform of one user's bins in work.
func (m *mixer) alone(u sender, z []complex64) {
	clear(m.work)
	for _, bin := range u.bins {
		m.work[bin] = z[bin]
	}
	m.fft.Inverse(m.work, m.work)
}

// collect writes one user's bins of the unscaled transform of work.
func (m *mixer) collect(z []complex64, u sender) {
	m.fft.Forward(m.work, m.work)
	for _, bin := range u.bins {
		z[bin] = m.work[bin]
	}
}

// mix writes the samples that z gives.
func (m *mixer) mix(samples, z []complex64) {
	clear(samples)
	for _, u := range m.senders {
		m.alone(u, z)
		dsp.MulAdd(samples, m.work, u.carrier)
	}
}

// unmix is the adjoint of mix.
func (m *mixer) unmix(z, samples []complex64) {
	clear(z)
	for _, u := range m.senders {
		dsp.MulConj(m.work, samples, u.carrier)
		m.collect(z, u)
	}
}
