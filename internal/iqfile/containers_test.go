package iqfile

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

// pack lays values out little-endian; strings go in as they are.
func pack(values ...any) string {
	var b []byte
	for _, v := range values {
		if text, ok := v.(string); ok {
			v = []byte(text)
		}
		b, _ = binary.Append(b, little, v)
	}
	return string(b)
}

func chunk(name, body string) string {
	return pack(name, uint32(len(body)), body, make([]byte, len(body)%2))
}

func fmtChunk(tag, channels, bits uint16, more string) string {
	block := channels * bits / 8
	return chunk("fmt ", pack(tag, channels, uint32(48000), 48000*uint32(block), block, bits, more))
}

func riff(chunks ...string) string { return chunk("RIFF", "WAVE"+strings.Join(chunks, "")) }

func npy(dtype, shape, fortran, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }  \n", dtype, fortran, shape)
	return pack(npyMagic, "\x01\x00", uint16(len(header)), header, data)
}

func tarOf(namesAndBodies ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for pair := range slices.Chunk(namesAndBodies, 2) {
		_ = w.WriteHeader(&tar.Header{Name: pair[0], Size: int64(len(pair[1]))})
		_, _ = w.Write([]byte(pair[1]))
	}
	w.Close()
	return b.String()
}

func zipOf(namesAndBodies ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for pair := range slices.Chunk(namesAndBodies, 2) {
		f, _ := w.CreateHeader(&zip.FileHeader{Name: pair[0], Method: zip.Store})
		_, _ = f.Write([]byte(pair[1]))
	}
	w.Close()
	return b.String()
}

func gzipOf(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(content))
	w.Close()
	return b.String()
}

// The same two samples, as each container stores them.
var (
	twoSamples = []complex64{0.5 - 1i, 0.25i}
	asInt16    = pack([]int16{16384, -32768, 0, 8192})
	asInt32    = pack([]int32{1 << 30, -1 << 31, 0, 1 << 29})
	asFloat32  = pack(twoSamples)
	pcm16      = fmtChunk(1, 2, 16, "")
	meta16     = `{"global": {"core:datatype": "ci16_le"}}`
	meta32     = `{"global": {"core:datatype": "ci32_le"}, "captures": [{"core:header_bytes": 1}]}`
)

// expectTwoSamples reads a file twice. It wants one warning with the text, or none for "".
func expectTwoSamples(t *testing.T, name, content, warning string) Info {
	t.Helper()
	r, err := Open(put(t, name, content), Options{})
	if err != nil {
		t.Errorf("%q: %v", content, err)
		return Info{}
	}
	defer r.Close()
	for _, chunk := range []int{1, 100} {
		if got, err := drain(r, chunk); err != nil || !slices.Equal(got[0], twoSamples) || r.Info().Samples != 2 {
			t.Errorf("%s, %.60q: %v, %v, %+v", name, content, got, err, r.Info())
		}
		check(t, r.Rewind())
	}
	if got := r.Warnings(); len(got) != min(len(warning), 1) || !strings.Contains(strings.Join(got, ""), warning) {
		t.Errorf("%s warns %q, want %q", name, got, warning)
	}
	return r.Info()
}

