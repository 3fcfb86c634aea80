package farhang

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
)

const neighbourMod = qam.QAM16

// An offset is how a user stands to the receiver.
type offset struct {
	delaySamples int
	carrier      float64 // in subcarrier spacings
}

// neighbours are users of one waveform side by side, and one receiver's scratch memory.
type neighbours struct {
	band
	links                                []link
	symbols, sent, turned, heard, packet []complex64
}

func newNeighbours(r *study.Run, kind, users int) (*neighbours, error) {
	n := &neighbours{band: bandOf(r)}
	for user := range users {
		l, err := newLink(r, kind, user)
		if err != nil {
			return nil, err
		}
		n.links = append(n.links, l)
	}
	size, samples := n.rows*n.subcarriers, n.links[0].burstSamples
	n.symbols, n.packet = make([]complex64, 3*size), make([]complex64, size)
	n.sent, n.turned, n.heard = make([]complex64, samples), make([]complex64, samples), make([]complex64, samples)
	return n, nil
}

// send draws a user's burst. muted leaves each packet's first row empty.
func (n *neighbours) send(rng *study.Rand, user int, muted bool) {
	clear(n.symbols)
	for row := range 3 * n.rows {
		if !muted || row%n.rows != 0 {
			rng.QAM(n.own(n.symbols, user, row), neighbourMod)
		}
	}
	n.links[user].modulate(n.sent, n.symbols)
}

// arrive adds the last burst to what is heard.
func (n *neighbours) arrive(o offset, phaseRad float64) {
	dsp.Rotate(n.turned, n.sent, phaseRad, 2*math.Pi*o.carrier/float64(n.subcarriers))
	late, early := max(o.delaySamples, 0), max(-o.delaySamples, 0)
	overlap := n.heard[late : len(n.heard)-early]
	dsp.Add(overlap, overlap, n.turned[early:])
}

// interference returns, for each offset of a neighbour, the power that it leaves in
// each row of a user that is in step.
func interference(r *study.Run, kind int, offsets []offset, muted bool) ([][]float64, error) {
	rows := bandOf(r).rows
	mean, err := study.Mean(r, "interference", r.Int("packets"), len(offsets)*rows, func() (study.Trial, error) {
		n, err := newNeighbours(r, kind, 2)
		return func(rng *study.Rand, sums []float64) {
			n.send(rng, 1, muted)
			phaseRad := uniform(rng, math.Pi)
			for i, o := range offsets {
				clear(n.heard)
				n.arrive(o, phaseRad)
				n.links[0].demodulate(n.packet, n.heard)
				for row := range rows {
					sums[i*rows+row] += float64(dsp.Energy(n.own(n.packet, 0, row))) / float64(n.width)
				}
			}
		}, err
	})
	if err != nil {
		return nil, err
	}
	powers := make([][]float64, len(offsets))
	for i := range powers {
		powers[i] = mean[i*rows:][:rows]
	}
	return powers, nil
}

const crowd = 5

// crowdedBER is that of the middle of five users, when the others have random offsets.
// Eb counts the energy of the prefix.
func crowdedBER(r *study.Run, kind int, ebN0DB []float64, delay func(*study.Rand, link) int) ([]float64, error) {
	const middle = crowd / 2
	return study.Mean(r, "crowd", 4*r.Int("packets"), len(ebN0DB), func() (study.Trial, error) {
		n, err := newNeighbours(r, kind, crowd)
		if err != nil {
			return nil, err
		}
		l, noise, got := n.links[middle], make([]complex64, len(n.packet)), make([]complex64, n.width)
		bitEnergy := float64(l.periodSamples) / float64((l.periodSamples-l.prefixSamples)*neighbourMod.Bits())
		return func(rng *study.Rand, sums []float64) {
			clear(n.heard)
			rng.AddNoise(n.heard, n.heard, bitEnergy)
			l.demodulate(noise, n.heard)
			clear(n.heard)
			for user := range crowd {
				if user != middle {
					n.send(rng, user, false)
					n.arrive(offset{delay(rng, l), uniform(rng, 0.5)}, uniform(rng, math.Pi))
				}
			}
			n.send(rng, middle, false)
			n.arrive(offset{}, 0)
			l.demodulate(n.packet, n.heard)
			for i, db := range ebN0DB {
				for row := range n.rows {
					copy(got, n.own(n.packet, middle, row))
					dsp.AddScaled(got, n.own(noise, middle, row), scalar(math.Sqrt(study.FromDB(-db))))
					sums[i] += study.BER(neighbourMod, got, n.own(n.symbols, middle, n.rows+row)) / float64(n.rows)
				}
			}
		}, nil
	})
}
