package iqfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Standard is the path that stands for standard input or output.
const Standard = "-"

const (
	metaExtension = ".sigmf-meta"
	dataExtension = ".sigmf-data"
)

// IsStream reports whether path is standard input or output, a FIFO or a
// device: something that has no length and may keep its user waiting.
func IsStream(path string) bool {
	if path == Standard {
		return true
	}
	stat, err := os.Stat(path)
	return err == nil && !stat.Mode().IsRegular() && !stat.IsDir()
}

// OutputPaths returns the files that Create would write: none for standard
// output, and the metadata and then the samples for SigMF.
func OutputPaths(path string) []string {
	if path == Standard {
		return nil
	}
	if meta, data, ok := sigmfPair(path); ok {
		return []string{meta, data}
	}
	return []string{path}
}

// SameFile reports whether writing output would destroy input, under whatever
// names and links. "-" is the file that a standard stream is redirected to.
func SameFile(input, output string) bool {
	in, inErr := statOr(input, os.Stdin)
	out, outErr := statOr(output, os.Stdout)
	return inErr == nil && outErr == nil && in.Mode().IsRegular() && os.SameFile(in, out)
}

// CheckOutput returns an error if writing a recording or any other file at
// output would destroy one of inputs, such as a Reader's Info().Paths.
func CheckOutput(output string, inputs ...string) error {
	for _, written := range append(OutputPaths(output), output) {
		for _, input := range inputs {
			if SameFile(input, written) {
				return fmt.Errorf("%s: it is also the input, which writing would destroy; choose another output",
					displayName(written, os.Stdout))
			}
		}
	}
	return nil
}

func statOr(path string, standard *os.File) (fs.FileInfo, error) {
	if path == Standard {
		return standard.Stat()
	}
	return os.Stat(path)
}

func displayName(path string, standard *os.File) string {
	switch {
	case path != Standard:
		return path
	case standard == os.Stdin:
		return "standard input"
	default:
		return "standard output"
	}
}

// sigmfPair returns both names of a recording that path names one file of.
func sigmfPair(path string) (meta, data string, ok bool) {
	extension := filepath.Ext(path)
	base := strings.TrimSuffix(path, extension)
	switch strings.ToLower(extension) {
	case metaExtension:
		return path, sibling(base, dataExtension, extension), true
	case dataExtension:
		return sibling(base, metaExtension, extension), path, true
	}
	return "", "", false
}

// sibling adds an extension to base: in the letter case of a file that exists,
// or else in that of the extension like.
func sibling(base, extension, like string) string {
	lower, upper := base+extension, base+strings.ToUpper(extension)
	if !exists(lower) && (exists(upper) || like == strings.ToUpper(like)) {
		return upper
	}
	return lower
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// notFound is fs.ErrNotExist in words that name the fix.
type notFound string

func (e notFound) Error() string { return string(e) }
func (notFound) Unwrap() error   { return fs.ErrNotExist }

// cause strips the operation and path from an error of package os, because
// every message here already starts with the file's name.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

var errFolder = errors.New("it is a folder; name a file in it")

func isFolder(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && stat.IsDir()
}
