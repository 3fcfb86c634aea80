package wholefile

import (
	"errors"
	"io/fs"
	"os"
	"testing"
)

func TestReadKeepsToItsLimit(t *testing.T) {
	t.Chdir(t.TempDir())
	if _, err := Read("a", 4); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an absent file: %v", err)
	}
	if err := Write("a", []byte("four")); err != nil {
		t.Fatal(err)
	}
	if data, err := Read("a", 4); err != nil || string(data) != "four" {
		t.Errorf("%q, %v", data, err)
	}
	if _, err := Read("a", 3); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a byte too many: %v", err)
	}
}

func TestWriteKeepsLinksAndModes(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("a", []byte("old"), 0o600), os.Symlink("a", "link"), Write("link", []byte("new"))); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile("a")
	if stat, err := os.Stat("a"); err != nil || stat.Mode() != 0o600 || string(data) != "new" {
		t.Errorf("%q, %v, %v", data, stat, err)
	}
	if Write(".", nil) == nil {
		t.Error("a folder was replaced")
	}
	if left, _ := os.ReadDir("."); len(left) != 2 {
		t.Errorf("left %v", left)
	}
}
