// Package wholefile reads a small file whole, and replaces a file whole or not at
// all. Its errors leave it to the caller to name the file.
package wholefile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrTooLarge is returned by Read for a file over its limit.
var ErrTooLarge = errors.New("it is too large")

// Read returns the content of a file or a pipe.
func Read(path string, maxBytes int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, cause(err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(maxBytes)+1))
	if len(data) > maxBytes {
		return nil, ErrTooLarge
	}
	return data, cause(err)
}

// Write creates or replaces a file, so that a kill leaves the old one or the new.
func Write(path string, data []byte) error {
	r, err := Replace(path)
	if err != nil {
		return err
	}
	if _, err := r.Write(data); err != nil {
		r.Discard()
		return cause(err)
	}
	return r.Commit()
}

// Replacement is a hidden file that is to take another's place. Commit or Discard ends it.
type Replacement struct {
	*os.File
	target string
}

// Replace follows a symbolic link, and keeps the mode of a file that exists.
func Replace(path string) (*Replacement, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := fs.FileMode(0o644)
	if stat, err := os.Stat(path); err == nil {
		if mode = stat.Mode(); !mode.IsRegular() {
			return nil, errors.New("it is not a regular file")
		}
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".sdrd-*")
	if err != nil {
		return nil, cause(err)
	}
	_ = file.Chmod(mode) // some file systems have no modes
	return &Replacement{file, path}, nil
}

// Commit puts what was written in the file's place.
func (r *Replacement) Commit() error {
	err := errors.Join(r.Sync(), r.Close())
	if err == nil {
		err = os.Rename(r.Name(), r.target)
	}
	if err != nil {
		r.Discard()
	}
	return cause(err)
}

// Discard leaves the file as it was.
func (r *Replacement) Discard() {
	r.Close()
	_ = os.Remove(r.Name()) // at worst a hidden file stays behind
}

func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
