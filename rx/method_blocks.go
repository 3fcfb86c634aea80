package rx

import (
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

const (
	// eigenWalkVariance is the phase variance over a block that the eigenvectors are
	// made for. They hardly depend on it while it is small.
	eigenWalkVariance = 0.01
	// scarcePilotRidge weighs as much as this share of a pilot.
	scarcePilotRidge = 0.25
)

// methodBlocks is a method's work on the payload: the phase within each block.
type methodBlocks struct {
	*method
	wave        imagedWaveform
	block       *published.Block
	compensator published.Compensator // nil for none
	response    []complex64
	undo        []complex64
}

func newMethodBlocks(m *method) (*methodBlocks, error) {
	f, size := m.decoder.format, m.decoder.burst.size
	config := f.Waveform
	if config.Kind == waveform.GFDM {
		// The fits need a linear receiver, and this one exists for every pulse.
		config.Receiver = waveform.MMSE
	}
	wave, err := waveform.New(config)
	if err != nil {
		return nil, err
	}
	var pilots, data []int
	for i, pilot := range f.Payload.PilotSymbols {
		if pilot != 0 {
			pilots = append(pilots, i)
		} else if f.Payload.DataMask[i] != 0 {
			data = append(data, i)
		}
	}
	p := &methodBlocks{method: m, wave: imagedWaveform{wave, m}, response: make([]complex64, size), undo: make([]complex64, size)}
	p.block = published.NewBlock(p.wave, pilots, data)
	p.compensator, err = m.newCompensator(size, len(pilots))
	return p, err
}

func (m *method) newCompensator(size, pilots int) (published.Compensator, error) {
	switch m.phase {
	case commonPhase:
		return published.CommonPhase{}, nil
	case cosineBasis:
		return &published.BasisRemoval{Basis: published.CosineBasis(size, m.terms), Improved: true}, nil
	case dftBasis:
		removal := &published.BasisRemoval{Basis: published.DFTBasis(size, m.terms)}
		if pilots < m.terms*m.phase.pilotsPerTerm() {
			removal.Ridge = scarcePilotRidge
		}
		return removal, nil
	case eigenBasis:
		basis, err := published.EigenBasis(size, m.terms, published.FreeRunning(eigenWalkVariance/float64(size)))
		return &published.BasisRemoval{Basis: basis}, err
	case plainKnots:
		return &published.JointData{Knots: published.NewKnots(size, m.terms), Rounds: m.rounds}, nil
	case slicedKnots:
		decide := func(dst, symbols []complex64) { m.decoder.head.Modulation.Slice(dst, symbols) }
		return &published.JointData{Knots: published.NewKnots(size, m.terms), Rounds: m.rounds, Decide: decide}, nil
	case learnedKnots:
		return m.networks.phase, nil
	case closedForm, regularisedForm:
		return published.NewClosedForm(published.NewKnots(size, m.terms)), nil
	}
	return nil, nil
}

// correct replaces the burst's spectra and phases by the method's.
func (p *methodBlocks) correct() {
	d, b := p.decoder, p.decoder.burst
	p.block.NoiseVariance = p.noiseVariance()
	p.wave.Tune(float32(p.block.NoiseVariance/b.bins.meanGain), nil)
	if form, ok := p.compensator.(*published.ClosedForm); ok && p.phase == regularisedForm {
		form.Regularise(max(d.carrier.Diffusion, minDiffusion))
	}
	unitary := complex(float32(1/math.Sqrt(float64(b.size))), 0)
	var phase float64
	for i, start := range b.starts {
		samples := b.block(b.spectra, i)
		p.read(samples, start)
		dsp.Rotate(samples, samples, -b.frequency*float64(start), -b.frequency)
		if p.compensator != nil {
			phase = p.compensate(samples, i, phase)
		}
		// The equaliser takes the block's turn out, so it has to be in.
		b.phases[i] = phase
		dsp.Scale(samples, samples, unitary*dsp.Phasor(b.turn(i)))
		b.fft.Forward(samples, samples)
	}
}

// compensate corrects a block's samples in place, and returns their mean phase,
// unwrapped to lie near the last. A block without an estimate is blanked and left
// to the code.
func (p *methodBlocks) compensate(samples []complex64, block int, lastPhase float64) float64 {
	b := p.decoder.burst
	estimate.Delay(p.response, b.bins.channel, b.delays[block], 0)
	p.block.SetChannel(p.response)
	dsp.Scale(p.block.Known, b.grid.PilotSymbols, complex(b.grid.Polarity(block), 0))
	if p.compensator.Compensate(p.undo, p.block, samples) != nil {
		clear(samples)
		return lastPhase
	}
	dsp.Mul(samples, samples, p.undo)
	return lastPhase + estimate.Wrap(-phaseOf(dsp.Sum(p.undo))-lastPhase)
}

// imagedWaveform is a waveform as sent through the transmitter's mixer, one block
// at a time.
type imagedWaveform struct {
	waveform.Waveform
	method *method
}

func (w imagedWaveform) Spread(spectrum, symbols []complex64) {
	w.Waveform.Spread(spectrum, symbols)
	w.method.addImage(spectrum, w.method.decoder.burst.txImage)
}

func (w imagedWaveform) Despread(symbols, spectrum []complex64) {
	copy(symbols, spectrum)
	w.method.addImage(symbols, -w.method.decoder.burst.txImage)
	w.Waveform.Despread(symbols, symbols)
}
