package pcap

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

func capture(t *testing.T, start func(io.Writer) (*Writer, error), packets ...Packet) *bytes.Buffer {
	t.Helper()
	var out bytes.Buffer
	w, err := start(&out)
	if err != nil {
		t.Fatal(err)
	}
	for _, packet := range packets {
		if err := w.Write(packet); err != nil {
			t.Fatal(err)
		}
	}
	return &out
}

func TestWiresharkDissectsWiFi(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	ack := []byte{0xd4, 0, 0, 0, 2, 0, 0, 0, 0, 7}
	out := capture(t, NewWiFi,
		Packet{Time: time.Unix(1700000000, 123456789), Data: ack, RateMbps: 54, FrequencyHz: 5180e6},
		Packet{Time: time.Unix(1, 1), Data: ack, FrequencyHz: 2437e6},
		Packet{Data: ack, RateMbps: 6, BadFCS: true, FCS: 0x01020304})
	path := filepath.Join(t.TempDir(), "wifi.pcap")
	if err := os.WriteFile(path, out.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"-n", "-r", path, "-o", "wlan.check_checksum:TRUE", "-T", "fields", "-E", "separator=,"}
	for _, field := range []string{"frame.time_epoch", "radiotap.datarate", "wlan_radio.channel", "wlan.ra", "wlan.fcs.status"} {
		args = append(args, "-e", field)
	}
	got, err := exec.Command(tshark, args...).Output()
	const want = "1700000000.123456789,54,36,02:00:00:00:00:07,1\n" +
		"1.000000001,,6,02:00:00:00:00:07,1\n" +
		"0.000000000,6,,02:00:00:00:00:07,0\n"
	if err != nil || string(got) != want {
		t.Errorf("tshark: %v\n%swant\n%s", err, got, want)
	}
	if flags := out.Bytes()[out.Len()-4-len(ack)-2]; flags != 0x50 {
		t.Errorf("a bad frame has the radiotap flags %#x", flags)
	}
}

func TestRawKeepsPayloads(t *testing.T) {
	packets := []Packet{{Time: time.Unix(5, 7), Data: []byte("hello")}, {Time: time.Unix(6, 0)}}
	reader, err := pcapgo.NewReader(capture(t, NewRaw, packets...))
	if err != nil {
		t.Fatal(err)
	}
	if reader.LinkType() != 147 {
		t.Errorf("link type %d", reader.LinkType())
	}
	for _, want := range packets {
		data, info, err := reader.ReadPacketData()
		if err != nil || !bytes.Equal(data, want.Data) || !info.Timestamp.Equal(want.Time) {
			t.Errorf("got %q at %v, %v; want %+v", data, info.Timestamp, err, want)
		}
	}
}

func TestFailuresAreReported(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	if _, err := NewRaw(writer); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a closed pipe gave %v", err)
	}
	w, _ := NewRaw(io.Discard)
	if w.Write(Packet{Time: time.Unix(-1, 0)}) == nil {
		t.Error("a time before 1970 was accepted")
	}
}
