package radio

import (
	"errors"
	"testing"

	"github.com/sdrd-radio/sdrd/hw"
	"github.com/sdrd-radio/sdrd/tx"
)

// tunable takes transmit gains up to 47 dB.
type tunable struct {
	hw.Device
	changes []hw.Tuning
	lost    bool
}

func (d *tunable) Tuning() hw.Tuning { return hw.Tuning{} }

func (d *tunable) Tune(change hw.Tuning) error {
	if d.lost {
		return hw.ErrLost
	}
	if change.TxGainDB != nil && *change.TxGainDB > 47 {
		return errors.New("tx-gain is out of range")
	}
	d.changes = append(d.changes, change)
	return nil
}

func TestReconfigureTunesAndChangesTheModemTogether(t *testing.T) {
	const start = "freq=915M tx-gain=10 "
	device := &tunable{Device: newRecorder(1e6)}
	r := mustNew(t, configOf(t, start+"gap=0"), device, Handlers{})
	defer r.Close()
	frameSamples := func() int64 {
		before := r.Stats().SamplesSent
		if err := r.Send(t.Context(), make([]byte, 500)); err != nil {
			t.Fatal(err)
		}
		return r.Stats().SamplesSent - before
	}
	slow := frameSamples()
	for _, bad := range []string{start + "mod=qam64 tx-gain=48", start + "freq=1G mbps=6", "freq=1G mod=qam64"} {
		if err := r.Reconfigure(configOf(t, bad)); !errors.Is(err, ErrConfig) || len(device.changes) > 0 || frameSamples() != slow {
			t.Errorf("%s: %v, after %v", bad, err, device.changes)
		}
	}
	if err := r.Reconfigure(configOf(t, start+"freq=1G mod=qam64")); err != nil || frameSamples() > slow/2 {
		t.Errorf("the frames are as long as before: %v", err)
	}
	if len(device.changes) != 1 || device.changes[0] != (hw.Tuning{FrequencyHz: 1e9}) {
		t.Errorf("tuned by %+v", device.changes)
	}
	device.lost = true
	if err := r.Reconfigure(configOf(t, start)); !errors.Is(err, hw.ErrLost) || errors.Is(err, ErrConfig) {
		t.Errorf("the settings are blamed for a lost radio: %v", err)
	}
	if err := r.SendMode(t.Context(), tx.Mode{Mbps: 6}, []byte{1}); !errors.Is(err, ErrConfig) {
		t.Errorf("a wifi rate on ofdm: %v", err)
	}
}
