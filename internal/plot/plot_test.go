package plot

import (
	"bytes"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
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
		{Name: "measured", X: []float64{0, 1, 2, 3, 4}, Y: []float64{0.1, math.NaN(), 1e-3, 0, math.Inf(1)}},
		{Name: "absent", X: nil, Y: nil},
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

func TestBarsMarksAndNamesAreDrawn(t *testing.T) {
	draw := func(c Chart) string { return string(saved(t, c, "a.svg")) }
	line := Line{X: []float64{0, 1, 2}, Y: []float64{1, 0.1, 0}}
	plain := draw(Chart{LogY: true, Lines: []Line{line}})
	line.Low, line.High, line.Marked, line.Dashed = []float64{0.5, 0, 0}, []float64{1, 0.2, 0.1}, true, true
	rich := draw(Chart{LogY: true, Lines: []Line{line}, XNames: []string{"gfdm", "ofdm", "wifi"}})
	if strings.Contains(plain, "dasharray") || !strings.Contains(rich, "dasharray") || !strings.Contains(rich, "wifi") {
		t.Error("the dashes or the names are wrong")
	}
	if bars := strings.Count(rich, "stroke-width:0.7"); bars != 2 {
		t.Errorf("%d error bars, want one for each point that a logarithmic axis shows", bars)
	}
}
