package recorder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/iqfile"
)

const maxNameBytes = 80

// ErrName matches the refusal of a recording's name.
var ErrName = errors.New("is not a usable name")

// PathIn returns the SigMF metadata's path for a new recording. Whatever the
// name, it lies directly in folder. A name that is taken gives fs.ErrExist.
func PathIn(folder, name string) (string, error) {
	if len(name) > maxNameBytes || strings.ContainsFunc(name, isUnsafe) || strings.IndexAny(name, ".-") == 0 || !filepath.IsLocal(name) {
		return "", fmt.Errorf("%.80q %w: use up to %d letters, digits, dots, dashes and underscores, with no dot or dash first", name, ErrName, maxNameBytes)
	}
	path := filepath.Join(folder, strings.TrimSuffix(name, ".sigmf-meta")+".sigmf-meta")
	for _, file := range iqfile.OutputPaths(path) {
		// A writer would follow a link to a device, or wait at a FIFO.
		if _, err := os.Lstat(file); err == nil {
			return "", fmt.Errorf("%s: %w; choose another name", file, fs.ErrExist)
		}
	}
	return path, nil
}

func isUnsafe(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("._-", r)
}
