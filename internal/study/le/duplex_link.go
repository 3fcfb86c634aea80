package le

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// Chapter 3 has the symbols of IEEE 802.11a. Amplitudes are in roots of a milliwatt.
const (
	wifiRateHz        = 20e6
	wifiSize          = 64
	wifiEdgeBin       = 26
	wifiPrefix        = 16
	wifiDataSymbols   = 9
	wifiFrameSamples  = (1 + wifiDataSymbols) * (wifiSize + wifiPrefix)
	pathLossDB        = 70
	noiseDBm          = -90
	ownRiceDB         = 37
	farRiceDB         = 34
	duplexChannelTaps = 5
)

var (
	wifiPilots    = []int{7, 21, wifiSize - 21, wifiSize - 7}
	indoor        = newProfile("indoor", published.SampleSpaced(0, duplexChannelTaps), 0, -5.4, -10.8, -16.2, -21.7)
	wifiPhaseMask = impair.Mask{
		{OffsetHz: 1e2, DBcPerHz: -85}, {OffsetHz: 1e3, DBcPerHz: -100}, {OffsetHz: 1e4, DBcPerHz: -110},
		{OffsetHz: 1e5, DBcPerHz: -120}, {OffsetHz: 1e6, DBcPerHz: -140}, {OffsetHz: 1e7, DBcPerHz: -160},
	}
)

// A duplexLink is a node that hears its own frame on top of an ideal far node's.
type duplexLink struct {
	frame   published.FarFrame
	modem   waveform.Waveform
	data    []int
	payload *payload

	direct, image complex128 // of the transmitter's mixer; the receiver's direct is the conjugate
	interceptDB   float64
	leakDBm       float64

	symbols                           []complex64 // the far node's
	own, far, unwanted, phasor, heard []complex64
}

func newDuplexLink(r *study.Run) (*duplexLink, error) {
	modem, err := waveform.New(waveform.Config{Kind: waveform.OFDM, Subcarriers: wifiSize})
	if err != nil {
		return nil, err
	}
	sin, cos := math.Sincos(r.Float("iq-deg") * math.Pi / 360)
	alpha := r.Float("iq-alpha")
	l := &duplexLink{
		modem: modem, direct: complex(cos, alpha*sin), image: complex(alpha*cos, sin), interceptDB: r.Float("iip3-db"), leakDBm: r.Float("leak-dbm"),
		symbols: make([]complex64, wifiDataSymbols*wifiSize), heard: make([]complex64, wifiFrameSamples),
	}
	for k := -wifiEdgeBin; k <= wifiEdgeBin; k++ {
		if bin := (k + wifiSize) % wifiSize; k != 0 && !slices.Contains(wifiPilots, bin) {
			l.data = append(l.data, bin)
		}
	}
	l.payload = newPayload(fec.Conv12, qam.QPSK, wifiSize, wifiDataSymbols, l.data)
	l.frame = published.FarFrame{
		Block: published.NewBlock(modem, wifiPilots, l.data), Training: l.training(r.Rand("training", 0)),
		PrefixSamples: wifiPrefix, Modulation: qam.QPSK, Taps: r.Int("taps"),
	}
	for _, k := range wifiPilots {
		l.frame.Block.Known[k] = l.frame.Training[k]
	}
	return l, nil
}

func (l *duplexLink) training(rng *study.Rand) []complex64 {
	spectrum := make([]complex64, wifiSize)
	rng.QAM(spectrum[1:], qam.BPSK)
	clear(spectrum[wifiEdgeBin+1 : wifiSize-wifiEdgeBin])
	return spectrum
}

// modulate returns a frame of unit power. Each symbol has its pilots from a call of training.
func (l *duplexLink) modulate(training func() []complex64, symbols []complex64) (samples []complex64) {
	body := make([]complex64, wifiSize)
	for i := range 1 + wifiDataSymbols {
		copy(body, training())
		if i > 0 {
			for _, k := range l.data {
				body[k] = symbols[(i-1)*wifiSize+k]
			}
		}
		l.modem.Modulate(body, body)
		samples = append(append(samples, body[wifiSize-wifiPrefix:]...), body...)
	}
	dsp.Scale(samples, samples, amplitude(study.DB(wifiSize/(2.0*wifiEdgeBin))))
	return samples
}

func amplitude(db float64) complex64 { return complex(float32(study.FromDB(db/2)), 0) }

// propagate has a line of sight in the first tap.
func propagate(rng *study.Rand, x []complex64, riceDB float64) []complex64 {
	taps, rice := make([]complex64, duplexChannelTaps), study.FromDB(riceDB)
	rng.Rayleigh(taps, indoor.powers)
	sight := cmplx.Rect(math.Sqrt(indoor.powers[0]*rice), 2*math.Pi*rng.Float64())
	taps[0] = (taps[0] + complex64(sight)) * amplitude(-study.DB(1+rice))
	y := make([]complex64, len(x))
	dsp.FIR(y, append(make([]complex64, len(taps)-1), x...), taps)
	return y
}

// draw makes a new pair of frames. The node's own training and pilots are random,
// since any likeness to the far node's would bias the canceller.
func (l *duplexLink) draw(rng *study.Rand) {
	stream := func() impair.Stream { return impair.Stream{SampleRateHz: wifiRateHz, RefPower: 1, Seed: rng.Uint64()} }
	rng.QAM(l.symbols, qam.QPSK)
	l.own = l.modulate(func() []complex64 { return l.training(rng) }, l.symbols)
	l.payload.draw(rng, l.symbols)
	l.far = propagate(rng, l.modulate(func() []complex64 { return l.frame.Training }, l.symbols), farRiceDB)
	sent := make([]complex64, wifiFrameSamples)
	dsp.WidelyLinear(sent, l.own, complex64(l.direct), complex64(l.image), 0)
	l.unwanted = propagate(rng, impaired(impair.Config{Amp: "cubic", AmpIIP3DB: &l.interceptDB, Mask: wifiPhaseMask}, stream(), sent), ownRiceDB)
	dsp.Scale(l.unwanted, l.unwanted, amplitude(l.leakDBm))
	rng.AddNoise(l.unwanted, l.unwanted, study.FromDB(noiseDBm))
	l.phasor = impaired(impair.Config{Mask: wifiPhaseMask}, stream(), slices.Repeat([]complex64{1}, wifiFrameSamples))
}

// hear returns the frame with the far node sending at a power.
func (l *duplexLink) hear(farDBm float64) []complex64 {
	copy(l.heard, l.unwanted)
	dsp.AddScaled(l.heard, l.far, amplitude(farDBm-pathLossDB))
	dsp.Mul(l.heard, l.heard, l.phasor)
	dsp.WidelyLinear(l.heard, l.heard, complex64(cmplx.Conj(l.direct)), complex64(l.image), 0)
	return l.heard
}

// evm is the root mean square error of the data among a frame's symbols.
func (l *duplexLink) evm(symbols []complex64) float64 {
	sum := 0.0
	for i := range wifiDataSymbols {
		for _, k := range l.data {
			sum += study.MSE(symbols[i*wifiSize+k:][:1], l.symbols[i*wifiSize+k:])
		}
	}
	return math.Sqrt(sum / float64(wifiDataSymbols*len(l.data)))
}
