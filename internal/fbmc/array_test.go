package fbmc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// SUI-4 at 2.8 MHz, for each kind of antenna.
var (
	sui4Delays      = [...]int{0, 4, 11}
	omnidirectional = [...]float64{0, -4, -8}
	directional     = [...]float64{0, -10, -20}
)

// uplink is an array that knows its channels.
type uplink struct {
	subcarriers, users, antennas int
	pathsDB                      [len(sui4Delays)]float64
	snrDB                        float64 // at each antenna
	seed                         uint64
}

// sinrDB measures the first user's from samples, and gives the predicted one too.
func (u uplink) sinrDB(t *testing.T, form Form, rule Rule) (measured, predicted float64) {
	const slots = 64
	b, random, noise := newBank(t, u.subcarriers, 4, form), rand.New(rand.NewPCG(5, u.seed)), math.Pow(10, -u.snrDB/10)
	var h Channel
	h.Reset(u.users, u.antennas, b.Bins())
	heard := make([][]complex64, u.antennas)
	for a := range heard {
		for range b.Samples(slots) + sui4Delays[2] {
			heard[a] = append(heard[a], gaussian(random)*complex(float32(math.Sqrt(noise)), 0))
		}
	}
	var sent []complex64
	for user := u.users - 1; user >= 0; user-- {
		samples := make([]complex64, b.Samples(slots))
		sent = randomSigns(random, slots*u.subcarriers)
		b.Synthesise(samples, sent)
		for a := range heard {
			u.propagate(heard[a], h.Response(user, a), samples, b, random)
		}
	}

	var c Combiner
	c.Design(rule, &h, 0, noise)
	bins, sum, got := make([]complex64, slots*b.Bins()), make([]complex64, slots*b.Bins()), make([]complex64, len(sent))
	for a := range heard {
		b.Analyse(bins, heard[a])
		c.Add(sum, bins, a)
	}
	b.Despread(got, sum)
	for i := range got {
		gain, errorPower := b.Quality(&c, i%u.subcarriers)
		got[i] /= complex(gain, 0)
		predicted += float64(errorPower) / float64(len(got))
	}
	return sinrDB(got, sent), -decibels(predicted)
}

func (u uplink) propagate(heard, response, samples []complex64, b *Bank, random *rand.Rand) {
	var total float64
	for _, level := range u.pathsDB {
		total += math.Pow(10, level/10)
	}
	path := make([]complex64, b.Bins())
	for i, delay := range sui4Delays {
		gain := gaussian(random) * complex(float32(math.Sqrt(math.Pow(10, u.pathsDB[i]/10)/total/2)), 0)
		dsp.AddScaled(heard[delay:][:len(samples)], samples, gain)
		b.Delay(path, slices.Repeat([]complex64{gain}, len(path)), float64(delay), 0)
		dsp.Add(response, response, path)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if t.Logf("%s: %.1f dB", what, got); !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.1f dB, not %.1f ± %g", what, got, want, tolerance)
	}
}

func TestOneUserGainsTheNumberOfAntennas(t *testing.T) {
	for antennas, want := range map[int]float64{128: 20, 32: 14} {
		const draws = 8
		var matched, mmse float64
		for seed := range uint64(draws) {
			u := uplink{32, 1, antennas, directional, -1, seed}
			sinr, _ := u.sinrDB(t, Polyphase, MF)
			matched += sinr / draws
			sinr, _ = u.sinrDB(t, Polyphase, MMSE)
			mmse += sinr / draws
		}
		near(t, "MF", matched, want, 1)
		near(t, "MMSE", mmse, matched, 0.01)
	}
}

func TestSixUsers(t *testing.T) {
	for form, subcarriers := range map[Form]int{Polyphase: 64, Spreading: 16} {
		t.Logf("form %d, K = %d", form, subcarriers)
		u := uplink{subcarriers, 6, 128, directional, -1, 0}
		mmse, predicted := u.sinrDB(t, form, MMSE)
		near(t, "MMSE", mmse, 20, 1)
		near(t, "its prediction", predicted, mmse, 0.6)
		matched, predicted := u.sinrDB(t, form, MF)
		near(t, "MF", matched, decibels(128/(5+math.Pow(10, 0.1))), 2)
		near(t, "its prediction", predicted, matched, 0.6)
	}
}

