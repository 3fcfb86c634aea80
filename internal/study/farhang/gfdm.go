package farhang

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/linalg"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

func ofdm(subcarriers int) waveform.Config {
	return waveform.Config{Kind: waveform.OFDM, Subcarriers: subcarriers, Subsymbols: 1}
}

func gfdm(subcarriers, subsymbols int, rollOff float64) waveform.Config {
	return waveform.Config{Kind: waveform.GFDM, Subcarriers: subcarriers, Subsymbols: subsymbols, Pulse: waveform.RRC, RollOff: rollOff}
}

func cfbmc(subcarriers, subsymbols int) waveform.Config {
	return waveform.Config{Kind: waveform.CFBMC, Subcarriers: subcarriers, Subsymbols: subsymbols, Pulse: waveform.Martin}
}

func receivedBy(c waveform.Config, receiver waveform.Receiver, sweeps int) waveform.Config {
	c.Receiver, c.Sweeps = receiver, sweeps
	return c
}

func newWaveform(c waveform.Config) (waveform.Waveform, error) {
	w, err := waveform.New(c)
	if err != nil {
		return nil, study.Refuse("%w", err)
	}
	return w, nil
}

// pulseOf returns the signal of the first symbol alone.
func pulseOf(c waveform.Config) ([]complex64, error) {
	w, err := newWaveform(c)
	if err != nil {
		return nil, err
	}
	pulse := make([]complex64, c.Subcarriers*c.Subsymbols)
	pulse[0] = 1
	w.Modulate(pulse, pulse)
	return pulse, nil
}

// symmetricPulse is the thesis's real root raised cosine. CFBMC has it at any
// size, while our GFDM moves it by half a bin if the subsymbols are even.
func symmetricPulse(c waveform.Config) ([]complex64, error) {
	c.Kind = waveform.CFBMC
	return pulseOf(c)
}

func convert[To, From complex64 | complex128](x []From) []To {
	out := make([]To, len(x))
	for i, v := range x {
		out[i] = To(v)
	}
	return out
}

// modulationMatrix follows eq. 2.33.
func modulationMatrix(pulse []complex64, subcarriers int) (a linalg.Matrix) {
	n := len(pulse)
	a.Reset(n, n)
	for t := range n {
		for symbol := range n {
			k := symbol % subcarriers
			a.Row(t)[symbol] = complex128(pulse[(t+n-(symbol-k))%n]) * cmplx.Rect(1, 2*math.Pi*float64(k*t)/float64(subcarriers))
		}
	}
	return a
}

// reportAgainstMatrices takes few subcarriers, to keep the matrices small.
func reportAgainstMatrices(r *study.Run, c waveform.Config) error {
	const noise = 0.1
	c.Subcarriers = 16
	pulse, err := pulseOf(c)
	if err != nil {
		return err
	}
	a, n, rng := modulationMatrix(pulse, c.Subcarriers), len(pulse), r.Rand("matrices", 0)
	symbols, samples, got, want := make([]complex64, n), make([]complex64, n), make([]complex64, n), make([]complex128, n)
	report := func(name string, got []complex64) {
		r.Report(study.Finding{
			What: name + ": distance from the matrix's result", Thesis: "exact", Test: study.AtMost(roundingDB), Ours: distanceDB(got, convert[complex64](want)), Unit: "dB",
		})
	}
	rng.QAM(symbols, qam.QAM16)
	for i, receiver := range []waveform.Receiver{waveform.MF, waveform.ZF, waveform.MMSE} {
		w, err := newWaveform(receivedBy(c, receiver, 0))
		if err != nil {
			return err
		}
		if w.Modulate(samples, symbols); i == 0 {
			a.Apply(want, convert[complex128](symbols))
			report("transmitter", samples)
		}
		rng.AddNoise(samples, samples, noise)
		w.Tune(noise, nil)
		w.Demodulate(got, samples)
		if want, err = denseReceive(&a, receiver, noise, convert[complex128](samples)); err != nil {
			return err
		}
		report([...]string{"matched filter", "zero forcing", "MMSE"}[i], got)
	}
	return reportEvenSubsymbols(r, gfdm(64, 6, c.RollOff))
}

// denseReceive divides out the gain that it gives the first symbol, which all share.
func denseReceive(a *linalg.Matrix, receiver waveform.Receiver, noise float64, samples []complex128) ([]complex128, error) {
	symbols, gains, first := make([]complex128, a.Cols), make([]complex128, a.Cols), make([]complex128, a.Rows)
	for t := range first {
		first[t] = a.Row(t)[0]
	}
	a.ApplyAdjoint(symbols, samples)
	a.ApplyAdjoint(gains, first)
	if receiver != waveform.MF {
		var (
			normal   linalg.Matrix
			cholesky linalg.Cholesky
		)
		if receiver == waveform.ZF {
			noise = 0
		}
		normal.Gram(a, noise)
		if err := cholesky.Factor(normal.Data, a.Cols); err != nil {
			return nil, err
		}
		cholesky.Solve(symbols, symbols)
		cholesky.Solve(gains, gains)
	}
	for i := range symbols {
		symbols[i] /= gains[0]
	}
	return symbols, nil
}

func reportEvenSubsymbols(r *study.Run, c waveform.Config) error {
	symmetric, err := symmetricPulse(c)
	if err != nil {
		return err
	}
	moved, err := pulseOf(c)
	if err != nil {
		return err
	}
	r.Report(study.Finding{
		What: "6 subsymbols, symmetric pulse: least over greatest singular value", Thesis: "singular", Test: study.AtMost(1e-5), Ours: inverseCondition(symmetric, c),
	}, study.Finding{
		What: "6 subsymbols, our pulse: least over greatest singular value", Ours: inverseCondition(moved, c),
		Note: "Sampling the pulse's spectrum half a bin off makes zero forcing possible.",
	})
	return nil
}

// inverseCondition reads the matrix's singular values off the pulse's Zak transform.
func inverseCondition(pulse []complex64, c waveform.Config) float64 {
	zak, powers := make([]complex64, len(pulse)), make([]float32, len(pulse))
	dsp.NewFFT(c.Subsymbols).ForwardColumns(zak, pulse, c.Subcarriers)
	dsp.Power(powers, zak)
	return math.Sqrt(float64(slices.Min(powers) / slices.Max(powers)))
}
