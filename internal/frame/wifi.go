package frame

import (
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The frame of IEEE 802.11-2012, clause 18.
const (
	wifiSize         = 64
	wifiPrefix       = 16
	wifiEdge         = 26
	wifiServiceBytes = 2
	wifiShortSamples = 160

	// The training sequences from the lowest subcarrier up (18.3.3). The short
	// one occupies every fourth.
	wifiShort = "+-+--+0--++++"
	wifiLong  = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"
)

// wifiScrambler starts in the state of the standard's worked example.
var wifiScrambler = shiftRegister(7, 4, 0b1011101)

// wifi is the dialect of IEEE 802.11a/g.
type wifi struct{}

func newWiFi() *Format {
	grid := func(firstPolarity int) Grid {
		return newGrid(wifiSize, wifiPrefix, aroundDC(wifiEdge), []int{-21, -7, 7, 21}, []complex64{1}, firstPolarity)
	}
	shortValue := complex64(complex(math.Sqrt(13.0/6), 0) * (1 + 1i))
	return &Format{
		Profile:  WiFi,
		Waveform: waveform.Config{Kind: waveform.OFDM, Subcarriers: wifiSize, Subsymbols: 1},
		Preamble: Preamble{
			Sync:     []Section{{signSpectrum(wifiShort, 4, shortValue), wifiShortSamples}},
			Training: [][]complex64{signSpectrum(wifiLong, 1, 1)},
		},
		Header:          grid(0),
		Payload:         grid(1),
		HeaderSymbols:   1,
		PeekSymbols:     2,
		MaxPayloadBytes: 1<<signalLengthBits - 1 - crcBytes,
		Overlap:         true,
		Gain:            1.0 / 8, // the worked example's 1/64 on an unscaled transform
		dialect:         wifi{},
		serviceBytes:    wifiServiceBytes,
		scrambler:       wifiScrambler,
	}
}

// signSpectrum centres a string of +, - and 0 on DC, spacing bins apart.
func signSpectrum(signs string, spacing int, value complex64) []complex64 {
	spectrum := make([]complex64, wifiSize)
	for i, sign := range signs {
		bin := Bin((i-len(signs)/2)*spacing, wifiSize)
		switch sign {
		case '+':
			spectrum[bin] = value
		case '-':
			spectrum[bin] = -value
		}
	}
	return spectrum
}

// scrambleOffset changes the seed with each frame. The service field starts with
// seven zeros, so a receiver reads the scrambler's state off the first byte.
func (wifi) scrambleOffset(h Header, decoded []byte) int {
	if decoded == nil {
		return int(h.Seq) % len(wifiScrambler)
	}
	return max(0, slices.IndexFunc(wifiScrambler, func(b byte) bool { return (b^decoded[0])&0x7f == 0 }))
}

func (wifi) interleave(first []place, _, bitsPerSymbol int) (rowStep int) {
	for k := range first {
		first[k] = place{0, wifiColumn(k, len(first), bitsPerSymbol)}
	}
	return 1
}

// wifiColumn is the two permutations of 18.3.5.7.
func wifiColumn(k, columns, bitsPerSymbol int) int {
	s := max(bitsPerSymbol/2, 1)
	i := columns/16*(k%16) + k/16
	return s*(i/s) + (i+columns-16*i/columns)%s
}
