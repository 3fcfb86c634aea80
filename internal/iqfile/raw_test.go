package iqfile

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func check(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// put writes a file in the current folder.
func put(t testing.TB, name, content string) string {
	t.Helper()
	check(t, os.WriteFile(name, []byte(content), 0o600))
	return name
}

func drain(r *Reader, chunk int) ([][]complex64, error) {
	all, block := make([][]complex64, r.Info().Channels), make([][]complex64, r.Info().Channels)
	for c := range block {
		block[c] = make([]complex64, chunk)
	}
	for {
		n, err := r.Read(block)
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return all, err
		}
		for c := range all {
			all[c] = append(all[c], block[c][:n]...)
		}
	}
}

func load(t rapid.TB, path string, options Options, chunk int) ([][]complex64, *Reader) {
	t.Helper()
	r, err := Open(path, options)
	check(t, err)
	defer r.Close()
	all, err := drain(r, chunk)
	check(t, err)
	return all, r
}

func save(t rapid.TB, path string, options WriteOptions, channels ...[]complex64) *Writer {
	t.Helper()
	options.Channels = len(channels)
	w, err := Create(path, options)
	check(t, err)
	check(t, w.Write(channels))
	check(t, w.Close())
	return w
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got error %v, want one line with %q", err, part)
		}
	}
}

func TestKnownBytes(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		name, raw string
		want      complex64
	}{
		{"a.CFile", "\x00\x00\x00\x3f\x00\x00\x80\xbf", 0.5 - 1i},
		{"a.cf32_be", "\x3f\x00\x00\x00\xbf\x80\x00\x00", 0.5 - 1i},
		{"a.fc64", "\x00\x00\x00\x00\x00\x00\xe0\x3f\x00\x00\x00\x00\x00\x00\xf0\xbf", 0.5 - 1i},
		{"a.cs32", "\x00\x00\x00\x40\x00\x00\x00\x80", 0.5 - 1i},
		{"a.SC16", "\x00\x40\x00\x80", 0.5 - 1i},
		{"a.ci16_be", "\x40\x00\x80\x00", 0.5 - 1i},
		{"a.cs8", "\x40\x80", 0.5 - 1i},
		{"a.cu32_be", "\xc0\x00\x00\x00\x00\x00\x00\x00", 0.5 - 1i},
		{"a.cu16", "\xff\xff\x00\x80", 32767.5/32768 + 0.5i/32768},
		{"a.complex16u", "\xff\x7f", 127.5/128 - 0.5i/128},
	} {
		if got, _ := load(t, put(t, c.name, c.raw), Options{}, 4); !slices.Equal(got[0], []complex64{c.want}) {
			t.Errorf("%s reads as %v, want %v", c.name, got, c.want)
		}
		save(t, c.name, WriteOptions{}, []complex64{c.want})
		if got, _ := os.ReadFile(c.name); string(got) != c.raw {
			t.Errorf("%s is written as %q, want %q", c.name, got, c.raw)
		}
	}
	if got, _ := load(t, put(t, "b.cf32", "\x40\x80"), Options{Format: "CS8"}, 4); !slices.Equal(got[0], []complex64{0.5 - 1i}) {
		t.Errorf("with the format given: %v", got)
	}
}

func ramp(samples, seed int) []complex64 {
	x := make([]complex64, samples)
	for i := range x {
		x[i] = complex(float32((i+31*seed)%199-99)/101, float32((7*i+seed)%193-96)/101)
	}
	return x
}

func TestRoundTrip(t *testing.T) {
	t.Chdir(t.TempDir())
	rapid.Check(t, func(t *rapid.T) {
		format := Format(rapid.IntRange(0, int(CU8)).Draw(t, "format")) | rapid.SampledFrom([]Format{0, BigEndian}).Draw(t, "order")
		samples := rapid.SampledFrom([]int{0, 1, 33, 100, 1000, 17000}).Draw(t, "samples")
		want := make([][]complex64, rapid.IntRange(1, 3).Draw(t, "channels"))
		for c := range want {
			want[c] = ramp(samples, c)
		}
		save(t, "a.sigmf-data", WriteOptions{Format: format.String(), SampleRateHz: 2.5e6, FrequencyHz: 915e6}, want...)
		got, r := load(t, "a", Options{}, rapid.SampledFrom([]int{13, 787, 65536}).Draw(t, "chunk"))
		if info := r.Info(); info.Samples != int64(samples) || len(got[0]) != samples || info.SampleRateHz != 2.5e6 || info.FrequencyHz != 915e6 {
			t.Fatalf("%d samples, %+v", len(got[0]), info)
		}
		halfStep := math.Sqrt2*math.Pow(2, -4*float64(format.SampleBytes())) + 1e-7
		for c := range want {
			for i := range want[c] {
				if cmplx.Abs(complex128(got[c][i]-want[c][i])) > halfStep {
					t.Fatalf("channel %d sample %d is %v, want %v", c, i, got[c][i], want[c][i])
				}
			}
		}
	})
}

func TestNarrowingRoundsSaturatesAndCounts(t *testing.T) {
	t.Chdir(t.TempDir())
	x := []complex64{1 - 1i, -1e30 + 2i, complex(float32(math.NaN()), float32(math.Inf(-1))), (0.6 - 0.6i) / 128, (1.5 + 2.5i) / 128}
	w := save(t, "a.cs8", WriteOptions{}, x)
	if got, _ := os.ReadFile("a.cs8"); string(got) != "\x7f\x80\x80\x7f\x00\x80\x01\xff\x02\x02" || w.Clipped() != 3 {
		t.Errorf("wrote %q with %d clipped", got, w.Clipped())
	}
}

