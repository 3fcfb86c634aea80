package server

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/setup"
	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// awaitFrame streams frames, calling prompt now and then, until one has all the texts.
func (r *rig) awaitFrame(t *testing.T, prompt func(), texts ...string) {
	t.Helper()
	response := r.send(t, "GET /api/v1/frames?detail=true", "")
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	lines.Buffer(nil, 1<<22)
	for n := 0; lines.Scan(); n++ {
		if n%50 == 0 && prompt != nil {
			prompt()
		}
		if !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(lines.Text(), text) }) {
			conform(t, "Frame", lines.Text())
			return
		}
	}
	t.Fatalf("no frame with %q: %v", texts, lines.Err())
}

func TestPacketCrossesTheAir(t *testing.T) {
	r := start(t)
	numbers := r.api.nodeNumbers()
	r.awaitFrame(t, func() { r.expect(t, 202, "POST /api/v1/packets", `{"text":"héllo"}`) },
		hex.EncodeToString([]byte("héllo"))+`"`, fmt.Sprintf(`"node":%d`, numbers[1]))
	r.awaitFrame(t, func() {
		r.expect(t, 202, "POST /api/v1/packets", fmt.Sprintf(`{"payload_hex":"00FF10","node":%d}`, numbers[1]))
	},
		`00ff10"`, fmt.Sprintf(`"node":%d`, numbers[0]))
	for body, status := range map[string]int{
		``: 400, `null`: 400, `{}`: 400, `{"text":1}`: 400, `{"txt":"a"}`: 400, `{"text":"a"}{}`: 400, `{"payload_hex":"abc"}`: 400,
		`{"text":"a","payload_hex":"00"}`: 400, `{"text":"a","node":77}`: 422, `{"text":"` + strings.Repeat("a", 16384) + `"}`: 422,
	} {
		r.expect(t, status, "POST /api/v1/packets", body)
	}
}

func TestChangeIsMadeWholeOrRefusedWhole(t *testing.T) {
	r := start(t)
	before := r.expect(t, 200, "GET /api/v1/config", "")
	for body, reason := range map[string]string{
		`{"mod":"qam16","profile":"gfdn"}`: "gfdn", `{"mod":"qam16","sim.snr":3}`: "snr-db",
		`{"mod":"qam16","sim.cfo-hz":1e9}`: "cfo-hz", `{"mod":"qam16","record-dir":"elsewhere"}`: "record-dir",
		`{"mod":"qam16","token":"a"}`: "token", `{"mod":"qam16","device":"sim"}`: "device", `{"calibration":"a.json"}`: "calibration",
	} {
		if text := r.expect(t, 422, "PATCH /api/v1/config", body); !strings.Contains(text, reason) {
			t.Errorf("%s: %s", body, text)
		}
	}
	r.expect(t, 400, "PATCH /api/v1/config", `{"mod":"qam16","sim":{"snr-db":3}}`)
	if after := r.expect(t, 200, "GET /api/v1/config", ""); after != before {
		t.Errorf("changed from %s to %s", before, after)
	}
	got := fetch[configAnswer](t, r, 200, "PATCH /api/v1/config", `{"mod":"qam16","sim.snr-db":null,"sim.cfo-hz":"2k"}`).Settings
	if string(got["mod"]) != `"qam16"` || string(got["sim.snr-db"]) != "null" || string(got["sim.cfo-hz"]) != "2000" {
		t.Errorf("got %s", got)
	}
	r.awaitFrame(t, nil, `"mod":"qam16"`, `"crc_ok":true`, `"symbols":`)
}

func TestChoicesAreAccepted(t *testing.T) {
	for key, values := range choices() {
		for _, value := range values {
			check(t, new(setup.Default()).Set(key, value))
		}
	}
}

func TestStatusMetricsAndHealth(t *testing.T) {
	r := start(t, "duplex=full")
	await(t, "frames", func() bool { return fetch[status](t, r, 200, "GET /api/v1/status", "").Nodes[0].FramesOK > 0 })
	r.expect(t, 200, "GET /healthz", "")
	r.stopRadio()
	r.expect(t, 503, "GET /healthz", "")
	text, node := r.expect(t, 200, "GET /metrics", ""), r.daemon.Status().Nodes[1]
	for _, want := range []string{
		fmt.Sprintf("\nsdrd_frames_sent_total{node=\"%d\"} %d\n", node.Number, node.Radio.FramesSent), "\nsdrd_healthy 0\n", "\ngo_goroutines ",
	} {
		if !strings.Contains(text, want) || strings.Contains(text, "NaN") {
			t.Errorf("want %q and no NaN in\n%s", want, text)
		}
	}
}

// A tone of -20 dBFS, an eighth of the rate above the centre, must show as that.
func TestScopeShowsAToneWhereItIs(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tone.cf32")
	tone := make([]complex64, 8000)
	for i := range tone {
		tone[i] = complex64(cmplx.Rect(0.1, 2*math.Pi*float64(i)/8))
	}
	raw, err := binary.Append(nil, binary.LittleEndian, tone)
	check(t, errors.Join(err, os.WriteFile(path, raw, 0o600)))
	r := start(t, "device=file:"+path+",loop")
	var levels []float32
	await(t, "a spectrum", func() bool {
		levels = fetch[struct {
			Levels []float32 `json:"raw_dbfs"`
		}](t, r, 200, "GET /api/v1/scope", "").Levels
		return levels != nil
	})
	const hannLossDB = 1.76
	if peak := slices.Max(levels); slices.Index(levels, peak) != 256+64 || math.Abs(float64(peak)+20+hannLossDB) > 0.2 {
		t.Errorf("%.1f dBFS in bin %d", peak, slices.Index(levels, peak))
	}
}

func TestDocumentedExamplesRun(t *testing.T) {
	testenv.Program(t, "curl")
	shell := testenv.Program(t, "sh")
	page, err := os.ReadFile("../../docs/api.md")
	check(t, err)
	r := start(t, "record-dir="+t.TempDir())
	examples := regexp.MustCompile(`(?m)^curl (.*)localhost:8080(.*)$`).FindAllStringSubmatch(string(page), -1)
	if len(examples) < 8 {
		t.Fatalf("only %d examples", len(examples))
	}
	for _, parts := range examples {
		output, err := exec.CommandContext(t.Context(), shell, "-c", "curl --noproxy '*' --fail-with-body "+parts[1]+r.Addr()+parts[2]).Output()
		if err != nil || len(output) == 0 {
			t.Errorf("%s: %v: %s", parts[0], err, output)
		}
	}
}

func FuzzChangeBody(f *testing.F) {
	f.Add(`{"mod":"qam16","active":[-2,"1..4"],"sim.snr-db":null,"a":true,"b":{}}`)
	f.Fuzz(func(t *testing.T, body string) {
		parsed, err := parseObject[settings]([]byte(body))
		if err != nil {
			return
		}
		if change, err := parsed.change(); !json.Valid(bytes.TrimSpace([]byte(body))) || err == nil && len(change) != len(parsed) {
			t.Errorf("%q gives %v", body, change)
		}
	})
}