var containerSamples = []struct{ name, content, warning string }{
	{"zero-at-128.wav", riff(fmtChunk(1, 2, 8, ""), chunk("data", "\xc0\x00\x80\xa0")), ""},
	{"16.WAV", riff(pcm16, chunk("data", asInt16)), ""},
	{"24.wav", riff(fmtChunk(1, 2, 24, ""), chunk("data", "\x00\x00\x40\x00\x00\x80\x00\x00\x00\x00\x00\x20")), ""},
	{"32.wav", riff(fmtChunk(1, 2, 32, ""), chunk("data", asInt32)), ""},
	{"extensible.wav", riff(fmtChunk(0xfffe, 2, 32, pack(uint16(22), uint16(32), uint32(3), uint32(3), make([]byte, 12))), chunk("data", asFloat32)), ""},
	{"vendor.wav", riff(chunk("JUNK", "odd"), pcm16, chunk("rcvr", "data"), chunk("data", asInt16), chunk("LIST", "INFO!")), ""},
	{"unpadded.wav", riff(pack("JUNK", uint32(1), "x"), pcm16, chunk("data", asInt16)), ""},
	{"misnamed.cf32", riff(pcm16, chunk("data", asInt16)), ""},
	{"killed.wav", riff(pcm16, pack("data", uint32(0), asInt16)), "wrong size"},
	{"short.wav", riff(pcm16, pack("data", uint32(4), asInt16)), "wrong size"},
	{"streamed.wav", riff(pcm16, pack("data", int32(-1), asInt16)), "wrong size"},
	{"rf64.wav", pack("RF64", int32(-1), "WAVE", chunk("ds64", pack([]int64{0, 8, 2}, int32(0))), pcm16, "data", int32(-1), asInt16, chunk("LIST", "")), ""},
	{"big.wav", "RIFX\x00\x00\x00\x2cWAVEfmt \x00\x00\x00\x10\x00\x01\x00\x02\x00\x00\xbb\x80\x00\x00\x00\x00\x00\x04\x00\x10data\x00\x00\x00\x08\x40\x00\x80\x00\x00\x00\x20\x00", ""},
	{"c8.npy", npy("<c8", "2,", "False", asFloat32), ""},
	{"row.npy", npy("<c16", "1, 2", "False", pack([]complex128{0.5 - 1i, 0.25i})), ""},
	{"columns.npy", npy("<i2", "2, 2", "False", asInt16), ""},
	{"big.npy", npy(">i2", "2L, 2L", "False", "\x40\x00\x80\x00\x00\x00\x20\x00"), ""},
	{"cut.npy", npy("<c8", "9,", "False", asFloat32), "promises"},
	{"16.sigmf", tarOf("x/._x.sigmf-meta", "\x00", "x/x.sigmf-data", asInt16, "./x/x.sigmf-meta", meta16), ""},
	{"32.sigmf", tarOf("x.sigmf-meta", meta32, "x.sigmf-data", "H"+asInt32), ""},
	{"a.sigmf.gz", gzipOf(tarOf("x.sigmf-data", "H"+asInt32, "x.sigmf-meta", meta32)), ""},
	{"a.sigmf.zip", zipOf("../../x.sigmf-meta", meta16, "../../x.sigmf-data", asInt16), ""},
	{"two.zip", zipOf("x.sigmf-meta", meta16, "y.sigmf-meta", meta32, "x.sigmf-data", asInt16), "2 recordings"},
}

func TestEveryContainerGivesTheSameSamples(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range containerSamples {
		expectTwoSamples(t, c.name, c.content, c.warning)
	}
	if left, _ := os.ReadDir("."); len(left) != len(containerSamples) || exists("../../x.sigmf-data") {
		t.Errorf("something was extracted: %v", left)
	}
	put(t, "a.sigmf-data", "H"+asInt32)
	expectTwoSamples(t, "a.sigmf-meta", meta32, "")
	put(t, "a.sigmf-data", asInt16)
	expectTwoSamples(t, "a.sigmf-meta", `{"global": {"core:datatype": "ri16_le", "core:num_channels": 2}}`, "as I and Q")
	bent := `{"global": {"core:datatype": "CI16", "x": NaN, "y": ",]",}, "captures": {"core:sample_rate": "1e6", "core:datetime": 5}}`
	if info := expectTwoSamples(t, "a.sigmf-meta", bent, ""); info.SampleRateHz != 1e6 || info.RateSource != FromMetadata {
		t.Errorf("%+v", info)
	}
}

