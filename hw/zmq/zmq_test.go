package zmq

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"net"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/go-zeromq/zmq4"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/hw/internal/hwtest"
	"github.com/sdrd-radio/sdrd/hw/internal/stream"
)

func open(t testing.TB, options string) hw.Device {
	t.Helper()
	return hwtest.Open(t, ParseConfig, Open, "zmq:"+options)
}

func listen(t testing.TB) (net.Listener, string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	hwtest.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener, "tcp://" + listener.Addr().String()
}

func freeAddress(t testing.TB) string {
	t.Helper()
	listener, address := listen(t)
	hwtest.Must(t, listener.Close())
	return address
}

// bindPeer returns a socket of another implementation of the protocol, and its address.
func bindPeer(t *testing.T, socket func(context.Context, ...zmq4.Option) zmq4.Socket) (zmq4.Socket, string) {
	t.Helper()
	peer := socket(hwtest.Context(t))
	t.Cleanup(func() { peer.Close() })
	hwtest.Must(t, peer.Listen("tcp://127.0.0.1:0"))
	return peer, "tcp://" + peer.Addr().String()
}

func encoded(x []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), sampleBytes*len(x)) // as GNU Radio does
}

func expect(t *testing.T, reader *hwtest.Reader, want []complex64) {
	t.Helper()
	var got []complex64
	reader.Until(func() bool { got = append(got, reader.Channels[0]...); return len(got) >= len(want) })
	if !slices.Equal(got, want) {
		t.Fatalf("got %d samples that are not the %d sent", len(got), len(want))
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	_, taken := listen(t)
	for options, want := range map[string]string{
		"": "no address", "rx=127.0.0.1:1": "not tcp://", "tx=tcp://:5555": "not tcp://", "rx=tcp://127.0.0.1:70000": "not tcp://",
		"rx=tcp://*:5555": "cannot be connected to", "tx=" + taken: "no sample rate", "rate=1M,tx=" + taken: "choose another address", "push": "unknown option",
	} {
		_, err := hwtest.TryOpen(ParseConfig, Open, "zmq:"+options)
		hwtest.WantError(t, err, want)
	}
}

func TestBindsOnlyWhatTheAddressSays(t *testing.T) {
	for address, want := range map[string]string{"tcp://127.0.0.1:5": "127.0.0.1:5", "tcp://[::1]:5": "[::1]:5", "tcp://*:5": "0.0.0.0:5"} {
		if got, err := hostPort(address, true); got != want {
			t.Errorf("%s gave %q, %v", address, got, err)
		}
	}
}

func TestFramesCrossToAnotherSdrd(t *testing.T) {
	for _, options := range [][2]string{{"", ""}, {",pub,tags", ""}, {",tx-connect", ",rx-bind"}} {
		address := freeAddress(t)
		to := open(t, "rate=1M,rx="+address+options[1])
		hwtest.Cross(t, open(t, "rate=1M,paced,tx="+address+options[0]), hwtest.NewReader(t, to))
	}
}

func TestMessagesOfAnySize(t *testing.T) {
	peer, address := bindPeer(t, zmq4.NewPush)
	reader, want := hwtest.NewReader(t, open(t, "rate=1M,rx="+address)), hwtest.Pattern(1<<20)
	go func() {
		raw := encoded(want)
		for _, size := range []int{3, 0, 4, 1, 255, 256, 13, len(raw)} {
			size = min(size, len(raw))
			_ = peer.Send(zmq4.NewMsg(raw[:size])) // a failure shows in what arrives
			raw = raw[size:]
		}
	}()
	expect(t, reader, want)
}

func TestSendsToAnotherImplementation(t *testing.T) {
	peer, address := bindPeer(t, zmq4.NewPull)
	x := hwtest.Pattern(300)
	hwtest.Must(t, open(t, "rate=1M,tx-connect,tx="+address).Write(hwtest.Context(t), [][]complex64{x}))
	if message, err := peer.Recv(); err != nil || !bytes.Equal(message.Bytes(), encoded(x)) {
		t.Errorf("got %d bytes, %v", len(message.Bytes()), err)
	}
}

func TestTagHeadersPlaceTheSamples(t *testing.T) {
	peer, address := bindPeer(t, zmq4.NewPush)
	d, x := open(t, "rate=1M,rx="+address), hwtest.Pattern(10)
	reader := hwtest.NewReader(t, d)
	for _, step := range []struct{ offset, gap int64 }{{500, 0}, {510, 0}, {620, 100}, {0, 1}} {
		hwtest.Must(t, peer.Send(zmq4.NewMsg(append(appendTagHeader(nil, step.offset), encoded(x)...))))
		want := reader.End() + step.gap + int64(len(x))
		if expect(t, reader, x); reader.End() != want {
			t.Errorf("offset %d ended at %d, want %d", step.offset, reader.End(), want)
		}
	}
	if got := hwtest.Counters(d); got != (hw.Counters{Overflows: 1, LostSamples: 100, Discontinuities: 1}) {
		t.Errorf("got %+v", got)
	}
	hwtest.Must(t, peer.Send(zmq4.NewMsg(encoded(x))))
	hwtest.WantError(t, reader.Failure(), "pass_tags")
}

func TestPeersComeLateAndGo(t *testing.T) {
	address, x := freeAddress(t), hwtest.Pattern(100)
	d := open(t, "rate=1M,rx-bind,rx="+address)
	reader := hwtest.NewReader(t, d)
	for round := range int64(3) {
		sender := open(t, "rate=1M,tx-connect,tx="+address)
		hwtest.Must(t, sender.Write(hwtest.Context(t), [][]complex64{x}))
		hwtest.Must(t, sender.Close())
		if expect(t, reader, x); hwtest.Counters(d).Discontinuities != round || reader.End() != 100+101*round {
			t.Errorf("peer %d ended at %d, %+v", round, reader.End(), hwtest.Counters(d))
		}
	}
	sender := open(t, "rate=1M,paced,tx="+freeAddress(t))
	hwtest.Must(t, hwtest.Send(hwtest.Context(t), sender, x)) // a live sender waits for nobody
}

func TestSenderOutlivesItsPeer(t *testing.T) {
	address := freeAddress(t)
	sender := open(t, "rate=1M,paced,tx="+address)
	for range 2 {
		d := open(t, "rate=1M,rx="+address)
		hwtest.Cross(t, sender, hwtest.NewReader(t, d))
		hwtest.Must(t, d.Close())
	}
}

func TestWaitingCanBeInterrupted(t *testing.T) {
	address := freeAddress(t)
	sender, x := open(t, "rate=1M,tx="+address), [][]complex64{hwtest.Pattern(1 << 16)}
	fill := func() {
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		defer cancel()
		for sender.Write(ctx, x) == nil {
			continue
		}
	}
	fill() // no peer
	d := open(t, "rate=1M,rx="+address)
	hwtest.Must(t, sender.Write(hwtest.Context(t), [][]complex64{{0.25 - 0.25i}}))
	fill()                                           // a peer that does not read
	go sender.Write(t.Context(), [][]complex64{{9}}) //nolint:errcheck // a failure shows in what arrives
	reader := hwtest.NewReader(t, d)
	reader.Until(func() bool {
		if slices.ContainsFunc(reader.Channels[0], func(v complex64) bool { return v != 9 && (real(v) < 0.25 || imag(v) > -0.25) }) || reader.Gap != 0 {
			t.Fatal("a cancelled write broke the stream")
		}
		return slices.Contains(reader.Channels[0], 9)
	})
	go d.Close()
	if err := reader.Failure(); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

func TestWrongPeersAreNamed(t *testing.T) {
	_, address := bindPeer(t, zmq4.NewPull)
	hwtest.WantError(t, hwtest.NewReader(t, open(t, "rate=1M,rx="+address)).Failure(), `"PULL" socket`)
	listener, address := listen(t)
	d := open(t, "rate=1M,tx-connect,tx="+address)
	conn, err := listener.Accept()
	hwtest.Must(t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, "HTTP/1.1 400 Bad Request\r\n")
	hwtest.Must(t, err)
	hwtest.WantError(t, d.Write(hwtest.Context(t), [][]complex64{{1}}), "does not speak ZeroMQ")
}

func FuzzParseConfig(f *testing.F) {
	f.Add("rx=tcp://127.0.0.1:5555,tx=tcp://*:5556,pub,rate=1M")
	f.Fuzz(func(t *testing.T, text string) {
		if config, err := ParseConfig(text); err == nil {
			if rx, tx, _ := config.addresses(); strings.HasPrefix(rx, ":") || strings.HasPrefix(tx, ":") {
				t.Errorf("%q has no host", text)
			}
		}
	})
}

// FuzzPeer gives the receiver whatever follows a greeting.
func FuzzPeer(f *testing.F) {
	tagged := slices.Concat([]byte(tagMagic), make([]byte, 8), []byte{1}, make([]byte, 15), []byte{pmtPair, 0, 1, pmtSymbol, 0, 1, 'a', pmtNull}, make([]byte, 16))
	f.Add(slices.Concat(ready("PUB"), appendFrameHeader(nil, 0, len(tagged)), tagged))
	f.Add(slices.Concat(ready("PUSH"), []byte{flagLong, 0x7f}, make([]byte, 50))) // claims exabytes
	var greeting bytes.Buffer
	_ = greet(bufio.NewReader(&bytes.Buffer{}), &greeting) // only its half is wanted
	f.Fuzz(func(t *testing.T, data []byte) {
		in := bufio.NewReader(bytes.NewReader(slices.Concat(greeting.Bytes(), data)))
		published, err := shakeAsReceiver(in, io.Discard)
		if err != nil {
			return
		}
		r, total := newReceiver(nil, &stream.Counters{}, nil), make(chan int)
		go func() {
			sum := 0
			for b := range r.full {
				sum += len(b.unread)
				r.free <- b
			}
			total <- sum
		}()
		err = (&session{receiver: r, message: message{r: in}, published: published}).run()
		close(r.full)
		if sum := <-total; err == nil || sum > len(data) {
			t.Errorf("%d bytes gave %d, %v", len(data), sum, err)
		}
	})
}

func BenchmarkLoopback(b *testing.B) {
	address, x := freeAddress(b), [][]complex64{hwtest.Pattern(stream.PieceSamples)}
	d := open(b, "rate=1M,rx="+address+",tx="+address)
	reader := hwtest.NewReader(b, d)
	step := func() {
		hwtest.Must(b, d.Write(b.Context(), x))
		for end := reader.End() + stream.PieceSamples; reader.End() < end; {
			hwtest.Must(b, reader.Try())
		}
	}
	step()
	b.ReportAllocs()
	for b.Loop() {
		step()
	}
	b.ReportMetric(float64(b.N*len(x[0]))/b.Elapsed().Seconds()/1e6, "MS/s")
}
