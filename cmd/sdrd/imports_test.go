package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/sdrd-radio/sdrd/"

// maths are the packages that know nothing of goroutines, files or clocks.
var maths = []string{
	"internal/dsp", "internal/linalg", "internal/fec", "internal/qam", "internal/waveform", "internal/frame",
	"internal/estimate", "internal/impair", "internal/cancel", "internal/bem", "internal/crossmod", "internal/spectrum", "internal/amplifier",
	"internal/fbmc", "internal/uplink", "internal/nn", "internal/theory", "internal/ufmc",
}

// mayImport lists, for the packages below a folder, what they may use of this
// module. Those that are not listed may use anything but the command.
var mayImport = map[string][]string{
	"rx":       maths,
	"tx":       maths,
	"frontend": maths,
	"hw":       {"hw", "internal"},
	"calib":    append([]string{"frontend", "hw", "internal/textfile", "internal/wholefile", "internal/units"}, maths...),
	"radio":    {"rx", "tx", "frontend", "calib", "hw", "internal"},
}

func under(pkg string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return pkg == folder || strings.HasPrefix(pkg, folder+"/") })
}

func importFault(pkg, imported string) string {
	own, isOwn := strings.CutPrefix(imported, module)
	if strings.HasSuffix(pkg, "test") { // support for tests, which no product code imports
		return ""
	}
	if isOwn && strings.HasSuffix(own, "test") {
		return "that package is for tests"
	}
	if under(pkg, maths...) {
		if isOwn && !under(own, maths...) || under(imported, "io", "net", "time", "context", "bufio") {
			return "maths may use only maths, and no I/O"
		}
	}
	for folder, allowed := range mayImport {
		if isOwn && under(pkg, folder) && !under(own, allowed...) {
			return folder + " may use only " + strings.Join(allowed, ", ")
		}
	}
	return ""
}

func TestPackagesImportAsTheArchitectureSays(t *testing.T) {
	root, checked := filepath.Join("..", ".."), 0
	err := filepath.WalkDir(root, func(file string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go") {
			return err
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		relative, _ := filepath.Rel(root, file)
		for _, spec := range parsed.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if fault := importFault(path.Dir(filepath.ToSlash(relative)), imported); fault != "" {
				t.Errorf("%s imports %s: %s", relative, imported, fault)
			}
			checked++
		}
		return nil
	})
	if err != nil || checked < 100 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
	if importFault("rx", module+"hw") == "" || importFault("internal/dsp", "io/fs") == "" {
		t.Error("the rules let anything through")
	}
}
