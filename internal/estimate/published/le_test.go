package published

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fec"
	"github.com/sdrd-radio/sdrd/internal/qam"
	"github.com/sdrd-radio/sdrd/internal/waveform"
)

// The set-up of chapter 6: 100 MS/s at 6 GHz, with an oscillator constant of 5e-18.
const (
	leSize      = 768
	leDiffusion = 4 * math.Pi * math.Pi * 6e9 * 6e9 * 5e-18 / 100e6
)

var eva = newProfile([]float64{0, 3, 15, 31, 37, 71, 109, 173, 251}, 0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9)

// leReceiver knows the half-band preamble, and the channel's delays and powers.
type leReceiver struct {
	*link
	preamble []complex64
	training Training
	stage    TwoStage
	found    Estimate
	mixer    complex128
}

func newLeReceiver(t *testing.T, diffusion, snrDB float64) *leReceiver {
	const guard = 2
	r := &leReceiver{link: newLink(eva, leSize, 251, diffusion, snrDB), preamble: make([]complex64, leSize)}
	for k := range leSize / 2 {
		r.preamble[k] = complex64(cmplx.Rect(1, -math.Pi*25*float64(k*k)/(leSize/2)))
		if k > guard && k < leSize/2-guard {
			r.stage.HalfBand.Bins = append(r.stage.HalfBand.Bins, k)
		}
	}
	r.stage.Majorisation.Rounds = 10
	must(t, r.training.Set(Sounding{Spectrum: r.preamble, Delays: eva.delays, Powers: eva.powers, NoiseVariance: r.noise}))
	return r
}

// begin draws a frame's channel and mixer, and returns its preamble as heard.
func (r *leReceiver) begin() []complex64 {
	r.fade()
	r.mixer = (1 + cmplx.Rect(1.1, (2*r.random.Float64()-1)*5*math.Pi/180)) / 2
	return r.mixed(r.send(r.preamble))
}

func (r *leReceiver) mixed(samples []complex64) []complex64 {
	return mix(samples, r.mixer, 1-cmplx.Conj(r.mixer))
}

// alignedError leaves out the common phase, which no preamble can tell.
func (r *leReceiver) alignedError() float64 {
	response := r.responseOf(&r.found, eva.delays)
	return r.channelError(response, unit(complex128(dsp.DotConj(response, r.response))))
}

func TestMMSEChannelError(t *testing.T) {
	simulation(t)
	const trials = 500
	for snrDB, wantDB := range map[float64]float64{10: -26.3, 30: -46.2} {
		r, sum := newLeReceiver(t, 0, snrDB), 0.0
		for range trials {
			r.fade()
			must(t, Linear{}.Estimate(&r.found, &r.training, r.send(r.preamble)))
			sum += r.channelError(r.responseOf(&r.found, eva.delays), r.commonPhase())
		}
		expectDB(t, fmt.Sprintf("channel at %g dB", snrDB), sum/trials, wantDB, 0.3)
	}
}

// Chapter 5 finds MMSE 20.4 dB ahead, which is 768 bins over EPA's 7 paths.
func TestMMSEGainOverEachToneAlone(t *testing.T) {
	simulation(t)
	epa := newProfile([]float64{0, 3, 7, 9, 11, 19, 41}, 0, -1, -2, -3, -8, -17.2, -20.8)
	l := newLink(epa, leSize, 41, 0, 20)
	sent, _ := l.symbols(qam.QPSK)
	var training Training
	must(t, training.Set(Sounding{Spectrum: sent, Delays: epa.delays, Powers: epa.powers, NoiseVariance: l.noise}))
	var e Estimate
	var mmse, perTone float64
	for range 500 {
		l.fade()
		heard := l.send(sent)
		must(t, Linear{}.Estimate(&e, &training, heard))
		mmse += l.channelError(l.responseOf(&e, epa.delays), l.commonPhase())
		l.fft.forward(heard, heard)
		PerTone(heard, heard, sent)
		perTone += l.channelError(heard, l.commonPhase())
	}
	expectDB(t, "gain", perTone/mmse, 20.4, 0.3)
}

