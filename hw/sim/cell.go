package sim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/internal/impair"
)

// cell is a base station's receiver, and the users that send to it.
type cell struct {
	config atomic.Pointer[Config] // replaced, never changed
	closed chan struct{}
	close  func()

	// The rest belongs to the goroutine that reads.
	rounds   func(users [][]complex64) error
	clock    *clock // nil if unpaced
	sleeper  *sleeper
	tuned    *Config
	users    []*cellUser
	antennas []*impair.Antenna

	round, block [][]complex64
	roundEnd     int64 // of what is in round, in the station's samples; losses do not count
	ended        bool
	unread       int   // samples at the end of block
	next         int64 // the index after block
}

// NewCell returns the receiver of a base station, to which several users send in
// rounds. Each user has one antenna, and an oscillator and a path of its own, and
// times each round to begin with those of the others. Read calls rounds to make what
// each sends next, in that user's slice, whose memory it may reuse. It returns io.EOF
// after the last round.
//
// NewCell takes Nodes as the number of users, and Antennas as the station's. Each
// user's carrier and clock are off by a seeded share, from -1 to 1, of the Channel's
// offsets. Fading without Doppler is drawn once, and there is no leakage.
func NewCell(cfg Config, rounds func(users [][]complex64) error) (Device, error) {
	cfg = cfg.withDefaults()
	cfg.TxAntennas = 1
	c := &cell{rounds: rounds, sleeper: newSleeper(), closed: make(chan struct{}), round: make([][]complex64, max(cfg.Nodes, 0))}
	c.close = sync.OnceFunc(func() { close(c.closed) })
	c.config.Store(&cfg)
	if err := c.SetChannel(cfg.Channel); err != nil {
		return nil, err
	}
	if c.tuned = c.config.Load(); !cfg.Unpaced {
		c.clock = &clock{epoch: new(epoch), rateHz: cfg.SampleRateHz}
	}
	for node := range cfg.Nodes {
		user := &cellUser{feed: feed{node: node, paths: make([]path, cfg.Antennas)}}
		user.tune(*c.tuned)
		c.users = append(c.users, user)
	}
	for antenna := range cfg.Antennas {
		c.antennas = append(c.antennas, impair.NewAntenna(impair.ForReceiver(c.tuned.Channel, antenna), cfg.stream(cfg.Nodes, antenna), 0))
		c.block = append(c.block, make([]complex64, blockSamples))
	}
	return c, nil
}

func (c *cell) SetChannel(channel Channel) error {
	if channel.Blockers != 0 {
		return errors.New("simulated radio: blockers are not simulated at a base station: leave them or users out")
	}
	cfg := *c.config.Load()
	// A user falls silent inside its frame, which must not pass for a new burst.
	channel.Static = channel.Static || (channel.Rayleigh != 0 || channel.Fading != "") && channel.DopplerHz == 0
	channel.LeakDB = nil
	cfg.Channel = channel
	if err := cfg.validate(); err != nil {
		return err
	}
	c.config.Store(&cfg)
	return nil
}

func (c *cell) Info() hw.Info {
	cfg := c.config.Load()
	return hw.Info{Name: "sim-station", SampleRateHz: cfg.SampleRateHz, RxChannels: cfg.Antennas, Live: !cfg.Unpaced, Samples: -1}
}

func (c *cell) Write(context.Context, [][]complex64) error {
	return fmt.Errorf("the simulated base station cannot transmit: %w", hw.ErrUnsupported)
}

// Close ends a Read that is waiting.
func (c *cell) Close() error {
	c.close()
	return nil
}

// Read works out what has arrived, and asks for rounds as it needs them.
func (c *cell) Read(ctx context.Context, channels [][]complex64) (hw.Span, error) {
	err := admit(ctx, c.closed, channels, len(c.antennas))
	if err == nil && c.roundEnd == 0 && !c.ended {
		err = c.beginRound() // before the clock starts, since it takes its memory
	}
	if err == nil && c.unread == 0 {
		err = c.pace(ctx)
	}
	span := hw.Span{Start: c.next - int64(c.unread)}
	for err == nil && span.Samples < len(channels[0]) {
		if c.unread == 0 && span.Samples > 0 && c.clock != nil && c.clock.now() < c.next+blockSamples {
			break
		}
		if c.unread == 0 {
			err = c.step()
		}
		n := min(c.unread, len(channels[0])-span.Samples)
		for i, x := range c.block {
			copy(channels[i][span.Samples:], x[len(x)-c.unread:][:n])
		}
		span.Samples, c.unread = span.Samples+n, c.unread-n
	}
	if span.Samples > 0 && c.ended {
		return span, nil
	}
	return span, err
}

// pace waits for the next block's time. For a reader that is too slow, the air
// stands still while the clock goes on, which it sees as a loss.
func (c *cell) pace(ctx context.Context) error {
	if c.clock == nil {
		return nil
	}
	behind, buffer := c.clock.now()-c.next, max(int64(bufferSeconds*c.clock.rateHz), minBufferSamples)
	if behind > buffer {
		c.next += behind - buffer/2
	} else if behind < blockSamples {
		return c.sleeper.sleep(ctx, max(c.clock.span(blockSamples-behind), tick), c.closed)
	}
	return nil
}

// step makes the next block.
func (c *cell) step() error {
	c.follow(c.config.Load())
	n := 0
	for _, u := range c.users {
		for !u.ended && u.waiting() < blockSamples {
			if err := c.listen(u); err != nil {
				return err
			}
		}
		n = max(n, min(u.waiting(), blockSamples))
	}
	if n == 0 {
		return io.EOF
	}
	for _, sum := range resize(c.block, n) {
		clear(sum)
	}
	for _, u := range c.users {
		u.addTo(c.block)
	}
	for i, antenna := range c.antennas {
		antenna.Process(c.block[i], nil, c.next)
	}
	c.unread, c.next = n, c.next+int64(n)
	return nil
}

func (c *cell) follow(cfg *Config) {
	if cfg == c.tuned {
		return
	}
	for _, u := range c.users {
		if !u.ended && !impair.SamePath(cfg.Channel, c.tuned.Channel) {
			u.flush()
			u.tune(*cfg)
		}
	}
	for i, antenna := range c.antennas {
		antenna.Change(impair.ForReceiver(cfg.Channel, i))
	}
	c.tuned = cfg
}

// listen sends a user's next samples down its paths.
func (c *cell) listen(u *cellUser) error {
	if len(u.queue) == u.sent && !c.ended {
		if err := c.beginRound(); err != nil {
			return err
		}
	}
	if u.ended = c.ended && len(u.queue) == u.sent; u.ended {
		u.flush()
		return nil
	}
	u.input[0] = u.queue[u.sent:min(u.sent+blockSamples, len(u.queue))]
	u.process(u.input[:])
	u.sent += len(u.input[0])
	return nil
}

func (c *cell) beginRound() error {
	err := c.rounds(c.round)
	if c.ended = errors.Is(err, io.EOF); c.ended {
		return nil
	} else if err != nil {
		return err
	}
	longest := 1
	for _, samples := range c.round {
		longest = max(longest, len(samples))
	}
	c.roundEnd += int64(longest)
	for i, u := range c.users {
		u.enqueue(c.round[i], c.roundEnd)
	}
	return nil
}