func TestArraysStoredByColumn(t *testing.T) {
	t.Chdir(t.TempDir())
	a, b := ramp(40000, 0), ramp(40000, 1)
	for shape, fortran := range map[string]string{"2, 40000": "False", "40000, 2": "True"} {
		got, _ := load(t, put(t, "a.npy", npy("<c8", shape, fortran, pack(a, b))), Options{}, 787)
		if len(got) != 2 || !slices.Equal(got[0], a) || !slices.Equal(got[1], b) {
			t.Errorf("shape %s is misread", shape)
		}
	}
	got, _ := load(t, put(t, "a.npy", npy("<f4", "2, 3", "False", pack([]float32{1, 2, 3, 4, 5, 6}))), Options{SwapIQ: true}, 2)
	if !slices.Equal(got[0], []complex64{4 + 1i, 5 + 2i, 6 + 3i}) {
		t.Errorf("a row of Q and one of I: %v", got)
	}
}

func TestBadContainers(t *testing.T) {
	t.Chdir(t.TempDir())
	var vast bytes.Buffer
	check(t, tar.NewWriter(&vast).WriteHeader(&tar.Header{Name: "x.sigmf-data", Size: 1 << 32}))
	good := gzipOf(tarOf("x.sigmf-meta", meta16, "x.sigmf-data", asInt16))
	for content, want := range map[string]string{
		riff(fmtChunk(1, 1, 16, ""), chunk("data", "")):    "mono audio, not I/Q",
		riff(fmtChunk(1, 4000, 16, ""), chunk("data", "")): "4000 channels",
		riff(fmtChunk(85, 2, 16, ""), chunk("data", "")):   "PCM or float",
		riff(pcm16):      "cut off",
		riff(pcm16)[:30]: "cut off at byte 30",
		riff(strings.Repeat(chunk("JUNK", ""), maxChunks)):       "limit",
		npy("<f4", "4,", "False", asFloat32):                     "not I/Q",
		npy("|O", "4,", "False", ""):                             "complex64",
		npy("<c8", "2, 2, 2", "False", ""):                       "3 axes",
		npy("<c8", "5000, 5000", "False", ""):                    "5000 channels",
		gzipOf(asInt16):                                          "unpack it",
		gzipOf(vast.String()):                                    "limit of 1 GiB",
		good[:len(good)-6]:                                       "cut off",
		zipOf("x.npy", ""):                                       "no SigMF archive",
		tarOf("x.sigmf-meta", meta16):                            "not a file in the archive",
		tarOf(slices.Repeat([]string{"x", ""}, maxMembers+1)...): "members",
		tarOf("x/x.sigmf-meta", metaText(`, "core:dataset": "../y"`, ""), "y", ""): "plain file name",
	} {
		_, err := Open(put(t, "bad", content), Options{})
		wantError(t, err, "bad: ", want)
	}
	r, err := Open(put(t, "bad", strings.Replace(zipOf("x.sigmf-meta", meta16, "x.sigmf-data", "1234"), "1234", "1235", 1)), Options{})
	check(t, err)
	defer r.Close()
	_, err = drain(r, 9)
	wantError(t, err, "checksum")
}

func TestWAVPast4GiB(t *testing.T) {
	t.Chdir(t.TempDir())
	const dataBytes = 1<<32 + 8
	header := newWAVHeader(CS16, WriteOptions{SampleRateHz: 1e6, Channels: 1})
	if small := string(header.marshal(1<<32 - 100)); small[:4] != "RIFF" {
		t.Errorf("just under the limit: %q", small)
	}
	for start, want := range map[string]struct {
		Container
		warnings int
	}{riff(pcm16, pack("data", uint32(8))): {WAV, 1}, string(header.marshal(dataBytes)): {RF64, 0}} {
		f, err := os.OpenFile(put(t, "a.wav", start), os.O_WRONLY, 0)
		check(t, err)
		_, err = f.WriteAt([]byte(chunk("LIST", "INFO")), int64(len(start))+dataBytes) // sparse
		check(t, err)
		f.Close()
		r, err := Open("a.wav", Options{})
		check(t, err)
		if info := r.Info(); info.Samples != dataBytes/4 || info.Container != want.Container || len(r.Warnings()) != want.warnings {
			t.Errorf("%+v, %q", info, r.Warnings())
		}
		r.Close()
	}
}