// The plain mean divides by noisy, fading bins, so its error has no finite variance:
// one trial in 500 moves the average by up to 5 dB. That trial is left out of it,
// and out of the channel errors that follow from it.
func TestTwoStageMixerAndChannelError(t *testing.T) {
	simulation(t)
	const trials = 500
	names := []string{"mixer, mean", "mixer, weighted", "mixer, moments", "channel, 10 rounds", "channel, no rounds"}
	toleranceDB := []float64{1.5, 1, 1, 0.7, 0.7}
	for snrDB, wantDB := range map[float64][5]float64{
		20: {-33.2, -36.1, -43.6, -30.8, -33.8},
		30: {-43.1, -52.1, -51.4, -41.7, -40.0},
		40: {-53.0, -61.4, -53.0, -51.9, -41.4},
	} {
		r := newLeReceiver(t, leDiffusion, snrDB)
		weighted := HalfBand{Bins: r.stage.HalfBand.Bins, Weighted: true}
		var sums, worst [5]float64
		for range trials {
			heard := r.begin()
			var errors [5]float64
			for i, estimator := range []func([]complex64) (Mixer, error){r.stage.HalfBand.Estimate, weighted.Estimate, Moments} {
				mixer, err := estimator(heard)
				must(t, err)
				errors[i] = abs2(complex128(mixer) - r.mixer)
			}
			for i, rounds := range []int{10, 0} {
				r.stage.Majorisation.Rounds = rounds
				_, err := r.stage.Estimate(&r.found, &r.training, heard)
				must(t, err)
				errors[3+i] = r.alignedError()
			}
			for i, e := range errors {
				sums[i] += e
			}
			if errors[0] > worst[0] {
				worst = [5]float64{0: errors[0], 3: errors[3], 4: errors[4]}
			}
		}
		for i, name := range names {
			expectDB(t, fmt.Sprintf("%s at %g dB", name, snrDB), (sums[i]-worst[i])/trials, wantDB[i], toleranceDB[i])
		}
	}
}

// codedErrorRate sends frames of 3 blocks of 16-QAM at rate 1/3, not interleaved,
// and decodes hard decisions.
func (r *leReceiver) codedErrorRate(t *testing.T, b *Block, c Compensator, frames int) float64 {
	const blocks = 3
	coded := make([]int8, blocks*4*len(b.data))
	payload, decoded := make([]byte, len(coded)/3/8), make([]byte, len(coded)/3/8)
	var decoder fec.Decoder
	var wrong int
	for range frames {
		mixer, err := r.stage.Estimate(&r.found, &r.training, r.begin())
		must(t, err)
		b.SetChannel(r.responseOf(&r.found, eva.delays))
		for i := range payload[1:] { // the last byte is the tail
			payload[i] = byte(r.random.Uint32())
		}
		fec.Conv13.Encode(coded, payload, 8*len(payload))
		for block := range blocks {
			part := coded[block*4*len(b.data):][:4*len(b.data)]
			sent, planes := r.symbols(qam.QAM16)
			for i, bit := range part {
				planes[bitAt(leSize, b.data[i/4], leBitOrder[i%4])] = bit
			}
			qam.QAM16.Map(sent, planes, leSize)
			heard := r.mixed(r.sendBlock(b, sent))
			mixer.Undo(heard, heard)
			symbols, _ := detect(t, c, b, heard)
			planes = decide(qam.QAM16, symbols)
			for i := range part {
				part[i] = planes[bitAt(leSize, b.data[i/4], leBitOrder[i%4])]
			}
		}
		decoder.Decode(decoded, coded, fec.Conv13)
		for i, v := range decoded {
			wrong += bits.OnesCount8(v ^ payload[i])
		}
	}
	return float64(wrong) / float64(frames*8*len(payload))
}

