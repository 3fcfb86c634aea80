package learned

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sdrd-radio/sdrd/internal/frame"
	"github.com/sdrd-radio/sdrd/internal/nn"
)

// The receiver's first fit to a training field, on whose results its networks are trained.
const (
	// SpareTaps lie on each side of the prefix.
	SpareTaps = 2
	// TrainingKnots span the whole field.
	TrainingKnots = 8 * frame.TrainingRepeats
)

// ReceiverTaps is the number of taps in that fit.
func ReceiverTaps(f *frame.Format) int { return f.Payload.Prefix + 1 + 2*SpareTaps }

// A Setting is a key of the configuration, and its value as a user writes it.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Numerology lists the settings of a frame that a model depends on.
func Numerology(f *frame.Format) []Setting {
	g := &f.Payload
	return []Setting{
		{"profile", f.Profile}, {"subcarriers", strconv.Itoa(g.Subcarriers)}, {"subsymbols", strconv.Itoa(g.Subsymbols)},
		{"prefix", strconv.Itoa(g.Prefix)}, {"active", listRuns(g.Active)}, {"pilots", listRuns(g.Pilots)},
	}
}

// listRuns writes ascending numbers as in -26..-1,7.
func listRuns(values []int) string {
	var runs []string
	for first, last := 0, 0; last < len(values); last++ {
		if last+1 < len(values) && values[last+1] == values[last]+1 {
			continue
		}
		run := strconv.Itoa(values[first])
		if last > first {
			run += ".." + strconv.Itoa(values[last])
		}
		runs, first = append(runs, run), last+1
	}
	return strings.Join(runs, ",")
}

// Model is a set of trained networks.
type Model struct {
	// Roles has the role of each network.
	Roles    []Role        `json:"roles"`
	Networks []*nn.Network `json:"-"`
	// Frame is the Numerology that they were trained for, or nil for a thesis's set-up.
	Frame []Setting `json:"frame,omitempty"`
}

// Encode returns the bytes of a model file.
func (m Model) Encode() []byte {
	notes, _ := json.Marshal(m) // strings always do
	return nn.File{Notes: notes, Networks: m.Networks}.Encode()
}

const trainAnother = "train one with sdrd study learned-receiver"

// Decode reads a model file.
func Decode(data []byte) (m Model, err error) {
	file, err := nn.Decode(data)
	if err != nil {
		return m, err
	}
	if m.Networks = file.Networks; json.Unmarshal(file.Notes, &m) != nil || len(m.Roles) != len(m.Networks) {
		return Model{}, errors.New("the model does not say what its networks are for: " + trainAnother)
	}
	return m, nil
}

// ForReceiver returns the stages of a receiver, or says why the model does not fit its frame.
func (m Model) ForReceiver(f *frame.Format) (*Refiner, *Compensator, error) {
	ours := Numerology(f)
	if len(m.Frame) != len(ours) || !slices.Equal(m.Roles, []Role{ChDNNResidual, PnDNN}) {
		return nil, nil, errors.New("the model was not trained for a receiver's frame: " + trainAnother)
	}
	for i, s := range ours {
		if trained := m.Frame[i]; trained != s {
			return nil, nil, fmt.Errorf("the model was trained for %s = %.200q, not %.200q: set that at both ends, or %s", s.Key, trained.Value, s.Value, trainAnother)
		}
	}
	_, outputs := m.Networks[1].Sizes()
	knots, pilots := outputs/2, len(f.Payload.Pilots)*f.Payload.Subsymbols
	if !fits(m.Networks[0], ChDNNResidual, ReceiverTaps(f)) || !fits(m.Networks[1], PnDNN, knots) || knots < 2 || knots > pilots {
		return nil, nil, errors.New("the model's networks are of the wrong size for its frame: " + trainAnother)
	}
	return NewRefiner(ChDNNResidual, m.Networks[0]), NewCompensator(f.Payload.Size(), knots, m.Networks[1]), nil
}

func fits(network *nn.Network, role Role, values int) bool {
	inputs, outputs := network.Sizes()
	return inputs == role.inputs(values) && outputs == 2*values
}
