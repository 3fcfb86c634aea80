// Package standin builds stand-ins for physical radios: a libhackrf compiled
// against the real header, and a module for the real libSoapySDR.
//
// The radios of one Bench run in real time and hear each other, in one process
// or several, if they use one sample rate. A Bench sets environment variables,
// which child processes inherit, so a test that makes one cannot be parallel.
package standin

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Bench is a set of stand-in radios and the air between them.
type Bench struct {
	t      testing.TB
	folder string
	prefix string // of a device string
}

// HackRF makes package hackrf load the stand-in library.
func HackRF(t testing.TB) *Bench {
	t.Helper()
	t.Setenv("SDRD_LIBHACKRF", hackRFRecipe.build(t))
	return newBench(t, "hackrf:serial=")
}

// Soapy makes SoapySDR load the stand-in module and no other. Its radios behave
// like a USRP, or with model=hackrf, model=pluto or model=rtl like those.
func Soapy(t testing.TB) *Bench {
	t.Helper()
	t.Setenv("SOAPY_SDR_PLUGIN_PATH", filepath.Dir(soapyRecipe.build(t)))
	t.Setenv("SOAPY_SDR_ROOT", t.TempDir())
	return newBench(t, "soapy:driver=standin,serial=")
}

func newBench(t testing.TB, prefix string) *Bench {
	b := &Bench{t: t, folder: t.TempDir(), prefix: prefix}
	t.Setenv("SDRD_STANDIN_BENCH", b.folder)
	return b
}

// Radio is the panel of one stand-in radio.
type Radio struct {
	Device string // the device string that names it
	t      testing.TB
	path   string // without the extension
	panel  *os.File
}

// Plug attaches a radio. The test fails if the radio has been misused by its end.
func (b *Bench) Plug(serial string) *Radio {
	b.t.Helper()
	r := &Radio{Device: b.prefix + serial, t: b.t, path: filepath.Join(b.folder, serial)}
	var err error
	kind, _, _ := strings.Cut(b.prefix, ":")
	r.panel, err = os.Create(r.path + "." + kind)
	must(b.t, err)
	must(b.t, r.panel.Truncate(int64(8*len(fields))))
	b.t.Cleanup(func() {
		if misuses := r.Get(Misuses); misuses > 0 {
			b.t.Errorf("%s was misused %d times", r.Device, misuses)
		}
		r.panel.Close()
	})
	return r
}

// Set changes a field, which the radio sees at once.
func (r *Radio) Set(field Field, value int64) {
	if _, err := r.panel.WriteAt(binary.NativeEndian.AppendUint64(nil, uint64(value)), offset(field)); err != nil {
		r.t.Error(err)
	}
}

// Get reads a field.
func (r *Radio) Get(field Field) int64 {
	var raw [8]byte
	if _, err := r.panel.ReadAt(raw[:], offset(field)); err != nil {
		r.t.Error(err)
	}
	return int64(binary.NativeEndian.Uint64(raw[:]))
}

func offset(field Field) int64 { return int64(8 * slices.Index(fields, field)) }

// Sent returns what left the first channel while Recording was set.
func (r *Radio) Sent() []complex64 {
	raw, err := os.ReadFile(r.path + ".sent")
	if err != nil && !os.IsNotExist(err) {
		r.t.Error(err)
	}
	const fullScale = 32768
	rail := func(at int) float32 { return float32(int16(binary.NativeEndian.Uint16(raw[at:]))) / fullScale }
	sent := make([]complex64, len(raw)/4)
	for i := range sent {
		sent[i] = complex(rail(4*i), rail(4*i+2))
	}
	return sent
}