// leBitOrder has both bits of I before those of Q.
var leBitOrder = [4]int{0, 2, 1, 3}

// Each SNR is where the error rate should be 1e-3. That falls tenfold in 3 dB and
// rests on a few faded frames, so a factor of 2 is 0.9 dB.
func TestBasisRemovalCodedErrorRate(t *testing.T) {
	simulation(t)
	const frames = 200
	b := comb(newWave(t, waveform.Config{Subcarriers: leSize}), 2)
	rate := newLeReceiver(t, leDiffusion, 19.5).codedErrorRate(t, b, &BasisRemoval{Basis: DFTBasis(leSize, 8)}, frames)
	expectRate(t, "DFT basis", rate, 1e-3, 2)
	rate = newLeReceiver(t, leDiffusion, 17.8).codedErrorRate(t, b, &BasisRemoval{Basis: CosineBasis(leSize, 8), Improved: true}, frames)
	expectRate(t, "improved", rate, 1e-3, 2)
}

// oracle knows the channel and the phase.
type oracle struct{ *link }

func (o oracle) Compensate(undo []complex64, b *Block, _ []complex64) error {
	b.SetChannel(o.response)
	for n, c := range o.phasor {
		undo[n] = complex64(cmplx.Conj(c))
	}
	return nil
}

// With subsymbols, the order of the data moves even an ideal receiver's error rate
// sevenfold, and the expected figures do not give theirs. What carries over is the
// gap: the improved form matches an ideal receiver that has 0.8 dB less SNR.
func TestBasisRemovalGapToIdeal(t *testing.T) {
	simulation(t)
	const frames, gapDB = 80, 0.8
	for idealSNRDB, config := range map[float64]waveform.Config{
		16.8: {Kind: waveform.GFDM, Subcarriers: 256, Subsymbols: 3, Pulse: waveform.RCTime, RollOff: 0.1},
		18.3: {Kind: waveform.CFBMC, Subcarriers: 256, Subsymbols: 3, Pulse: waveform.Martin},
	} {
		b := comb(newWave(t, config), 2)
		ideal, improved := newLeReceiver(t, leDiffusion, idealSNRDB), newLeReceiver(t, leDiffusion, idealSNRDB+gapDB)
		// One outlier of the mixer's plain mean would decide so short a run.
		ideal.stage.HalfBand.Weighted, improved.stage.HalfBand.Weighted = true, true
		ideal.stage.Majorisation.Rounds = 0
		rate := improved.codedErrorRate(t, b, &BasisRemoval{Basis: CosineBasis(leSize, 8), Improved: true}, frames)
		expectRate(t, config.Kind.String(), rate, ideal.codedErrorRate(t, b, oracle{ideal.link}, frames), 1.5)
	}
}

func TestEigenBasisSolvesTheFullProblem(t *testing.T) {
	simulation(t)
	for _, size := range []int{64, leSize} {
		correlation := FreeRunning(leDiffusion)
		basis, err := EigenBasis(size, 8, correlation)
		must(t, err)
		cosines, product := CosineBasis(size, 8), make([]complex64, size)
		likeness := func(a, b []complex64) float64 {
			return abs2(complex128(dsp.DotConj(a, b))) / float64(dsp.Energy(a)) / float64(dsp.Energy(b))
		}
		for term, vector := range basis {
			for n := range product {
				var sum float64
				for m, v := range vector {
					sum += correlation(float64(n-m)) * float64(real(v))
				}
				product[n] = complex(float32(sum), 0)
			}
			if own, cosine := likeness(product, vector), likeness(cosines[term], vector); own < 0.999 || cosine < 0.999 {
				t.Errorf("term %d of %d samples matches its product by %.5f and its cosine by %.5f", term, size, own, cosine)
			}
		}
	}
}
