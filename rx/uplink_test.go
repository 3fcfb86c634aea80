package rx_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

// cell is the users of an uplink and what the base station hears of them.
type cell struct {
	air    rx.Air
	rounds int
	// user gives a node's mode and length. A length of 0 leaves it out.
	user      func(node int) (tx.Mode, int)
	maxOffset float64       // in subcarriers
	path      impair.Config // each user draws its own
	station   impair.Config
	seed      uint64

	payloads  map[[2]int][]byte // by source and sequence number
	offsetsHz map[int]float64
	samples   []complex64
}

const cellPower = 1.0 / 16

func newCell(air rx.Air, rounds int) *cell {
	return &cell{
		air: air, rounds: rounds, maxOffset: 0.4, seed: 1,
		user: func(int) (tx.Mode, int) { return tx.Mode{Mod: "qam16"}, 200 },
		path: impair.Config{Rayleigh: 4, Static: true}, station: impair.Config{SNRDB: new(25.0)},
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// send sums the users, each with a delay of a few samples, its own offset and its own path.
func (c *cell) send() *cell {
	const gap = 300
	c.payloads, c.offsetsHz, c.samples = map[[2]int][]byte{}, map[int]float64{}, nil
	random, period := rand.New(rand.NewPCG(c.seed, 7)), 0
	for node := range c.air.Users {
		if mode, length := c.user(node); length > 0 {
			period = max(period, gap+must(must(tx.New(tx.Config{Air: c.air})).FrameSamples(mode, length)))
		}
	}
	sum := make([]complex64, c.rounds*period+2*gap)
	for node := range c.air.Users {
		mode, length := c.user(node)
		transmitter, delay := must(tx.New(tx.Config{Air: c.air, Node: uint8(node)})), random.IntN(4)
		alone := make([]complex64, len(sum))
		for round := 0; round < c.rounds && length > 0; round++ {
			payload := make([]byte, length)
			_, _ = rand.NewChaCha8([32]byte{byte(node), byte(round)}).Read(payload)
			c.payloads[[2]int{node, round}] = payload
			copy(alone[gap+delay+round*period:], must(transmitter.Append(nil, mode, payload)))
		}
		path := c.path
		path.CFOHz += c.maxOffset * (2*random.Float64() - 1) * rateHz / float64(cmp.Or(c.air.Subcarriers, 32*c.air.Users))
		path.SCOPPM *= 2*random.Float64() - 1
		c.offsetsHz[node] = path.CFOHz
		heard := impaired(alone, path, random.Uint64())
		dsp.Add(sum[:min(len(sum), len(heard))], sum, heard)
	}
	c.samples = impaired(sum, c.station, random.Uint64())
	return c
}

func impaired(samples []complex64, channel impair.Config, seed uint64) []complex64 {
	chain := must(impair.New(channel, impair.Stream{SampleRateHz: rateHz, RefPower: cellPower, Seed: seed}))
	return chain.Flush(chain.Process(nil, samples))
}

// arrived returns the share of the frames that came, which have to be right and in order.
func (c *cell) arrived(t *testing.T, solver string) float64 {
	t.Helper()
	frames, _ := receiveAll(t, rx.Config{Air: c.air, SampleRateHz: rateHz, UplinkSolver: solver}, c.samples, 1<<14)
	good := 0
	for i, f := range frames {
		if i > 0 && f.Start <= frames[i-1].Start {
			t.Errorf("frame %d of user %d is out of order", f.Seq, f.Source)
		}
		if !f.CRCOK {
			continue
		}
		if good++; !bytes.Equal(f.Payload, c.payloads[[2]int{int(f.Source), int(f.Seq)}]) {
			t.Errorf("frame %d of user %d is not what it sent", f.Seq, f.Source)
		}
		if want := c.offsetsHz[int(f.Source)]; c.path.LinewidthHz == 0 && solver != "common" && math.Abs(f.CFOHz-want) > 200 {
			t.Errorf("user %d is %.0f Hz off, not %.0f", f.Source, want, f.CFOHz)
		}
	}
	return float64(good) / float64(len(c.payloads))
}

func TestEightUsersArriveWhereACommonOffsetFails(t *testing.T) {
	draws := 25
	if testing.Short() {
		draws = 5
	}
	var joint, common float64
	for seed := range draws {
		c := newCell(rx.Air{Users: 8}, 1)
		c.seed = uint64(seed)
		joint += c.send().arrived(t, "") / float64(draws)
		common += c.arrived(t, "common") / float64(draws)
	}
	t.Logf("of %d frames, %.1f %% arrive, and %.1f %% with a common offset", 8*draws, 100*joint, 100*common)
	if joint < 0.95 || common > 0.5 {
		t.Error("want at least 95 %, and under half")
	}
}

func TestEverySolverOnEveryAllocation(t *testing.T) {
	lists := [][]int{{-40, -39, -7, 3, 4, 30, 41}, {-38, -20, -8, 5, 29}, {-52, -21, 6, 7, 28, 52}, {-6, -5, 1, 2, 31}}
	for name, air := range map[string]rx.Air{
		"interleaved":       {Users: 4},
		"block-interleaved": {Users: 4, AllocationBlock: 2},
		"block":             {Users: 4, Allocation: "block"},
		"listed":            {Users: 4, UserSubcarriers: lists},
	} {
		c := newCell(air, 1)
		c.maxOffset, c.path = 0.2, impair.Config{Taps: impair.Taps{1, 0.3i, -0.2}}
		c.send()
		for _, method := range []string{"exact", "lu", "neumann", "cg", "dense"} {
			for _, solver := range []string{method, method + "-zf"} {
				if method == "exact" && !strings.Contains(name, "interleaved") {
					continue
				}
				if got := c.arrived(t, solver); got < 1 {
					t.Errorf("%s, %s: %.0f %% arrived", name, solver, 100*got)
				}
			}
		}
	}
}

func TestUplinksOfManyKinds(t *testing.T) {
	modes := []tx.Mode{{Mod: "bpsk"}, {Mod: "qam64", FEC: "ldpc-2/3"}, {Mod: "qpsk", FEC: "none"}}
	for name, change := range map[string]func(*cell){
		"2 users":    func(c *cell) { c.air.Users = 2 },
		"7 users":    func(c *cell) { c.air.Users = 7 },
		"32 users":   func(c *cell) { c.air.Users, c.rounds = 32, 1 },
		"far clocks": func(c *cell) { c.air.Users, c.rounds, c.path.SCOPPM = 16, 1, 80 },
		"no period":  func(c *cell) { c.air.Users, c.air.Subcarriers = 5, 128 },
		"no noise":   func(c *cell) { c.station, c.path = impair.Config{}, impair.Config{} },
		"mistuned":   func(c *cell) { c.path.CFOHz = 2.7 * rateHz / 256 },
		"one block":  func(c *cell) { c.user = func(int) (tx.Mode, int) { return tx.Mode{Mod: "qam16"}, 1 } },
		"lone user":  func(c *cell) { c.user = func(node int) (tx.Mode, int) { return tx.Mode{}, node / 7 * 300 } },
		"unlike":     func(c *cell) { c.user = func(node int) (tx.Mode, int) { return modes[node%3], 70 * (node % 4) } },
		"cheap ends": func(c *cell) {
			c.path.SCOPPM, c.path.LinewidthHz, c.path.TxIQDB, c.path.TxIQDeg = 40, 40, 0.1, 0.5
			c.station.RxIQDB, c.station.RxIQDeg, c.station.DCDB, c.station.ADCBits = 1.5, 8, new(-15.0), 12
		},
	} {
		c := newCell(rx.Air{Users: 8}, 2)
		if testing.Short() {
			c.rounds = 1
		}
		c.path, c.station.SNRDB = impair.Config{Taps: impair.Taps{1, 0.3i, -0.2}}, new(30.0)
		if change(c); testing.Short() && c.air.Users > 8 {
			continue
		}
		if got := c.send().arrived(t, ""); got < 1 {
			t.Errorf("%s: %.0f %% arrived", name, 100*got)
		}
	}
}

func TestUplinkDependsOnNeitherChunksNorWorkers(t *testing.T) {
	c := newCell(rx.Air{Users: 4}, 4)
	c.user = func(node int) (tx.Mode, int) { return tx.Mode{}, 1 + 20*node }
	c.send()
	// The stream ends inside the last round.
	c.samples = c.samples[:len(c.samples)-2500]
	describe := func(workers, chunk int) (lines []string) {
		frames, _ := receiveAll(t, rx.Config{Air: c.air, SampleRateHz: rateHz, Workers: workers}, c.samples, chunk)
		for _, f := range frames {
			lines = append(lines, fmt.Sprint(f))
		}
		return lines
	}
	if one, other := describe(1, 97), describe(3, 1<<20); len(one) != 16 || !reflect.DeepEqual(one, other) {
		t.Errorf("%d and %d frames, or they differ", len(one), len(other))
	}
}

func TestUplinkCombinesAntennas(t *testing.T) {
	c := newCell(rx.Air{Users: 4}, 3)
	c.path, c.station = impair.Config{}, impair.Config{}
	c.send()
	var channels [][]complex64
	for seed := range uint64(4) {
		channels = append(channels, impaired(c.samples, impair.Config{SNRDB: new(6.0)}, seed))
	}
	good := func(antennas int) int64 {
		receiver := must(rx.New(rx.Config{Air: c.air, SampleRateHz: rateHz, Antennas: antennas}, func(*rx.Frame) {}))
		if err := receiver.Push(0, channels); err != nil {
			t.Fatal(err)
		}
		receiver.Close()
		return receiver.Stats().FramesOK
	}
	if one, four := good(1), good(4); one > 3 || four < 9 {
		t.Errorf("of 12 frames, one antenna gets %d and four get %d", one, four)
	}
}

func TestAUserOutOfStepIsNamed(t *testing.T) {
	air, sum := rx.Air{Users: 4}, make([]complex64, 20000)
	for node, delay := range []int{103, 100, 100, 190} {
		round := must(must(tx.New(tx.Config{Air: air, Node: uint8(4 + node)})).Append(nil, tx.Mode{}, make([]byte, 50)))
		dsp.Add(sum[delay:][:len(round)], sum[delay:], round)
	}
	_, stats := receiveAll(t, rx.Config{Air: air, SampleRateHz: rateHz, Node: new(uint8(4))}, sum, 1000)
	for slot, late := range []int64{0, 0, 0, 90} {
		if u := stats.Users[slot]; u.LateSamples != late || int(u.Source) != 4+slot || stats.FramesOwn > 0 {
			t.Errorf("slot %d: %+v, want it %d samples late", slot, u, late)
		}
	}
}

func TestAnotherSharingIsNamed(t *testing.T) {
	uplink, plain := newCell(rx.Air{Users: 2}, 1).send().samples, newTraffic("ofdm qpsk none").send(t, 1, 50, 100).samples
	for _, c := range []struct {
		samples []complex64
		air     rx.Air
		want    string
	}{
		{uplink, rx.Air{}, "set users = 2, with the interleaved allocation"},
		{uplink, rx.Air{Users: 2, Allocation: "block"}, "interleaved"},
		{uplink, rx.Air{Users: 4, Subcarriers: 64}, "users = 2"},
		{plain, rx.Air{Users: 2}, "remove users"},
	} {
		frames, stats := receiveAll(t, rx.Config{Air: c.air, SampleRateHz: rateHz}, c.samples, 1000)
		if len(frames) > 0 || !strings.Contains(stats.Unsupported, c.want) {
			t.Errorf("%+v: %d frames and %q, want %q", c.air, len(frames), stats.Unsupported, c.want)
		}
	}
}

func TestImpossibleUplinksAreRefused(t *testing.T) {
	two := func(lists ...[]int) rx.Config { return rx.Config{Air: rx.Air{Users: 2, UserSubcarriers: lists}} }
	for want, config := range map[string]rx.Config{
		"users 0 and 1 overlap on subcarrier 3": two([]int{1, 2, 3}, []int{3, 4, 5}),
		"user 1 is too small":                   two([]int{1, 2, 3}, []int{4, 5}),
		"subcarrier 0 of user 0 is not active":  two([]int{0, 1, 2}, []int{4, 5, 6}),
		"1 lists for 2 users":                   two([]int{1, 2, 3}),
		"user 0 is too small":                   {Air: rx.Air{Users: 32, Subcarriers: 64}},
		"users = 33":                            {Air: rx.Air{Users: 33}},
		"set users":                             {Air: rx.Air{Allocation: "block"}},
		"unknown allocation":                    {Air: rx.Air{Users: 2, Allocation: "striped"}},
		"allocation-block is for":               {Air: rx.Air{Users: 2, Allocation: "block", AllocationBlock: 2}},
		"of user 1":                             {Air: rx.Air{Users: 2, Pilots: []int{2, 4, 5}}},
		"gfdm profile has one user":             {Air: rx.Air{Users: 2, Profile: "gfdm"}},
		"wifi profile has one user":             {Air: rx.Air{Users: 2, Profile: "wifi"}},
		"unknown uplink-solver":                 {Air: rx.Air{Users: 2}, UplinkSolver: "newton"},
		"allocation that repeats":               {Air: rx.Air{Users: 4, Allocation: "block"}, UplinkSolver: "exact"},
		"uplink-solver separates":               {UplinkSolver: "lu"},
	} {
		config.SampleRateHz = rateHz
		if _, err := rx.New(config, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGoldenUplinkRecording(t *testing.T) {
	c := newCell(rx.Air{Users: 4, Subcarriers: 64, AllocationBlock: 2}, 1)
	c.user = func(node int) (tx.Mode, int) { return tx.Mode{Mod: "qam16"}, 10 * node }
	c.maxOffset, c.path, c.station = 0, impair.Config{}, impair.Config{}
	path := filepath.Join("testdata", "ofdm-uplink-v1.cs16")
	if c.send(); *update {
		writeRecording(t, path, c.samples)
	}
	golden := readRecording(t, path)
	if len(golden) != len(c.samples) {
		t.Fatalf("the transmitters make %d samples, the recording has %d", len(c.samples), len(golden))
	}
	if dsp.Sub(c.samples, c.samples, golden); dsp.PeakRail(c.samples) > 1e-4 {
		t.Errorf("the transmitters are off the recording by %g", dsp.PeakRail(c.samples))
	}
	if c.samples = golden; c.arrived(t, "") < 1 {
		t.Error("a frame of the recording is lost")
	}
}
