package plot

import (
	"bytes"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"testing"
)

func saved(t *testing.T, c Chart, name string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := c.Save(path); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestFormatsAndAwkwardPoints(t *testing.T) {
	c := Chart{Title: "Errors", LogY: true, Lines: []Line{
		{"measured", []float64{0, 1, 2, 3, 4}, []float64{0.1, math.NaN(), 1e-3, 0, math.Inf(1)}},
		{"absent", nil, nil},
	}}
	if _, err := png.Decode(bytes.NewReader(saved(t, c, "a.PNG"))); err != nil {
		t.Error(err)
	}
	if svg := saved(t, c, "a.svg"); !bytes.Contains(svg, []byte("measured")) || bytes.Contains(svg, []byte("absent")) {
		t.Error("the legend is wrong")
	}
	if svg := saved(t, Chart{LogY: true}, "empty.svg"); !bytes.Contains(svg, []byte("<svg")) {
		t.Error("an empty chart is not SVG")
	}
	if CheckPath("a.jpg") == nil || c.Save(filepath.Join(t.TempDir(), "missing", "a.png")) == nil {
		t.Error("a bad path was accepted")
	}
}
