package frame

import (
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/qam"
)

const crcBytes = 4

// Coder turns headers and payloads into symbols, and soft bits back into them.
// It owns scratch memory, which its results point into until the next call.
type Coder struct {
	format  *Format
	layout  layout
	decoder fec.Decoder

	plain          []byte // service field, payload and CRC, not scrambled
	scrambleOffset int
	packed         []byte
	coded          []int8
	planes, soft   []int8
	// uncertain is set while the planes hold soft bits.
	uncertain bool
}

// NewCoder returns a Coder for one goroutine.
func (f *Format) NewCoder() *Coder { return &Coder{format: f} }

var bpsk = [2]complex64{-1, 1}

// HeaderSymbols writes the symbols of a header, pilots included.
func (c *Coder) HeaderSymbols(dst []complex64, h Header) {
	f, grid := c.format, &c.format.Header
	c.coded = dsp.Resize(c.coded, f.HeaderSymbols*len(grid.Data))
	f.dialect.encodeHeader(c.coded, h)
	for symbol := range f.HeaderSymbols {
		block := dst[symbol*grid.Size():][:grid.Size()]
		dsp.Scale(block, grid.PilotSymbols, complex(grid.Polarity(symbol), 0))
		bins := grid.DataBins
		for i, bit := range c.coded[symbol*len(bins):][:len(bins)] {
			block[bins[i]] = bpsk[bit&1]
		}
	}
}

// DecodeHeader reads the data subcarriers of the header and peek symbols, in
// order, equalised and weighted by their signal-to-noise ratios. The error is
// ErrNoHeader or an UnsupportedError.
func (c *Coder) DecodeHeader(soft []complex64) (Header, error) {
	h, err := c.format.dialect.decodeHeader(c, soft)
	if err == nil && c.format.Check(h) != nil {
		err = ErrNoHeader
	}
	return h, err
}

// decodeShort decodes a header's soft bits, which may have any scale.
func (c *Coder) decodeShort(soft []float32, code fec.Code) []byte {
	const typical = 5 * fec.SoftScale
	rms := math.Sqrt(float64(dsp.DotReal(soft, soft)) / float64(len(soft)))
	scale := float32(typical / rms)
	c.coded = dsp.Resize(c.coded, len(soft))
	coded := c.coded[:len(soft)]
	for i, s := range soft {
		coded[i] = int8(max(-127, min(127, int32(scale*s+256.5)-256)))
	}
	c.packed = dsp.Resize(c.packed, ceilDiv(len(soft)/code.Outputs(), 8))
	c.decoder.Decode(c.packed, c.coded, code)
	return c.packed
}

// Encode prepares the payload of the frame that h heads, for Symbols.
func (c *Coder) Encode(h Header, payload []byte) {
	f := c.format
	c.plain = append(c.plain[:0], make([]byte, f.serviceBytes)...)
	c.plain = append(c.plain, payload...)
	c.plain = binary.LittleEndian.AppendUint32(c.plain, crc32.ChecksumIEEE(payload))
	c.scrambleOffset = f.dialect.scrambleOffset(h, nil)
	c.Reencode(h)
}

// Reencode prepares what Decode last found, right or wrong, for Symbols.
func (c *Coder) Reencode(h Header) {
	c.layout.prepare(c.format, h)
	infoBits, slots := 8*len(c.plain), c.layout.slots
	c.packed = dsp.Resize(c.packed, ceilDiv(h.Code.InputBits(infoBits, slots), 8))
	clear(c.packed[copy(c.packed, c.plain):])
	c.scramble(c.packed)
	if tail := h.Code.Tail(); tail > 0 {
		c.packed[len(c.plain)] &^= 1<<tail - 1
	}
	c.coded = dsp.Resize(c.coded, slots)
	h.Code.EncodeFrame(c.coded, c.packed, infoBits)
	c.interleave(false)
}

// Believe prepares, for Symbols, what Decode last made of each bit. An LDPC
// decoder knows how sure it is; the others can only be taken at their word.
func (c *Coder) Believe(h Header) {
	if !h.Code.IsLDPC() {
		c.Reencode(h)
		return
	}
	c.coded = dsp.Resize(c.coded, c.layout.slots)
	c.decoder.Posterior(c.coded)
	c.interleave(true)
}

func (c *Coder) interleave(uncertain bool) {
	c.planes, c.uncertain = dsp.Resize(c.planes, c.layout.addresses), uncertain
	c.layout.interleave(c.planes, c.coded)
}

var softSigns = qam.NewSigns(fec.SoftScale)

// Symbols writes consecutive blocks of the prepared payload, pilots included.
func (c *Coder) Symbols(dst []complex64, firstBlock int) {
	grid, modulation := &c.format.Payload, c.layout.modulation
	perSymbol := 2 * modulation.Levels()
	if planes := c.planes[firstBlock*grid.Size()*perSymbol:][:len(dst)*perSymbol]; c.uncertain {
		modulation.Expect(dst, planes, grid.Size(), softSigns)
	} else {
		modulation.Map(dst, planes, grid.Size())
	}
	grid.SetPilots(dst, firstBlock)
}

// SoftBits returns the planes that the receiver fills before it calls Decode.
func (c *Coder) SoftBits(h Header) []int8 {
	c.layout.prepare(c.format, h)
	c.soft = dsp.Resize(c.soft, c.layout.addresses)
	return c.soft
}

// Decode returns the payload, its CRC as received, and whether the two agree.
func (c *Coder) Decode(h Header) (payload []byte, crc uint32, ok bool) {
	f := c.format
	c.coded, c.plain = dsp.Resize(c.coded, c.layout.slots), dsp.Resize(c.plain, f.plainBytes(h))
	c.layout.deinterleave(c.coded, c.soft)
	c.decoder.DecodeFrame(c.plain, c.coded, h.Code, 8*len(c.plain))
	c.scrambleOffset = f.dialect.scrambleOffset(h, c.plain)
	c.scramble(c.plain)
	payload = c.plain[f.serviceBytes:][:h.PayloadBytes]
	crc = binary.LittleEndian.Uint32(c.plain[len(c.plain)-crcBytes:])
	return payload, crc, crc == crc32.ChecksumIEEE(payload)
}

func (c *Coder) scramble(data []byte) {
	for key := c.format.scrambler[c.scrambleOffset:]; len(data) > 0; key = c.format.scrambler {
		data = data[subtle.XORBytes(data, data, key):]
	}
}
