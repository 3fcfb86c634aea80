package zmq

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/hw/internal/hwtest"
	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// Debian's GNU Radio is installed for this interpreter only.
const python = "/usr/bin/python3"

func startFlowgraph(t *testing.T, args ...string) {
	t.Helper()
	testenv.Program(t, python)
	testenv.Program(t, "gnuradio-config-info")
	home := t.TempDir()
	command := exec.Command(python, append([]string{"../../scripts/gnuradio-loopback.py"}, args...)...)
	command.Env, command.Stderr = append(os.Environ(), "HOME="+home, "SOAPY_SDR_ROOT="+home), t.Output()
	output, err := command.StdoutPipe()
	hwtest.Must(t, err)
	hwtest.Must(t, command.Start())
	t.Cleanup(func() { _, _ = command.Process.Kill(), command.Wait() })
	for lines := bufio.NewScanner(output); lines.Text() != "ready"; {
		if !lines.Scan() {
			t.Fatal("the flowgraph did not start")
		}
	}
	maps, err := os.ReadFile(fmt.Sprintf("/proc/%d/maps", command.Process.Pid))
	hwtest.Must(t, err)
	if loaded := strings.ToLower(string(maps)); !strings.Contains(loaded, "libgnuradio-zeromq") || strings.Contains(loaded, "libsoapy") || strings.Contains(loaded, "libuhd") {
		t.Fatalf("the flowgraph lacks ZeroMQ, or has loaded a radio driver:\n%s", maps)
	}
}

func TestFramesCrossGNURadio(t *testing.T) {
	const rateHz, offsetHz = 500e3, 250
	for options, flags := range map[string][]string{"": nil, ",pub,tags": {"--pub", "--tags"}} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			rx, tx := freeAddress(t), freeAddress(t)
			d := open(t, "rate=500k,paced,rx="+rx+",tx="+tx+options)
			startFlowgraph(t, append(flags, "--source", tx, "--sink", rx, "--offset", fmt.Sprint(offsetHz/rateHz))...)
			reader, burst, sent := hwtest.NewReader(t, d), hwtest.Frames(t, 500), make(chan error, 1)
			reader.Until(func() bool { return reader.End() > 30_000 }) // past two rounds of tags
			go func() { sent <- hwtest.Send(t.Context(), d, burst) }()
			_, heard := reader.Capture(len(burst))
			hwtest.Must(t, <-sent)
			frames := hwtest.Decode(t, heard, rateHz)
			if len(frames) != hwtest.FrameCount || hwtest.Counters(d).Discontinuities != 0 {
				t.Fatalf("%d frames crossed, %+v", len(frames), hwtest.Counters(d))
			}
			if f := frames[0]; math.Abs(f.CFOHz-offsetHz) > 25 || f.SNRDB > 45 {
				t.Errorf("the channel model does not show: %.0f Hz off at %.1f dB", f.CFOHz, f.SNRDB)
			}
		})
	}
}
