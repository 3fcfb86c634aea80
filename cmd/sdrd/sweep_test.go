package main

import (
	"bytes"
	"context"
	"strings"
	"testing"
)

const smallSweep = "sweep --vary snr-db=1,9 --vary profile=ofdm,wifi --length 20 --max-frames 8 --batch 4 --plot-format svg"

func expectRefusals(t *testing.T, status int, cases map[string]string) {
	t.Helper()
	for line, want := range cases {
		if o := sdrd(t.Context(), t, line); o.status != status || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 || !strings.Contains(o.stderr, want) {
			t.Errorf("%s: %+v; want status %d and one line with %q", line, o, status, want)
		}
	}
}

func TestSweepShardsMergeToOneRun(t *testing.T) {
	inScratch(t)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	expectText(t, sdrd(stopped, t, smallSweep+" --shard 2/2 --out parts").stdout, "interrupted")
	summary, points := records(t, smallSweep+" --out whole")
	summary.expect(t, "points=4 points_finished=4 frames=32")
	points[3].expect(t, "type=point frames=8 frame_errors=0 bits=1280")
	succeed(t, smallSweep+" --shard 1/2 --out parts")
	succeed(t, smallSweep+" --shard 2/2 --out other --cfo-hz 100")
	expectRefusals(t, exitFailed, map[string]string{
		"sweep --merge parts":                         "run shard 2/2 again",
		"sweep --merge parts/shard-1-of-2.json":       "2/2 is missing",
		"sweep --merge parts/shard-1-of-2.json parts": "both shard 1/2",
		"sweep --merge data.bin":                      "not a sweep's checkpoint",
	})
	expectRefusals(t, exitUsage, map[string]string{
		"sweep --merge parts/shard-1-of-2.json other": "cfo-hz=100",
		smallSweep + " --out whole --seed 2":          "--restart",
	})
	succeed(t, smallSweep+" --shard 2/2 --out parts")
	succeed(t, "sweep --merge parts --out parts --plot-format svg")
	for _, name := range []string{"results.csv", "results.json", "evm_db.svg"} {
		if !bytes.Equal(readFile(t, "whole/"+name), readFile(t, "parts/"+name)) {
			t.Errorf("the shards' %s differs", name)
		}
	}
	succeed(t, smallSweep+" --out whole --seed 2 --restart")
	if bytes.Equal(readFile(t, "whole/results.csv"), readFile(t, "parts/results.csv")) {
		t.Error("another seed gave the same numbers")
	}
}

func TestSweepRefusesBadGrids(t *testing.T) {
	inScratch(t)
	expectRefusals(t, exitUsage, map[string]string{
		"sweep":                                           "grid is empty",
		"sweep --vary snr-db=":                            "empty",
		"sweep --vary snr-db=9..0":                        "empty",
		"sweep --vary snr-db=0..9:0":                      "empty",
		"sweep --vary snr-db=0..1e12":                     "the most is 10000",
		"sweep --vary snr-db=0..200 --vary cfo-hz=0..200": "40401 points",
		"sweep --vary snr=1":                              `nearest is "snr-db"`,
		"sweep --vary listen=1":                           "not a setting that a sweep",
		"sweep --vary taps=1,0.5":                         "--curve",
		"sweep --vary snr-db=1,loud":                      "at snr-db=loud",
		"sweep --vary mod=qpsk,qam17":                     "qam16",
		"sweep --vary snr-db=1 --snr-db 2":                "keep one",
		"sweep --vary snr-db=1 --curve snr-db=2":          "keep one",
		"sweep --vary snr-db=1 --vary snr-db=2":           "twice",
		"sweep --vary snr-db=1 --shard 0/2":               "from 1 to n",
		"sweep --vary snr-db=1 --shard 1/2":               "--out",
		"sweep --vary snr-db=1 --batch 9000":              "lower --batch",
		"sweep --vary snr-db=1 --plot-format gif":         "png or svg",
		"sweep --merge .":                                 "no shards",
		"sweep --merge . --seed 3":                        "only --out",
	})
}
