package sweep

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
)

// The version in results.json is also that of the results.csv beside it.
const resultsFormat, resultsVersion = "sdrd-sweep-results", 1

// A Result is what a point has shown.
type Result struct {
	Type        string            `json:"type"`
	Point       int               `json:"point"`
	Settings    map[string]string `json:"settings"`
	Finished    bool              `json:"finished"`
	Frames      int64             `json:"frames"`
	FrameErrors int64             `json:"frame_errors"`
	FramesLost  int64             `json:"frames_lost"`
	Bits        int64             `json:"bits"`
	BitErrors   int64             `json:"bit_errors"`
	// Metrics lacks those that could not be measured.
	Metrics map[string]Estimate `json:"metrics"`
}

func finite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }

// number keeps six figures, and is empty for what is unknown.
func number(value float64) string {
	if !finite(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'g', 6, 64)
}

// MarshalJSON leaves out what is unknown.
func (e Estimate) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Value json.Number `json:"value,omitempty"`
		Low   json.Number `json:"low,omitempty"`
		High  json.Number `json:"high,omitempty"`
	}{json.Number(number(e.Value)), json.Number(number(e.Low)), json.Number(number(e.High))})
}

// Results returns one for each point of the shard.
func (s *State) Results() []Result {
	results := make([]Result, len(s.Points))
	for i, p := range s.Points {
		r := Result{
			Type: "point", Point: p.Index, Settings: map[string]string{}, Finished: s.Spec.finished(p.Tally),
			Frames: p.Frames(), FrameErrors: int64(p.Sums[per].Value), FramesLost: p.Lost,
			Bits: int64(p.Sums[ber].Weight), BitErrors: int64(p.Sums[ber].Value), Metrics: map[string]Estimate{},
		}
		for _, setting := range s.Spec.Label(p.Index) {
			r.Settings[setting.Key] = setting.Value
		}
		for m, about := range metrics {
			if e := p.estimate(metric(m)); finite(e.Value) {
				r.Metrics[about.name] = e
			}
		}
		results[i] = r
	}
	return results
}

// Write puts results.csv, results.json and a chart of each metric in a folder.
// The state must be of the whole grid.
func (s *State) Write(folder, plotFormat string) (paths []string, err error) {
	results := s.Results()
	document, err := s.Spec.json(results)
	if err != nil {
		return nil, err
	}
	paths = []string{filepath.Join(folder, "results.csv"), filepath.Join(folder, "results.json")}
	for i, data := range [][]byte{s.Spec.csv(results), document} {
		if err := os.WriteFile(paths[i], data, 0o666); err != nil {
			return nil, err
		}
	}
	for m, about := range metrics {
		path := filepath.Join(folder, about.name+"."+plotFormat)
		chart, shows := s.Spec.chart(metric(m), results)
		if !shows {
			os.Remove(path) // an earlier sweep's would pass for this one's
			continue
		}
		if err := chart.Save(path); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

func (s Spec) json(results []Result) ([]byte, error) {
	document, err := json.MarshalIndent(struct {
		Format  string   `json:"format"`
		Version int      `json:"version"`
		Spec    Spec     `json:"spec"`
		Points  []Result `json:"points"`
	}{resultsFormat, resultsVersion, s, results}, "", " ")
	return append(document, '\n'), err
}

func (s Spec) csv(results []Result) []byte {
	var heading []string
	for _, axis := range s.Axes {
		heading = append(heading, axis.Key)
	}
	heading = append(heading, "curve", "finished", "frames", "frame_errors", "frames_lost", "bits", "bit_errors")
	for _, about := range metrics {
		heading = append(heading, about.name, about.name+"_low", about.name+"_high")
	}
	rows := [][]string{heading}
	for _, r := range results {
		var row []string
		values, curve := s.At(r.Point)
		for _, setting := range values {
			row = append(row, plain(setting.Value))
		}
		row = append(row, curve.String(), fmt.Sprint(r.Finished))
		for _, count := range []int64{r.Frames, r.FrameErrors, r.FramesLost, r.Bits, r.BitErrors} {
			row = append(row, fmt.Sprint(count))
		}
		for _, about := range metrics {
			e := r.Metric(about.name)
			row = append(row, number(e.Value), number(e.Low), number(e.High))
		}
		rows = append(rows, row)
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a Buffer does not fail
	return text.Bytes()
}

// Metric returns the one with a name, which is NaN if it was not measured.
func (r Result) Metric(name string) Estimate {
	if e, ok := r.Metrics[name]; ok {
		return e
	}
	return Estimate{math.NaN(), math.NaN(), math.NaN()}
}
