package frame

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// tileSamples are modulated at a time, so that they stay in the nearest cache.
const tileSamples = 1024

// Modulator makes the samples of frames, for one goroutine.
type Modulator struct {
	format           *Format
	gain             float32
	payload          waveform.Waveform
	bank             *fbmc.Bank // in place of payload
	headFFT, fft     *dsp.FFT
	symbols, scratch []complex64
}

// NewModulator multiplies unit-power subcarriers by gain.
func (f *Format) NewModulator(gain float64) (*Modulator, error) {
	m := &Modulator{format: f, gain: float32(gain), headFFT: dsp.NewFFT(f.Header.Size()), fft: dsp.NewFFT(f.Payload.Size())}
	var err error
	if f.IsFBMC() {
		m.bank, err = fbmc.NewBank(f.FilterBank(), fbmc.Polyphase)
	} else {
		m.payload, err = waveform.New(f.Waveform)
	}
	return m, err
}

// Append adds what one antenna sends of the frame that h heads, whose payload c
// has prepared. A user of an uplink sends a whole round, silences included.
func (m *Modulator) Append(dst []complex64, c *Coder, h Header, antenna int) []complex64 {
	f := m.format
	out := writer{samples: slices.Grow(dst, f.RoundSamples(h)+1), overlap: f.Overlap}
	out.silence(f.Slot(h.Source) * f.SlotSamples())
	m.writeHead(&out, c, h, antenna)
	if f.Users != nil {
		out.silence(f.PayloadStart(h) - f.HeadSamples())
	}
	if h.TwoAntennas {
		m.symbols = dsp.Resize(m.symbols, SoundingSymbols*f.Header.Size())
		f.Sounding(m.symbols, h.Source, 0)
		m.writePaired(&out, &f.Header, m.headFFT, antenna)
	}
	if m.bank != nil {
		m.writeFBMC(&out, c, f.Blocks(h))
	} else {
		m.writeBlocks(&out, c, h, antenna)
	}
	out.silence(len(dst) + f.RoundSamples(h) - len(out.samples))
	return out.finish()
}

func (m *Modulator) writeBlocks(out *writer, c *Coder, h Header, antenna int) {
	f := m.format
	blocks, tile := f.Blocks(h), max(1, tileSamples/f.Payload.Size())
	for first := 0; first < blocks; first += tile {
		m.symbols = dsp.Resize(m.symbols, min(tile, blocks-first)*f.Payload.Size())
		c.Symbols(m.symbols, first)
		if h.TwoAntennas {
			m.payload.Spread(m.symbols, m.symbols)
			m.writePaired(out, &f.Payload, m.fft, antenna)
		} else {
			m.payload.Modulate(m.symbols, m.symbols)
			out.blocks(m.symbols, &f.Payload, m.gain)
		}
	}
}

// writeHead writes the preamble and the header. A second antenna repeats them
// with a cyclic delay, which a receiver takes for an echo.
func (m *Modulator) writeHead(out *writer, c *Coder, h Header, antenna int) {
	f, size := m.format, m.format.Header.Size()
	sync, gain := f.Preamble.Sync, m.gain/float32(math.Sqrt(float64(size*h.Antennas())))
	m.symbols = dsp.Resize(m.symbols, (len(sync)+1+f.HeaderSymbols)*size)
	for i, section := range sync {
		copy(m.symbols[i*size:], section.Spectrum)
	}
	training, header := m.symbols[len(sync)*size:][:size], m.symbols[(len(sync)+1)*size:]
	copy(training, f.Preamble.Training[f.Preamble.Variant(h.Source)])
	c.HeaderSymbols(header, h)
	if antenna == 1 {
		dsp.Rotate(m.symbols, m.symbols, 0, -2*math.Pi/16) // T/16 samples
	}
	m.headFFT.Inverse(m.symbols, m.symbols)

	for i, section := range sync {
		out.field(m.symbols[i*size:][:size], section.Samples, gain)
	}
	out.field(training, f.Preamble.Samples()-f.Preamble.SyncSamples(), gain)
	out.blocks(header, &f.Header, gain)
}

// writePaired writes an antenna's share of the spectra in m.symbols.
func (m *Modulator) writePaired(out *writer, grid *Grid, fft *dsp.FFT, antenna int) {
	size := grid.Size()
	m.scratch = dsp.Resize(m.scratch, len(m.symbols))
	for at := 0; at < len(m.symbols); at += size {
		grid.Pairing.Encode(m.scratch[at:], m.symbols[at:], antenna)
	}
	fft.Inverse(m.scratch, m.scratch)
	out.blocks(m.scratch, grid, m.gain/float32(math.Sqrt(float64(size))))
}
