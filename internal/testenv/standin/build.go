package standin

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

//go:embed testdata
var sources embed.FS

type recipe struct {
	compiler, source, header, output string
	flags                            []string
}

var (
	hackRFRecipe = recipe{"gcc", "hackrf.c", "libhackrf/hackrf.h", "libhackrf.so.0", []string{"-Wl,-soname,libhackrf.so.0", "-pthread", "-lm"}}
	soapyRecipe  = recipe{"g++", "soapy.cpp", "SoapySDR/Device.hpp", "libstandin.so", []string{"-lSoapySDR"}}
)

// build returns the path of the library, alone in its folder. It is cached by
// its sources, which also lets one process load it once for all its tests.
func (r recipe) build(t testing.TB) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("the stand-in radios need Linux")
	}
	compiler := testenv.Program(t, r.compiler)
	files := map[string]string{r.source: source(t, r.source), "bench.h": source(t, "bench.h"), "fields.h": fieldsHeader()}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	sum := sha256.Sum256(fmt.Append(nil, r, files, runtime.GOARCH))
	library := filepath.Join(cache, "sdrd-standin", fmt.Sprintf("%x", sum[:8]), r.output)
	if _, err := os.Stat(library); err != nil {
		r.compile(t, compiler, files, library)
	}
	return library
}

func (r recipe) compile(t testing.TB, compiler string, files map[string]string, library string) {
	t.Helper()
	probe := exec.Command(compiler, "-E", "-x", map[string]string{"gcc": "c", "g++": "c++"}[r.compiler], "-")
	probe.Stdin = strings.NewReader("#include <" + r.header + ">\n")
	if probe.Run() != nil {
		testenv.Missing(t, "the header "+r.header)
	}
	must(t, os.MkdirAll(filepath.Dir(library), 0o700))
	work, err := os.MkdirTemp(filepath.Dir(filepath.Dir(library)), "build") //nolint:usetesting // a rename needs the same file system
	must(t, err)
	defer os.RemoveAll(work)
	for name, text := range files {
		must(t, os.WriteFile(filepath.Join(work, name), []byte(text), 0o600))
	}
	command := exec.Command(compiler, slices.Concat([]string{"-O2", "-Wall", "-shared", "-fPIC", "-o", r.output, r.source}, r.flags)...)
	command.Dir = work
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("compiling %s: %v\n%s", r.source, err, output)
	}
	must(t, os.Rename(filepath.Join(work, r.output), library))
}

func source(t testing.TB, name string) string {
	t.Helper()
	text, err := sources.ReadFile("testdata/" + name)
	must(t, err)
	return string(text)
}

func fieldsHeader() string {
	header := "enum field {"
	for _, field := range fields {
		header += string(field) + ","
	}
	return header + "FIELDS};\n"
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
