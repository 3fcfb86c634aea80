package nn

import (
	"bytes"
	"encoding/binary"
	"flag"
	"hash/crc32"
	"math"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the golden file again")

const goldenPath = "testdata/v1.model"

func golden(t testing.TB) []byte {
	if *update {
		f := File{[]byte("tiny"), []*Network{randomNetwork(t, Shape{1, 1, 2, everyKind}, seeded(3))}}
		if err := os.WriteFile(goldenPath, f.Encode(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile(goldenPath)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestTheGoldenFileKeepsItsMeaning(t *testing.T) {
	data := golden(t)
	f, err := Decode(data)
	if err != nil || string(f.Notes) != "tiny" || !bytes.Equal(f.Encode(), data) {
		t.Fatalf("notes %q, %v; or it is written differently", f.Notes, err)
	}
	got := make([]float32, 4)
	f.Networks[0].NewRunner().Predict(got, []float32{1, -2})
	for i, want := range []float64{-0.24052, -0.06486, 0.19353, -0.40548} {
		if math.Abs(float64(got[i])-want) > 1e-4 {
			t.Fatalf("it predicts %.5f", got)
		}
	}
}

// sealed gives changed bytes a valid checksum.
func sealed(data []byte) []byte {
	body := bytes.Clone(data[:max(0, len(data)-wordBytes)])
	return binary.LittleEndian.AppendUint32(body, crc32.ChecksumIEEE(body))
}

func TestBadFilesAreRefused(t *testing.T) {
	data := golden(t)
	for i := range data {
		flipped := bytes.Clone(data)
		flipped[i] ^= 4
		for _, bad := range [][]byte{data[:i], flipped} {
			if _, err := Decode(bad); err == nil {
				t.Fatalf("a file cut or changed at byte %d passes", i)
			}
		}
	}
	with := func(at int, word uint32) []byte {
		changed := bytes.Clone(data)
		binary.LittleEndian.PutUint32(changed[at:], word)
		return sealed(changed)
	}
	for want, bad := range map[string][]byte{
		"update sdrd": with(len(magic), Version+1), "damaged": with(len(data)-8, 0x7fc00000),
		"not a model": []byte("{}"), "over 64 MiB": append(bytes.Clone(data), make([]byte, MaxFileBytes)...),
	} {
		if _, err := Decode(bad); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(golden(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		data = sealed(data)
		file, err := Decode(data)
		if err != nil {
			return
		}
		if !bytes.Equal(file.Encode(), data) {
			t.Error("it is written differently")
		}
		for _, n := range file.Networks {
			in, out := n.Sizes()
			n.NewRunner().Predict(make([]float32, out), make([]float32, in))
		}
	})
}
