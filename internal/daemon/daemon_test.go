package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sdrd-radio/sdrd/internal/mac"
	"github.com/sdrd-radio/sdrd/internal/testenv"
	"github.com/sdrd-radio/sdrd/radio"
)

func TestErrorRatesIncludeBadAndUndetectedFrames(t *testing.T) {
	simulate(t, light+"fec=none sim.snr-db=7", func(t *testing.T, d *Daemon) {
		time.Sleep(time.Second)
		// Uncoded QPSK at this SNR has a BER near 0.02 on the default channel.
		if n := d.Status().Nodes[1]; n.Recent.PER < 0.9 || !(n.Recent.BER > 0.005 && n.Recent.BER < 0.05) || n.Air.Bad < 20 || math.Abs(n.Recent.SNRDB-7) > 2 {
			t.Errorf("%+v %+v", n.Recent, n.Air)
		}
		apply(t, d, "sim.snr-db=-20")
		time.Sleep(1500 * time.Millisecond)
		if n := d.Status().Nodes[1]; n.Recent.PER != 1 || !math.IsNaN(n.Recent.BER) || n.Recent.GoodputBPS != 0 {
			t.Errorf("in silence: %+v", n.Recent)
		}
		apply(t, d, "sim.snr-db=25")
		time.Sleep(1500 * time.Millisecond)
		if n := d.Status().Nodes[1]; n.Recent.PER != 0 || n.Recent.BER != 0 || n.Air.Missed < 50 || n.Test.Sent != n.Air.Sent-n.Air.InFlight {
			t.Errorf("afterwards: %+v %+v %+v", n.Recent, n.Air, n.Test)
		}
	})
}

func TestRetriesMendALossyLink(t *testing.T) {
	s := simulate(t, light+"ack=true fec=none sim.snr-db=12", func(*testing.T, *Daemon) { time.Sleep(3 * time.Second) })
	if n := s.Nodes[1]; n.Air.Bad < 10 || s.Nodes[0].Link.Retries < 10 || n.Test.Intact < 50 || n.Test.PER() != 0 || n.Test.BitErrors == 0 {
		t.Errorf("%+v %+v %+v", n.Air, n.Test, s.Nodes[0].Link)
	}
}

func TestTheRateFollowsTheChannel(t *testing.T) {
	if testing.Short() {
		t.Skip("it simulates ten seconds")
	}
	for _, profile := range []string{"ofdm", "wifi"} {
		simulate(t, light+"adapt=true length=300 profile="+profile, func(t *testing.T, d *Daemon) {
			time.Sleep(time.Second)
			fast := d.Status().Nodes[0].Mode
			apply(t, d, "sim.snr-db=10")
			time.Sleep(3 * time.Second)
			sent, good := during(d, time.Second)
			slow := d.Status().Nodes[0].Mode
			if fast.Mod != "qam64" && fast.Mbps < 48 || slow.Mod != "qpsk" && slow.Mbps != 12 && slow.Mbps != 18 || good < sent-3 {
				t.Errorf("%v, then %v with %d of %d good", fast, slow, good, sent)
			}
		})
	}
}

func TestAPacketCrossesPlainAndQuickly(t *testing.T) {
	for header, flags := range map[int]string{0: "", mac.HeaderBytes: "ack=true"} {
		simulate(t, "rate=1M traffic=none "+flags, func(t *testing.T, d *Daemon) {
			frames, packet := d.Frames(false), bytes.Repeat([]byte{7}, 100)
			time.Sleep(20 * time.Millisecond)
			start := time.Now()
			if err := d.Send(0, packet); err != nil {
				t.Fatal(err)
			}
			f, err := frames.Next(t.Context())
			for err == nil && f.Own {
				f, err = frames.Next(t.Context())
			}
			// This clock stands still during the work, so only waiting counts.
			if t.Log(time.Since(start)); err != nil || f.Node != 1 || !bytes.Equal(f.Payload[header:], packet) || time.Since(start) > 6*time.Millisecond {
				t.Errorf("after %v: %+v, %v", time.Since(start), f, err)
			}
		})
	}
}

func TestTheQueueIsBoundedInTime(t *testing.T) {
	var d *Daemon
	s := simulate(t, light+"traffic=none rate=20k", func(t *testing.T, running *Daemon) {
		d = running
		var err error
		for err == nil {
			err = d.Send(0, make([]byte, 100))
		}
		if !errors.Is(err, ErrQueueFull) || !errors.Is(d.Send(0, nil), ErrPayload) || !errors.Is(d.Send(0, make([]byte, 16384)), ErrPayload) || d.Send(2, nil) == nil {
			t.Errorf("got %v, or a bad packet was taken", err)
		}
		time.Sleep(time.Second)
	})
	if l := s.Nodes[0].Link; l.Queued != 0 || l.Finished < 3 || l.Expired < 240 {
		t.Errorf("%+v", l)
	}
	if !errors.Is(d.Send(0, []byte{1}), radio.ErrClosed) || !errors.Is(d.Apply(nil), radio.ErrClosed) || d.Close() != nil {
		t.Error("it is not closed")
	}
}