func TestCutOffAtEveryByte(t *testing.T) {
	t.Chdir(t.TempDir())
	x := ramp(3, 0)
	for size := range 25 {
		got, r := load(t, put(t, "a.cf32", string(asBytes(x)[:size])), Options{}, 2)
		if !slices.Equal(got[0], x[:size/8]) || r.Info().Samples != int64(size/8) || len(r.Warnings()) != min(size%8, 1) {
			t.Errorf("%d bytes: %v, %q", size, got, r.Warnings())
		}
	}
}

func pipeToStdin(t *testing.T) (*Reader, *os.File) {
	in, out, err := os.Pipe()
	check(t, err)
	stdin := os.Stdin
	os.Stdin = in
	t.Cleanup(func() { os.Stdin = stdin; in.Close(); out.Close() })
	r, err := Open(Standard, Options{})
	check(t, err)
	return r, out
}

func TestPipeGivesWhatHasArrived(t *testing.T) {
	r, out := pipeToStdin(t)
	x, block := ramp(5, 0), [][]complex64{make([]complex64, 100)}
	for i, piece := range slices.Collect(slices.Chunk(asBytes(x)[:36], 9)) {
		_, err := out.Write(piece)
		check(t, err)
		if n, err := r.Read(block); n != 1 || err != nil || block[0][0] != x[i] {
			t.Fatalf("read %d: %v, %v", i, block[0][:n], err)
		}
	}
	out.Close()
	if n, err := r.Read(block); n != 0 || !errors.Is(err, io.EOF) || len(r.Warnings()) != 1 {
		t.Errorf("at the end: %d, %v, %q", n, err, r.Warnings())
	}
}

func TestContainersAreNeverReadAsRaw(t *testing.T) {
	t.Chdir(t.TempDir())
	var gzipped, tarred bytes.Buffer
	check(t, gzip.NewWriter(&gzipped).Close())
	check(t, tar.NewWriter(&tarred).WriteHeader(&tar.Header{Name: "a"}))
	for kind, content := range map[string]string{
		"WAV": "RIFF\x24\x00\x00\x00WAVEfmt ", "gzip": gzipped.String(), "tar": tarred.String(),
		"zip": "PK\x03\x04\x14\x00\x00\x00", "NumPy": "\x93NUMPY\x01\x00",
	} {
		_, err := Open(put(t, "a.cf32", content), Options{Format: "cs16"})
		wantError(t, err, "a.cf32")

		r, out := pipeToStdin(t)
		_, err = out.WriteString(content)
		check(t, errors.Join(err, out.Close()))
		_, err = drain(r, 1000)
		wantError(t, err, "standard input", kind)
	}
}

func TestBadPathsAndOptions(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, want := range map[string]string{
		"none.cf32": "no such file", ".": "folder", put(t, "a.bin", "1234"): "--format", put(t, "a.wav", "1,2\n"): "does not start as one",
		put(t, "a.mat", "MATLAB 5.0"): "writematrix",
	} {
		_, err := Open(path, Options{})
		wantError(t, err, path, want)
	}
	for want, options := range map[string]Options{
		"real-valued": {Format: "rf32_le"}, "unknown": {Format: "cs12"}, "rate": {SampleRateHz: math.NaN()},
	} {
		_, err := Open("a.bin", options)
		wantError(t, err, "a.bin", want)
	}
	for path, want := range map[string]string{"a.bin": "--format", "b.WAV": "--rate", "a.sigmf": ".sigmf-meta", ".": "folder", "no/a.cf32": "does not exist"} {
		_, err := Create(path, WriteOptions{})
		wantError(t, err, path, want)
	}
	if got, _ := os.ReadFile("a.bin"); string(got) != "1234" {
		t.Errorf("a refused Create left %q", got)
	}
}

func TestCheckOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.sigmf-meta", WriteOptions{}, ramp(1, 0))
	check(t, os.Link("a.sigmf-data", "link.cf32"))
	for output, refused := range map[string]bool{"./a.sigmf-data": true, "a.sigmf-meta": true, "link.cf32": true, "b.cf32": false, Standard: false} {
		if err := CheckOutput(output, "a.sigmf-data"); (err != nil) != refused {
			t.Errorf("%s: %v", output, err)
		}
	}
}

// BenchmarkStream reads from the page cache and writes to the null device.
func BenchmarkStream(b *testing.B) {
	block := [][]complex64{ramp(16384, 0)}
	for _, format := range []string{"cf32", "cf64", "cs16", "cs8", "cu8"} {
		path := filepath.Join(b.TempDir(), "a."+format)
		save(b, path, WriteOptions{}, ramp(64*len(block[0]), 0))
		r, err := Open(path, Options{})
		check(b, err)
		w, err := Create(os.DevNull, WriteOptions{Format: format})
		check(b, err)
		run := func(name string, move func() error) {
			b.Run(name+"/"+format, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					check(b, move())
				}
				b.ReportMetric(float64(b.N*len(block[0]))/b.Elapsed().Seconds()/1e6, "MS/s")
			})
		}
		run("read", func() error {
			_, err := r.Read(block)
			if errors.Is(err, io.EOF) {
				check(b, r.Rewind())
				_, err = r.Read(block)
			}
			return err
		})
		run("write", func() error { return w.Write(block) })
		check(b, errors.Join(r.Close(), w.Close()))
	}
}
