package frontend

import (
	"errors"
	"fmt"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Predistortion is a complex gain for each amplitude: Gains lie evenly from 0 to
// Peak, joined by straight lines. Beyond Peak the last one holds, so an input
// that was never measured is not expanded any further.
type Predistortion struct {
	Peak  float64      `json:"peak"`
	Gains [][2]float64 `json:"gains"`
}

const predistortBlock = 1024

// Predistorter applies a Predistortion. It has no memory and no delay.
type Predistorter struct {
	peak, stepsPerUnit float32
	table              [][4]float32 // a gain, and the step to the next
	amplitudes         [predistortBlock]float32
	gains              [predistortBlock]complex64
}

// NewPredistorter returns the stage that p describes.
func NewPredistorter(p Predistortion) (*Predistorter, error) {
	const maxGains, maxGain = 4096, 4
	if len(p.Gains) < 2 || len(p.Gains) > maxGains {
		return nil, fmt.Errorf("the predistortion has %d gains, not 2 to %d", len(p.Gains), maxGains)
	}
	if !(p.Peak >= 1e-9 && p.Peak <= 1e9) {
		return nil, errors.New("the predistortion's peak is out of range")
	}
	d := &Predistorter{peak: float32(p.Peak), stepsPerUnit: float32(float64(len(p.Gains)-1) / p.Peak)}
	for i, g := range p.Gains {
		if !(math.Hypot(g[0], g[1]) <= maxGain) {
			return nil, fmt.Errorf("the predistortion's gain %d is above %d", i, maxGain)
		}
		next := p.Gains[min(i+1, len(p.Gains)-1)]
		d.table = append(d.table, [4]float32{float32(g[0]), float32(g[1]), float32(next[0] - g[0]), float32(next[1] - g[1])})
	}
	return d, nil
}

// Process sets dst, which may be x, to the predistorted samples.
func (d *Predistorter) Process(dst, x []complex64) {
	for at := 0; at < len(dst); at += predistortBlock {
		n := min(predistortBlock, len(dst)-at)
		dsp.Magnitude(d.amplitudes[:n], x[at:], d.peak)
		for i, amplitude := range d.amplitudes[:n] {
			position := amplitude * d.stepsPerUnit
			index := int(position)
			entry, part := &d.table[index], position-float32(index)
			d.gains[i] = complex(entry[0]+part*entry[2], entry[1]+part*entry[3])
		}
		dsp.Mul(dst[at:at+n], x[at:], d.gains[:n])
	}
}
