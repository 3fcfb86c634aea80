package farhang

import (
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/ufmc"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The five waveforms that are compared under offsets.
const (
	withOFDM = iota
	withGFDM
	withCFBMC
	withUFMC
	withFBMC
	linkCount
)

var linkNames = [linkCount]string{"OFDM", "GFDM", "CFBMC", "UFMC", "FBMC"}

// A link is one user's modem. It sends three packets, each of as many rows of symbols
// as a GFDM block has, and receives the middle one.
type link struct {
	burstSamples int
	// periodSamples is the time from block to block, and prefixSamples the prefix in it.
	periodSamples, prefixSamples int
	modulate                     func(samples, symbols []complex64)
	demodulate                   func(packet, samples []complex64)
}

// A band is the layout of users that are one empty subcarrier apart.
type band struct{ subcarriers, rows, width int }

func bandOf(r *study.Run) band {
	return band{r.Int("subcarriers"), r.Int("subsymbols"), r.Int("user-subcarriers")}
}

// first is a user's lowest subcarrier.
func (b band) first(user int) int { return 1 + user*(b.width+1) }

// own returns a user's symbols in one row.
func (b band) own(symbols []complex64, user, row int) []complex64 {
	return symbols[row*b.subcarriers+b.first(user):][:b.width]
}

func newLink(r *study.Run, kind, user int) (link, error) {
	b, prefix := bandOf(r), r.Int("prefix")
	switch kind {
	case withOFDM:
		return b.prefixed(ofdm(b.subcarriers), prefix)
	case withGFDM:
		return b.prefixed(gfdm(b.subcarriers, b.rows, r.Float("roll-off")), prefix)
	case withCFBMC:
		return b.prefixed(cfbmc(b.subcarriers, b.rows), prefix)
	case withUFMC:
		return b.filtered(ufmc.Config{
			Subcarriers: b.subcarriers, First: b.first(user), Used: b.width,
			SubbandWidth: r.Int("subband"), FilterTaps: prefix + 1, SidelobeDB: r.Float("sidelobe-db"),
		})
	}
	return b.staggered()
}

func (b band) prefixed(c waveform.Config, prefix int) (link, error) {
	w, err := newWaveform(c)
	n, blocks := c.Subcarriers*c.Subsymbols, b.rows/c.Subsymbols
	period := n + prefix
	return link{
		burstSamples: 3 * blocks * period, periodSamples: period, prefixSamples: prefix,
		modulate: func(samples, symbols []complex64) {
			for i := range 3 * blocks {
				block := samples[i*period:][:period]
				w.Modulate(block[prefix:], symbols[i*n:][:n])
				copy(block, block[n:])
			}
		},
		demodulate: func(packet, samples []complex64) {
			for i := range blocks {
				w.Demodulate(packet[i*n:][:n], samples[(blocks+i)*period+prefix:][:n])
			}
		},
	}, err
}

func (b band) filtered(c ufmc.Config) (link, error) {
	m, err := ufmc.New(c)
	if err != nil {
		return link{}, study.Refuse("%w", err)
	}
	packetSamples := b.rows * m.BlockSamples()
	return link{
		burstSamples: 3 * packetSamples, periodSamples: m.BlockSamples(), modulate: m.Modulate,
		demodulate: func(packet, samples []complex64) { m.Demodulate(packet, samples[packetSamples:]) },
	}, nil
}

// staggered sends a row's real parts in one slot, and its imaginary parts in the next.
func (b band) staggered() (link, error) {
	k, packetSlots := b.subcarriers, 2*b.rows
	bank, err := fbmc.NewBank(fbmc.Shape{Subcarriers: k, Overlap: 4}, fbmc.Polyphase)
	if err != nil {
		return link{}, study.Refuse("%w", err)
	}
	slots := make([]complex64, 3*packetSlots*k)
	return link{
		burstSamples: bank.Samples(3 * packetSlots), periodSamples: k,
		modulate: func(samples, symbols []complex64) {
			for i, v := range symbols {
				at := i + i/k*k
				slots[at], slots[at+k] = complex(real(v), 0), complex(imag(v), 0)
			}
			clear(samples)
			bank.Synthesise(samples, slots)
		},
		demodulate: func(packet, samples []complex64) {
			middle := slots[:packetSlots*k]
			bank.Analyse(middle, samples[packetSlots*bank.Hop():])
			bank.Despread(middle, middle)
			for i := range packet {
				at := i + i/k*k
				packet[i] = complex(real(middle[at]), real(middle[at+k]))
			}
		},
	}, nil
}
