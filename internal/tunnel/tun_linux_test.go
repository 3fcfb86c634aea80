package tunnel

import (
	"bytes"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// isolate moves the test to a network namespace of its own. The thread stays
// locked, and so ends with the test.
func isolate(t *testing.T) {
	runtime.LockOSThread()
	if unix.Access(clonePath, unix.W_OK) != nil || unix.Unshare(unix.CLONE_NEWNET) != nil {
		testenv.Missing(t, "root and "+clonePath)
	}
}

func TestTheInterfaceHasItsAddressAndMTU(t *testing.T) {
	for address, peer := range map[string]string{"10.9.0.1/24": "10.9.0.2:9", "fd00:9::1/64": "[fd00:9::2]:9"} {
		t.Run(peer, func(t *testing.T) {
			isolate(t)
			config := Interface{Name: "sdrd0", Address: netip.MustParsePrefix(address), MTU: 1300}
			tun, err := OpenTUN(config)
			if err != nil {
				t.Fatal(err)
			}
			defer tun.Close()
			if made, err := net.InterfaceByName("sdrd0"); err != nil || made.MTU != 1300 {
				t.Errorf("made %+v: %v", made, err)
			}
			if _, err := OpenTUN(config); err == nil || !strings.Contains(err.Error(), "another name") {
				t.Errorf("a second of that name: %v", err)
			}
			sender, err := NewSender(peer)
			if err != nil {
				t.Fatal(err)
			}
			defer sender.Close()
			_ = tun.SetReadDeadline(time.Now().Add(time.Minute))
			for tries := 0; ; tries++ { // a new IPv6 address is tentative for a moment
				if _, err := sender.Write([]byte("hello")); err == nil {
					break
				} else if tries == 3000 {
					t.Fatal(err)
				}
				time.Sleep(10 * time.Millisecond)
			}
			for packet, n := make([]byte, MaxPacketBytes), 0; !bytes.HasSuffix(packet[:n], []byte("hello")); {
				if n, err = tun.Read(packet); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

func TestWithoutTheRightTheErrorNamesIt(t *testing.T) {
	isolate(t)
	var none [2]unix.CapUserData
	if err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]); err != nil {
		t.Fatal(err)
	}
	if _, err := OpenTUN(Interface{Name: "sdrd0", MTU: 1500}); err == nil || !strings.Contains(err.Error(), "CAP_NET_ADMIN") {
		t.Errorf("got %v", err)
	}
}
