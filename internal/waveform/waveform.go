// Package waveform maps blocks of symbols to blocks of samples and back, for
// OFDM, GFDM and circular FBMC-OQAM. docs/waveforms.md defines them.
//
// A block has K subcarriers, M subsymbols, N = K M samples and N symbols.
// Subsymbol m of subcarrier k is at m K + k; k = 0 is DC, and k >= K/2 are the
// negative frequencies. Blocks carry no prefix here. Unit-power symbols give
// unit-power samples, and a spectrum is the unitary N-point DFT of a block.
package waveform

import "fmt"

// Waveform is a modulator and its demodulator. It owns scratch memory, so each
// goroutine needs its own. The four transforms take any whole number of
// blocks, and may work in place.
type Waveform interface {
	// Shape returns K and M.
	Shape() (subcarriers, subsymbols int)
	// Modulate turns symbols into samples.
	Modulate(samples, symbols []complex64)
	// Demodulate turns equalised samples into unbiased symbols.
	Demodulate(symbols, samples []complex64)
	// Spread is Modulate followed by the DFT.
	Spread(spectrum, symbols []complex64)
	// Despread is the inverse DFT followed by Demodulate.
	Despread(symbols, spectrum []complex64)
	// Tune gives the MMSE receiver the noise variance per equalised sample,
	// and the SIC receiver a function from one block of symbols to decisions.
	// Until then MMSE assumes almost no noise, and SIC cancels nothing.
	Tune(noiseVariance float32, decide func(dst, symbols []complex64))
	// Leakage describes the receiver as tuned. Its slices are read-only, and
	// hold until the next Tune.
	Leakage() Leakage
	// Tone writes the M symbols, of modulus |value|, that make any subcarrier k
	// a tone in bin k M. The tone is pure unless the pulse has energy a whole
	// number of subcarriers from its centre, as those cut in time do.
	Tone(dst []complex64, value complex64)
}

// New returns the waveform that cfg describes, or says why it cannot work.
func New(cfg Config) (Waveform, error) {
	if cfg.Kind == OFDM && cfg.Subsymbols == 0 {
		cfg.Subsymbols = 1
	}
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	if cfg.Kind == OFDM {
		return newOFDM(cfg.Subcarriers), nil
	}
	pulse, err := cfg.prototype()
	if err != nil {
		return nil, err
	}
	if cfg.Kind == GFDM {
		return newGFDM(cfg, pulse)
	}
	return newCFBMC(cfg, pulse)
}

func checkBlocks(dst, src []complex64, blockSamples int) {
	if len(dst) != len(src) || len(src)%blockSamples != 0 {
		panic(fmt.Sprintf("waveform: lengths %d and %d are not the same whole number of %d-sample blocks",
			len(dst), len(src), blockSamples))
	}
}