func TestSpreadingEqualisesWhatPolyphaseCannot(t *testing.T) {
	for subcarriers, want := range map[int][2]float64{16: {13, 51}, 32: {17, 64}, 64: {24, 66}} {
		u := uplink{subcarriers, 1, 128, omnidirectional, 200, 0}
		polyphase, _ := u.sinrDB(t, Polyphase, MF)
		spreading, _ := u.sinrDB(t, Spreading, MF)
		near(t, "polyphase", polyphase, want[0], 2)
		near(t, "spreading", spreading, want[1], 3)
	}
}

// decontaminate adapts one flat subcarrier of 128 antennas, among six users of other
// cells with amplitudes up to strongest. It returns the SINR after each count of slots.
func decontaminate(random *rand.Rand, strongest float32, counts []int) (sinrsDB []float64) {
	const antennas, cells, targetDB, step = 128, 7, 32, 0.25
	noise := antennas / math.Pow(10, targetDB/10.0)
	h, w, x := make([][]complex64, cells), make([]complex64, antennas), make([]complex64, antennas)
	for c := range h {
		amplitude := float32(math.Sqrt(0.5))
		if c > 0 {
			amplitude *= strongest * random.Float32()
		}
		for range antennas {
			h[c] = append(h[c], gaussian(random)*complex(amplitude, 0))
		}
		dsp.Add(w, w, h[c])
	}
	dsp.Scale(w, w, complex(1/dsp.Energy(w), 0))
	for slot := 0; len(sinrsDB) < len(counts); slot++ {
		if slot == counts[len(sinrsDB)] {
			signal, total := math.Pow(float64(real(dsp.DotConj(h[0], w))), 2), noise*float64(dsp.Energy(w))
			for c := range h {
				total += float64(dsp.Energy([]complex64{dsp.DotConj(h[c], w)}))
			}
			sinrsDB = append(sinrsDB, decibels(signal/(total-signal)))
		}
		for a := range x {
			x[a] = gaussian(random) * complex(float32(math.Sqrt(noise)), 0)
		}
		for c := range h {
			dsp.AddScaled(x, h[c], complex(float32(2*random.IntN(2)-1), float32(random.NormFloat64())))
		}
		Adapt(w, x, NewPAM(2, 1).Blind(), step)
	}
	return sinrsDB
}

func TestBlindDecontaminationConverges(t *testing.T) {
	const draws, lockedDB = 60, 20
	counts, want, tolerance := []int{0, 50, 200, 1000}, []float64{0.5, 19.1, 29.7, 30.6}, []float64{2, 4, 1, 1}
	random, locked := rand.New(rand.NewPCG(6, 0)), make([][]float64, len(counts))
	for range draws {
		if sinrs := decontaminate(random, 1, counts); sinrs[3] > lockedDB {
			for i := range locked {
				locked[i] = append(locked[i], sinrs[i])
			}
		}
		if sinr := decontaminate(random, 0.5, counts[2:3])[0]; sinr < lockedDB {
			t.Errorf("among weak interferers the SINR is %.1f dB", sinr)
		}
	}
	lost := draws - len(locked[0])
	if t.Logf("%d of %d draws lose the user", lost, draws); lost < 5 || lost > 25 {
		t.Fatal("about a quarter should")
	}
	for i, sinrs := range locked {
		slices.Sort(sinrs)
		near(t, "the median", sinrs[len(sinrs)/2], want[i], tolerance[i])
	}
}

func TestBlindLevels(t *testing.T) {
	// For ±1 and ±3, E[a²]/E|a| = 5/2.
	if got := NewPAM(4, 5).Blind(); got != (PAM{2, 2.5}) {
		t.Errorf("got %v", got)
	}
}