func TestASlowSubscriberMissesWhatItIsTold(t *testing.T) {
	synctest.Test(t, checkSlowSubscribers)
}

func checkSlowSubscribers(t *testing.T) {
	var frames *Subscription[Frame]
	var blocks *Subscription[Block]
	s := run(t, light+"length=10 gap=50", func(d *Daemon) {
		frames = d.Frames(true)
		blocks, _ = d.Samples(1, Raw)
		d.Frames(false).Close()
		time.Sleep(3 * time.Second)
	})
	heard, detailed, samples := frames.Missed(), 0, blocks.Missed()
	for f, err := frames.Next(t.Context()); !errors.Is(err, io.EOF); f, err = frames.Next(t.Context()) {
		if heard++; len(f.Symbols) > 0 && len(f.Channel) == 52 {
			detailed++
		}
	}
	for b, err := blocks.Next(t.Context()); !errors.Is(err, io.EOF); b, err = blocks.Next(t.Context()) {
		samples += int64(len(b.Samples))
	}
	a, b := s.Nodes[0].Radio, s.Nodes[1].Radio
	if frames.Missed() == 0 || heard != a.FramesSent+b.FramesSent || detailed < 4 || detailed > 60 {
		t.Errorf("%d frames, %d of them missed and %d in detail, of %d", heard, frames.Missed(), detailed, a.FramesSent+b.FramesSent)
	}
	// The first blocks may come before the subscription.
	if unseen := b.SamplesReceived - samples; blocks.Missed() == 0 || unseen < 0 || unseen > 1000 || b.SamplesDropped != 0 {
		t.Errorf("%d samples, %d of them missed, of %d", samples, blocks.Missed(), b.SamplesReceived)
	}
}

func TestDatagramsCrossWholeOrAreCounted(t *testing.T) {
	far, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer far.Close()
	s := run(t, light+fmt.Sprintf("profile=wifi mbps=24 ack=true queue=1m udp-in=:0 udp-out=%s", far.LocalAddr()), func(d *Daemon) {
		if err := d.Apply(settings("ack=false")); !errors.Is(err, radio.ErrConfig) {
			t.Errorf("the header was removed: %v", err)
		}
		longest := 4091 - mac.HeaderBytes
		for _, n := range []int{1, longest + 1, longest} {
			if _, err := far.WriteTo(bytes.Repeat([]byte{byte(n)}, n), d.port.source.(*net.UDPConn).LocalAddr()); err != nil {
				t.Fatal(err)
			}
		}
		_ = far.SetReadDeadline(time.Now().Add(time.Minute))
		for _, want := range []int{1, longest} {
			got := make([]byte, 5000)
			if n, err := far.Read(got); err != nil || !bytes.Equal(got[:n], bytes.Repeat([]byte{byte(want)}, want)) {
				t.Fatalf("got %d bytes for %d: %v", n, want, err)
			}
		}
	})
	if in, out := s.Nodes[0].Port, s.Nodes[1].Port; in != (PortStats{In: 3, Oversize: 1}) || out != (PortStats{Out: 2}) {
		t.Errorf("%+v, %+v", in, out)
	}
}

func TestImpossibleTrafficIsRefused(t *testing.T) {
	const pipe = "device=file:rx=absent rate=1M "
	for text, want := range map[string]string{
		"traffic=voice": "test, udp", "traffic=udp": "--udp-in", "udp-in=:0 tun=a": "choose one", "traffic=tun": "another process",
		"udp-in=5000": "like 127.0.0.1:5000", "udp-out=:0": "no port", "ack=true length=16383": "16351",
		pipe + "tun-address=10.0.0.1": "prefix", pipe + "tun=a profile=wifi mtu=4060": "4059", pipe + "tun-address=fd00::1/64 mtu=576": "1280",
	} {
		if _, err := Open(configOf(t, text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestPingAndIperfCrossBetweenNamespaces(t *testing.T) {
	if testing.Short() || runtime.GOOS != "linux" {
		t.Skip("it builds the command, and needs Linux")
	}
	if _, err := os.Stat("/dev/net/tun"); err != nil || exec.CommandContext(t.Context(), "unshare", "--net", "--mount", "true").Run() != nil {
		testenv.Missing(t, "root, /dev/net/tun and namespaces")
	}
	for _, name := range []string{"ip", "ping", "iperf3"} {
		testenv.Program(t, name)
	}
	script := exec.CommandContext(t.Context(), filepath.Join("..", "..", "scripts", "ip-link"))
	script.Env = append(os.Environ(), "IPERF_SECONDS=1")
	if output, err := script.CombinedOutput(); err != nil || !bytes.HasSuffix(output, []byte("passed\n")) {
		t.Errorf("%v\n%s", err, output)
	}
}
