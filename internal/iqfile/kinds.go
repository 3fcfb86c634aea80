package iqfile

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
)

// signatureBytes is enough of a file's start to find every signature, and to tell text.
const signatureBytes = 1024

// fileKind is a kind of file that would be misread as raw samples.
type fileKind struct {
	name       string
	extensions []string
	matches    func(head []byte) bool                                   // nil if it has no signature
	describe   func(file *io.SectionReader, o Options) (*layout, error) // nil if it cannot be read
	fix        string                                                   // if it cannot
}

const fixUnpack = "unpack it first"

var (
	wavKind  = &fileKind{name: "a WAV file", extensions: []string{".wav", ".wave", ".rf64"}, matches: isWAV, describe: wavLayout}
	textKind = &fileKind{name: "a text table", extensions: []string{".csv", ".tsv", ".txt"}, describe: textLayout}

	fileKinds = []*fileKind{
		wavKind, textKind,
		{name: "a gzip file", extensions: []string{".gz", ".tgz"}, matches: isGzip, describe: gzipArchive.layout},
		{name: "a zip archive", extensions: []string{".zip"}, matches: signature(0, "PK\x03\x04"), describe: zipArchive.layout},
		{name: "a tar archive", extensions: []string{".tar", ".sigmf"}, matches: signature(257, "ustar"), describe: tarArchive.layout},
		{name: "a NumPy file", extensions: []string{".npy"}, matches: signature(0, npyMagic), describe: npyLayout},
		{name: "an xz file", extensions: []string{".xz"}, matches: signature(0, "\xfd7zXZ\x00"), fix: fixUnpack},
		{name: "a Zstandard file", extensions: []string{".zst"}, matches: signature(0, "\x28\xb5\x2f\xfd"), fix: fixUnpack},
		{name: "a MATLAB file", extensions: []string{".mat"}, matches: signature(0, "MATLAB "), fix: "export the samples with writematrix or fwrite"},
	}
)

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

// looksLikeText wants several lines of ASCII, which no noise stays within.
func looksLikeText(head []byte) bool {
	head = bytes.TrimLeft(head, "\uFEFF")
	return bytes.Count(head, []byte("\n")) >= 2 && bytes.ContainsAny(head, "0123456789") &&
		!slices.ContainsFunc(head, func(c byte) bool { return c > '~' || c < ' ' && c != '\t' && c != '\r' && c != '\n' })
}

// kindByName returns nil unless the extension of path is a kind's.
func kindByName(path string) *fileKind {
	extension := strings.ToLower(filepath.Ext(path))
	for _, kind := range fileKinds {
		if slices.Contains(kind.extensions, extension) {
			return kind
		}
	}
	return nil
}

// kindBySignature returns nil unless a file starts as a kind does.
func kindBySignature(head []byte) *fileKind {
	for _, kind := range fileKinds {
		if kind.matches != nil && kind.matches(head) {
			return kind
		}
	}
	return nil
}

// chooseKind believes a file's content before its name. It returns nil for raw samples.
func chooseKind(path string, head []byte, explicitFormat string) (*fileKind, error) {
	kind, named := kindBySignature(head), kindByName(path)
	switch {
	case kind != nil && kind.describe == nil:
		return nil, fmt.Errorf("it is %s, which cannot be read directly; %s", kind.name, kind.fix)
	case kind != nil:
		return kind, nil
	case named == textKind && (explicitFormat == "" || looksLikeText(head) || !strings.EqualFold(filepath.Ext(path), ".txt")):
		return textKind, nil
	case named != nil && explicitFormat == "":
		return nil, fmt.Errorf("it is named as %s but does not start as one; copy it again, or give --format if it holds raw samples", named.name)
	}
	if _, _, err := rawFormat(path, explicitFormat); err != nil && explicitFormat == "" && looksLikeText(head) {
		return textKind, nil
	}
	return nil, nil
}

// errNotRaw refuses a container where only raw samples can be.
func (k *fileKind) errNotRaw() error {
	return fmt.Errorf("it is %s where raw samples were expected, as in a pipe; save it to a file and name that", k.name)
}
