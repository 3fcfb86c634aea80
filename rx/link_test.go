package rx_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

const rateHz = 20e6

var (
	nativeProfiles = []string{"ofdm", "gfdm", "cfbmc"}
	// robustModes has one mode of each profile.
	robustModes = []string{"ofdm qpsk conv-1/2", "gfdm qpsk conv-1/2", "cfbmc qpsk conv-1/2", "wifi 12"}

	mild  = impair.Config{SNRDB: new(30.0), CFOHz: 40e3, LinewidthHz: 200, RxIQDB: 1, RxIQDeg: 5, SCOPPM: 40}
	harsh = impair.Config{
		SNRDB: new(30.0), CFOHz: 200e3, LinewidthHz: 1e3, RxIQDB: 2, RxIQDeg: 10, SCOPPM: 40,
		Rayleigh: 4, TxIQDB: 0.5, TxIQDeg: 2, DCDB: new(-30.0), ADCBits: 12,
	}
)

// traffic is a stream of frames and what went into it.
type traffic struct {
	air      rx.Air
	mode     tx.Mode
	node     uint8
	payloads [][]byte
	starts   []int64
	samples  []complex64
}

// newTraffic takes "gfdm qam16 conv-1/2" or "wifi 54".
func newTraffic(mode string) *traffic {
	words := strings.Fields(mode)
	s := &traffic{air: rx.Air{Profile: words[0]}}
	if words[0] == "wifi" {
		s.mode.Mbps, _ = strconv.Atoi(words[1])
	} else {
		s.mode = tx.Mode{Mod: words[1], FEC: words[2]}
	}
	return s
}

// send appends frames of random bytes, each after gap zeros.
func (s *traffic) send(t testing.TB, frames, length, gap int) *traffic {
	t.Helper()
	transmitter, err := tx.New(tx.Config{Air: s.air, Node: s.node})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.NewChaCha8([32]byte{byte(len(s.payloads)), s.node})
	for range frames {
		payload := make([]byte, length)
		_, _ = random.Read(payload)
		s.samples = append(s.samples, make([]complex64, gap)...)
		s.payloads, s.starts = append(s.payloads, payload), append(s.starts, int64(len(s.samples)))
		if s.samples, err = transmitter.Append(s.samples, s.mode, payload); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func (s *traffic) power() float64 {
	var survey impair.Survey
	_ = survey.Add(s.samples)
	return survey.Power()
}

// through passes the stream through a channel.
func (s *traffic) through(t testing.TB, channel impair.Config) *traffic {
	t.Helper()
	chain, err := impair.New(channel, impair.Stream{SampleRateHz: rateHz, RefPower: s.power(), Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	s.samples = chain.Flush(chain.Process(nil, s.samples))
	return s
}

func (s *traffic) config() rx.Config { return rx.Config{Air: s.air, SampleRateHz: rateHz} }

// receive returns the good frames.
func (s *traffic) receive(t testing.TB) []rx.Frame { return s.receiveWith(t, s.config()) }

// receiveWith fails the test if a good frame was never sent, or comes twice.
func (s *traffic) receiveWith(t testing.TB, config rx.Config) []rx.Frame {
	t.Helper()
	frames, _ := receiveAll(t, config, s.samples, 1<<15)
	frames = slices.DeleteFunc(frames, func(f rx.Frame) bool { return !f.CRCOK })
	unseen := s.payloads
	for _, f := range frames {
		at := slices.IndexFunc(unseen, func(p []byte) bool { return bytes.Equal(p, f.Payload) })
		if at < 0 {
			t.Fatalf("the good frame at %d was not sent, or is out of order", f.Start)
		}
		unseen = unseen[at+1:]
	}
	return frames
}

// expect requires that at least a share of the frames arrive.
func (s *traffic) expect(t testing.TB, share float64) []rx.Frame {
	t.Helper()
	frames := s.receive(t)
	if want := int(math.Ceil(share * float64(len(s.payloads)))); len(frames) < want {
		t.Errorf("%d of %d frames arrived, want %d", len(frames), len(s.payloads), want)
	}
	return frames
}

func receiveAll(t testing.TB, config rx.Config, samples []complex64, chunk int) ([]rx.Frame, rx.Stats) {
	t.Helper()
	var frames []rx.Frame
	receiver := collect(t, config, &frames)
	for start := 0; start < len(samples); start += chunk {
		if err := receiver.Push(int64(start), [][]complex64{samples[start:min(start+chunk, len(samples))]}); err != nil {
			t.Fatal(err)
		}
	}
	receiver.Close()
	return frames, receiver.Stats()
}

func collect(t testing.TB, config rx.Config, frames *[]rx.Frame) *rx.Receiver {
	t.Helper()
	receiver, err := rx.New(config, func(f *rx.Frame) {
		kept := *f
		kept.Payload, kept.Channel = bytes.Clone(f.Payload), slices.Clone(f.Channel)
		kept.PhaseRad, kept.Symbols = slices.Clone(f.PhaseRad), slices.Clone(f.Symbols)
		kept.Signal, kept.Antennas = slices.Clone(f.Signal), slices.Clone(f.Antennas)
		*frames = append(*frames, kept)
	})
	if err != nil {
		t.Fatal(err)
	}
	return receiver
}

// median leaves out what was not measured.
func median(frames []rx.Frame, of func(rx.Frame) float64) float64 {
	var values []float64
	for _, f := range frames {
		if v := of(f); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func within(t testing.TB, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.4g, want %.4g ± %.2g", name, got, want, tolerance)
	}
}

// each runs a subtest for every name.
func each(t *testing.T, names []string, test func(t *testing.T, name string)) {
	t.Helper()
	for _, name := range names {
		t.Run(name, func(t *testing.T) { test(t, name) })
	}
}