func TestHeaderComesBeforeTheName(t *testing.T) {
	t.Chdir(t.TempDir())
	times := pack([]uint16{2023, 5, 1, 15, 7, 23, 59, 475}, make([]byte, 16))
	info := expectTwoSamples(t, "HDSDR_20230515_072359Z_7100kHz_RF.wav", riff(pcm16, chunk("auxi", times+pack(uint32(7100123))), chunk("data", asInt16)), "")
	if info.FrequencyHz != 7100123 || info.FrequencySource != FromHeader || info.SampleRateHz != 48000 || info.Start.Format(time.RFC3339Nano) != "2023-05-15T07:23:59.475Z" {
		t.Errorf("%+v", info)
	}
	info = expectTwoSamples(t, "gqrx_20260101_120000_915000000_2000000_fc.raw", asFloat32, "")
	if info.FormatSource != FromName || info.RateSource != FromName || info.FrequencySource != FromName {
		t.Errorf("%+v", info)
	}
}

func TestNames(t *testing.T) {
	for name, want := range map[string]nameFacts{
		"x/g007_868.3M_1024k.cu8":                     {"", 1024e3, 868.3e6},
		"SDRuno_20200907_184033Z_88110kHz.wav":        {"", 0, 88110e3},
		"SDRSharp_20200907_184033Z_7100000Hz_IQ.wav":  {"", 0, 7.1e6},
		"baseband_100000000Hz_12-00-00_01-01-2026.iq": {"", 0, 100e6},
		"take_cs16_2.4GHz_20Msps.bin":                 {"cs16", 20e6, 2.4e9},
		"433.92M_2Msps.cu8":                           {"", 2e6, 433.92e6},
		"frames_100k.cf32":                            {},
		"frames_100k_5MHz.cf32":                       {"", 0, 5e6},
		"wifi_20M.cf32":                               {},
		"2437MHz_20MHz.cf32":                          {},
		"take_2_4MSps.cf32":                           {},
		"2Msps/complex_test.bin":                      {},
	} {
		if got := parseName(name); got != want {
			t.Errorf("%s: %+v, want %+v", name, got, want)
		}
	}
}

func TestWrongTypeIsDoubted(t *testing.T) {
	t.Chdir(t.TempDir())
	random, noise := rand.New(rand.NewPCG(1, 2)), make([]complex64, 4000)
	for _, level := range []float64{0.02, 0.2, 3} {
		for i := range noise {
			noise[i] = complex64(complex(level*random.NormFloat64(), level*random.NormFloat64()))
		}
		for stored, mistaken := range map[string]string{"cu8": "cs8", "cs8": "cu8", "cs16": "cf32", "cf32": "cf64", "cf64": ""} {
			save(t, "a."+stored, WriteOptions{}, noise)
			right, r := load(t, "a."+stored, Options{}, 999)
			if len(r.Warnings()) > 0 {
				t.Errorf("level %g: %q", level, r.Warnings())
			}
			if mistaken == "" || level > 1 {
				continue
			}
			if _, r = load(t, "a."+stored, Options{Format: mistaken}, 999); !strings.Contains(strings.Join(r.Warnings(), ""), "--format "+stored) {
				t.Errorf("%s as %s at level %g: %q", stored, mistaken, level, r.Warnings())
			}
			if format, _ := ParseFormat(stored); !slices.Equal(r.HeadAs(format), right[0]) {
				t.Errorf("the head of %s differs", stored)
			}
		}
	}
	put(t, "a.sigmf-data", pack(noise))
	if _, r := load(t, put(t, "a.sigmf-meta", `{"global": {"core:datatype": "cf64_le"}}`), Options{}, 999); len(r.Warnings()) != 1 {
		t.Errorf("cf32 labelled cf64: %q", r.Warnings())
	}
}

