package radio

import (
	"math/cmplx"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sdrd-radio/sdrd/calib"
	"github.com/sdrd-radio/sdrd/frontend"
	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// The model was measured on a plain probe, and is given a predistorted reference.
func TestLeakageModelHoldsUnderPredistortion(t *testing.T) {
	config := DefaultConfig()
	config.Device = "sim"
	in, err := config.RecordLoopback(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	cal, _, err := calib.Measure(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	config.Calibration = filepath.Join(t.TempDir(), "radio.json")
	if err := cal.Save(config.Calibration); err != nil {
		t.Fatal(err)
	}
	device, err := config.openLoopback()
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	k, err := config.newCorrections(device, func(warning string) { t.Error(warning) })
	if err != nil || k.leakage == nil || k.sending.amplifier == nil {
		t.Fatalf("%v: %+v", err, k)
	}
	x := slices.Clone(in.Sent)
	slices.Reverse(x)
	loop, err := calib.Record(t.Context(), device, k.sending.apply(x))
	if err != nil {
		t.Fatal(err)
	}
	const from, to = 17000, 19000 // too soon for a canceller that has to search
	var left []complex64
	canceller, err := frontend.NewCanceller(frontend.CancellerConfig{SampleRateHz: cal.SampleRateHz, Initial: k.leakage}, func(_ int64, r []complex64) { left = append(left, r...) })
	if err != nil || canceller.Reference(0, loop.Sent) != nil || canceller.Push(0, loop.Heard[:to]) != nil {
		t.Fatal(err)
	}
	canceller.Flush()
	if ratio := dsp.Energy(loop.Heard[from:to]) / dsp.Energy(left[from:to]); ratio < 1e4 {
		t.Errorf("the first samples are cancelled only %g times", ratio)
	}

	far := []complex64{0.3 - 0.4i}
	k.uncorrect(far)
	if k.cancelled.Process(far, far); k.image == 0 || cmplx.Abs(complex128(far[0]-(0.3-0.4i))) > 1e-6 {
		t.Errorf("a rebuilt frame comes back as %v", far)
	}

	cal.FrequencyHz, config.FrequencyHz = 915e6, 433e6
	if err := cal.Save(config.Calibration); err != nil {
		t.Fatal(err)
	}
	if k, err = config.newCorrections(device, nil); err != nil || k.leakage != nil {
		t.Errorf("%v: the leakage of another frequency is used", err)
	}
}
