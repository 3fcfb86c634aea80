package server

import (
	"os"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
	"github.com/sdrd-radio/sdrd/internal/recorder"
	"github.com/sdrd-radio/sdrd/internal/testenv/standin"
)

func TestRetuneOverflowAndLossOfARadio(t *testing.T) {
	panel := standin.Soapy(t).Plug("aa")
	r := start(t, "device="+panel.Device, "rate=250k", "freq=900M", "record-dir="+t.TempDir())
	r.expect(t, 409, "POST /api/v1/packets", `{"text":"it has no transmit gain"}`)
	r.expect(t, 201, "POST /api/v1/recording", `{}`)
	p := r.awaitRecording(t, func(p recorder.Progress) bool { return p.Samples > 0 })

	r.expect(t, 422, "PATCH /api/v1/config", `{"freq":"915M","rx-gain":199}`)
	if hz := panel.Get(standin.FrequencyHz); hz != 900e6 {
		t.Errorf("a refused change left the radio at %d Hz", hz)
	}
	r.expect(t, 200, "PATCH /api/v1/config", `{"freq":"915M","rx-gain":20}`)
	if node := fetch[status](t, r, 200, "GET /api/v1/status", "").Nodes[0]; node.FrequencyHz != 915e6 || panel.Get(standin.RxGainDB) != 20 {
		t.Errorf("%+v", node)
	}
	panel.Set(standin.Overflow, 12345)
	r.awaitRecording(t, func(now recorder.Progress) bool {
		return now.SamplesDropped >= 12345 && now.Samples > p.Samples+100e3
	})

	panel.Set(standin.Unplugged, 1)
	await(t, "ill health", func() bool { return r.statusOf(t, "GET /healthz") == 503 })
	r.expect(t, 200, "DELETE /api/v1/recording", "")
	r.awaitRecording(t, func(p recorder.Progress) bool { return !p.Active })
	panel.Set(standin.Unplugged, 0)
	await(t, "health", func() bool { return r.statusOf(t, "GET /healthz") == 200 })

	reader, err := iqfile.Open(p.Path, iqfile.Options{})
	check(t, err)
	defer reader.Close()
	text, err := os.ReadFile(p.Path)
	check(t, err)
	if reader.Info().FrequencyHz != 900e6 || reader.FrequencyAt(1<<40) != 915e6 || !strings.Contains(string(text), `"core:label":"gap"`) {
		t.Errorf("%s", text)
	}
}