func TestPublishedFiles(t *testing.T) {
	folder := testenv.Shared(t, "captures", "formats")
	type facts struct {
		File, Name, Datatype string
		Samples              int64
		Rate                 float64 `json:"sample_rate"`
		Frequency            float64
		NameFrequency        float64   `json:"frequency_from_name"`
		First                []float64 `json:"first_values"`
		Sums                 []float64 `json:"channel_sums"`
	}
	var truth struct {
		Files []facts
		Names []facts `json:"names_only"`
	}
	text, err := os.ReadFile(filepath.Join(folder, "truth.json"))
	check(t, err)
	check(t, json.Unmarshal(text, &truth))
	for _, want := range truth.Names {
		if got := parseName(want.Name); got.rateHz != want.Rate || got.frequencyHz != want.Frequency {
			t.Errorf("%s: %+v", want.Name, got)
		}
	}
	read := 0
	for _, want := range truth.Files {
		if len(want.Sums) != 2 {
			continue
		}
		read++
		options := Options{Format: want.Datatype}
		if filepath.Ext(want.File) == ".bin" {
			want.Rate, want.Frequency = 0, 0
		}
		got, r := load(t, filepath.Join(folder, want.File), options, 65536)
		info, zero := r.Info(), 0.0
		if info.Format == CU8 {
			zero = map[Container]float64{Raw: 127.5, WAV: 128}[info.Container]
		}
		stored := func(v complex64) complex128 {
			return complex128(v)/complex(info.Format.Step(), 0) + complex(zero, zero)
		}
		var sum complex128
		for _, v := range got[0] {
			sum += stored(v)
		}
		hz := math.Max(want.Frequency, want.NameFrequency)
		if info.Samples != want.Samples || sum != complex(want.Sums[0], want.Sums[1]) || stored(got[0][0]) != complex(want.First[0], want.First[1]) ||
			want.Rate != 0 && info.SampleRateHz != want.Rate || hz != 0 && info.FrequencyHz != hz || strings.Contains(strings.Join(r.Warnings(), ""), "implausible") {
			t.Errorf("%s: sum %v, %+v, %q", want.File, sum, info, r.Warnings())
		}
	}
	if read < 9 {
		t.Errorf("only %d files were read", read)
	}
	for name, want := range map[string]string{
		"HDSDR_20230515_072359Z_15047kHz_AF.wav": "mono", "ntia-metadata-only.sigmf-meta": "real-valued", "sdrangel-metadata-only.sigmf-meta": "missing",
	} {
		_, err := Open(filepath.Join(folder, name), Options{})
		wantError(t, err, name, want)
	}
}

// fuzzFile wants one line that names the file, or as many samples as were promised.
func fuzzFile(f *testing.F, name string) {
	path := filepath.Join(f.TempDir(), name)
	f.Fuzz(func(t *testing.T, content string) {
		r, err := Open(put(t, path, content), Options{})
		if err != nil {
			wantError(t, err, name)
			return
		}
		defer r.Close()
		if r.Info().Samples > 1<<20 {
			return
		}
		if got, err := drain(r, 7); err != nil {
			wantError(t, err, name)
		} else if int64(len(got[0])) != r.Info().Samples {
			t.Errorf("read %d of %d samples", len(got[0]), r.Info().Samples)
		}
	})
}

func fuzzContainer(f *testing.F, extensions ...string) {
	for _, c := range containerSamples {
		if slices.Contains(extensions, filepath.Ext(c.name)) {
			f.Add(c.content)
		}
	}
	fuzzFile(f, "a"+extensions[0])
}

func FuzzWAV(f *testing.F)     { fuzzContainer(f, ".wav") }
func FuzzNumPy(f *testing.F)   { fuzzContainer(f, ".npy") }
func FuzzArchive(f *testing.F) { fuzzContainer(f, ".sigmf", ".gz", ".zip") }

func FuzzName(f *testing.F) {
	f.Add("g001_433.92M_250k_cs8.bin")
	f.Add("gqrx_20260101_120000_915000000_2000000_fc.raw")
	f.Fuzz(func(t *testing.T, name string) {
		facts := parseName(name)
		check(t, CheckRate(facts.rateHz))
		check(t, CheckFrequency(facts.frequencyHz))
	})
}
