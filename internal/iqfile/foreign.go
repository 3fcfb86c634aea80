package iqfile

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// signatureBytes is enough of a file's start to find every signature.
const signatureBytes = 265

// foreignKind is a kind of file that would be misread as raw samples.
type foreignKind struct {
	name       string
	fix        string
	extensions []string
	matches    func(head []byte) bool
}

const (
	fixUnpack  = "unpack it first"
	fixConvert = "convert it to raw I/Q or SigMF first"
)

var foreignKinds = []foreignKind{
	{"a WAV file", fixConvert, []string{".wav", ".rf64"}, isWAV},
	{"a gzip file", fixUnpack, []string{".gz", ".tgz"}, isGzip},
	{"a zip archive", fixUnpack, []string{".zip"}, signature(0, "PK\x03\x04")},
	{"a tar archive", fixUnpack, []string{".tar", ".sigmf"}, signature(257, "ustar")},
	{"an xz file", fixUnpack, []string{".xz"}, signature(0, "\xfd7zXZ\x00")},
	{"a Zstandard file", fixUnpack, []string{".zst"}, signature(0, "\x28\xb5\x2f\xfd")},
	{"a NumPy file", "save the array with tofile() instead", []string{".npy", ".npz"}, signature(0, "\x93NUMPY")},
	{"a MATLAB file", fixConvert, []string{".mat"}, signature(0, "MATLAB ")},
	{"a text table", fixConvert, []string{".csv", ".tsv"}, nil},
}

func signature(offset int, text string) func([]byte) bool {
	return func(head []byte) bool { return len(head) > offset && bytes.HasPrefix(head[offset:], []byte(text)) }
}

func isWAV(head []byte) bool {
	return signature(8, "WAVE")(head) && slices.Contains([]string{"RIFF", "RIFX", "RF64", "BW64"}, string(head[:4]))
}

// isGzip checks the flag fields too (RFC 1952), as three bytes turn up by chance.
func isGzip(head []byte) bool {
	return len(head) >= 10 && signature(0, "\x1f\x8b\x08")(head) && head[3] < 0x20 && head[8]&^6 == 0
}

func (k *foreignKind) refusal() error {
	return fmt.Errorf("it is %s, which cannot be read directly; %s", k.name, k.fix)
}

// foreignByName returns nil unless the extension of path is a foreign kind's.
func foreignByName(path string) *foreignKind {
	extension := strings.ToLower(filepath.Ext(path))
	for i, kind := range foreignKinds {
		if slices.Contains(kind.extensions, extension) {
			return &foreignKinds[i]
		}
	}
	return nil
}

// checkSignature refuses a file that starts as a foreign kind does.
func checkSignature(head []byte) error {
	for _, kind := range foreignKinds {
		if kind.matches != nil && kind.matches(head) {
			return kind.refusal()
		}
	}
	return nil
}
