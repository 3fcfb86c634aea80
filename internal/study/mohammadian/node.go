package mohammadian

import (
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/theory/duplex"
)

const wattsNote = "The amplifier's input is taken in watts, and noise and limits in dBW; the thesis gives no reference."

// A node is one end of chapter 3's full-duplex link.
type node struct {
	duplex.Transmitter
	rxImage float64
}

func nodeParams() []study.Param {
	return append(numerologyParams(10e6),
		study.Real("half-width-hz", "of each oscillator's line", 10e3, 1, 1e6),
		study.Real("image-db", "each mixer's image over its signal", -37.5, -100, 0),
		study.Real("a1-re", "the amplifier gives a1 x + a3 x |x|^2, with |x|^2 in watts", 15.0008, 1e-3, 1e4),
		study.Real("a1-im", "the imaginary part of a1", 0.0908, -1e4, 1e4),
		study.Real("a3-re", "the real part of a3", -23.0826, -1e9, 1e9),
		study.Real("a3-im", "the imaginary part of a3", 3.3133, -1e9, 1e9),
	)
}

func channelParams() []study.Param {
	return []study.Param{
		study.Real("link-db", "gain of the first tap between the nodes", 0, -200, 0),
		study.Real("leak-db", "a node's path to itself, after analog cancellation", 0, -200, 0),
		study.Real("noise-dbw", "at either receiver", 0, -200, 50),
	}
}

func prefixParam() study.Param { return study.Whole("prefix", "samples of cyclic prefix", 26, 0, 1024) }

func watts(dbm float64) float64 { return study.FromDB(dbm - 30) }

// The thesis's three scenarios add one impairment after another.
const (
	phaseOnly = iota
	withImages
	withAmplifier
)

var scenarioNames = [...]string{"phase noise", "and images", "and amplifier"}

func scenarios(r *study.Run) (nodes [3]node) {
	var n node
	n.A1, n.TxWidth = complex(r.Float("a1-re"), r.Float("a1-im")), r.Float("half-width-hz")/r.Float("rate-hz")
	nodes[phaseOnly] = n
	n.TxImage, n.rxImage = ratio(r, "image-db"), ratio(r, "image-db")
	nodes[withImages] = n
	n.A3 = complex(r.Float("a3-re"), r.Float("a3-im"))
	nodes[withAmplifier] = n
	return nodes
}

// hears returns the scene at a node with one oscillator. The link is ITU outdoor A.
func (n node) hears(r *study.Run, far node) duplex.Scene {
	return duplex.Scene{
		Wanted: duplex.Path{
			Transmitter: far.Transmitter, RxImage: n.rxImage, RxWidth: n.TxWidth,
			Taps: profile(r.Float("link-db"), []int{0, 3, 7, 11, 17, 25}, 0, -1, -9, -10, -15, -20),
		},
		Other:     duplex.Path{Transmitter: n.Transmitter, RxImage: n.rxImage, RxWidth: n.TxWidth, Shared: true, Taps: leakProfile(r.Float("leak-db"))},
		Canceller: duplex.CDLC, Noise: ratio(r, "noise-dbw"),
	}
}

// newEmitters returns GFDM's and OFDM's.
func newEmitters(r *study.Run) (gfdm, ofdm *duplex.Emitter, err error) {
	if gfdm, err = duplex.NewEmitter(gfdmConfig(r), r.Int("prefix")); err == nil {
		ofdm, err = duplex.NewEmitter(duplex.OFDM(r.Int("subcarriers")), r.Int("prefix"))
	}
	return gfdm, ofdm, refusal(err)
}

var waveformNames = [...]string{"GFDM", "OFDM"}
