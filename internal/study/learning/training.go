package learning

import (
	"cmp"
	"fmt"

	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/nn"
	"github.com/sdrd-radio/sdrd/internal/plot"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// A source adds the examples of its i'th draw.
type source func(rng *study.Rand, i int, d *nn.Data) error

// A lesson is one network's training.
type lesson struct {
	name          string
	role          learned.Role
	shape         nn.Shape
	draws, epochs int
	newSource     func() (source, error)
}

// school trains networks, and keeps them and their learning curves.
type school struct {
	run   *study.Run
	model learned.Model
	chart plot.Chart
}

// count is an Effort with a limit, since examples are kept in memory.
func count(name, help string, full, quick, most int) study.Param {
	p := study.Effort(name, help, full, quick)
	p.Max = float64(most)
	return p
}

// learningRate is higher in a quick run, which has few steps.
var learningRate = study.Param{Name: "learning-rate", Help: "Adam's first step, which falls to 0 along half a cosine", Default: 1e-3, Quick: 4e-3, Min: 1e-5, Max: 0.1}

// train validates on a tenth as many draws. The labels of their random numbers keep
// them apart from the training draws and from the tests.
func (s *school) train(l lesson) (*nn.Network, error) {
	rng := s.run.Rand(l.name+" weights", 0).Rand
	training, err := s.gather(l, " training", l.draws)
	if err != nil {
		return nil, err
	}
	validation, err := s.gather(l, " validation", max(l.draws/10, 3))
	if err != nil {
		return nil, err
	}
	network, history, err := l.role.Train(l.shape, training, validation, nn.Schedule{Epochs: l.epochs, Batch: 128, Rate: s.run.Float("learning-rate"), Rand: rng, Spread: s.spread})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.name, err)
	}
	epochs := study.Steps(1, float64(l.epochs), 1)
	s.model.Roles, s.model.Networks = append(s.model.Roles, l.role), append(s.model.Networks, network)
	s.chart.Lines = append(s.chart.Lines,
		plot.Line{Name: l.name + ", validation", X: epochs, Y: history.Validation},
		plot.Line{Name: l.name + ", training", X: epochs, Y: history.Training, Dashed: true, SameColor: true})
	return network, nil
}

func (s *school) spread(n int, job func(int)) error {
	if n == 1 {
		job(0)
		return s.run.Err()
	}
	_, err := study.Map(s.run, "", n, func(i int, _ *study.Rand) (struct{}, error) {
		job(i)
		return struct{}{}, nil
	})
	return err
}

func (s *school) gather(l lesson, purpose string, draws int) (all nn.Data, err error) {
	const chunk, mostValues = 100, 1 << 27
	parts, err := study.Map(s.run, l.name+purpose, (draws-1)/chunk+1, func(part int, rng *study.Rand) (d nn.Data, err error) {
		draw, err := l.newSource()
		for i := 0; err == nil && i < min(chunk, draws-part*chunk); i++ {
			if err = draw(rng, part*chunk+i, &d); err != nil {
				err = unfit(err)
			} else if len(d.Inputs)/(i+1)*draws > mostValues {
				err = study.Refuse("the examples for %s would take over a gigabyte: ask for fewer", l.name)
			}
			err = cmp.Or(err, s.run.Err())
		}
		return d, err
	})
	for i := range parts {
		all.Append(parts[i])
		parts[i] = nn.Data{}
	}
	return all, err
}

// finish hands the model and the learning curves to the run.
func (s *school) finish() {
	s.chart.Title, s.chart.XLabel, s.chart.YLabel, s.chart.LogY = "Training", "epoch", "MSE over the labels' power", true
	s.run.Plot("training", s.chart)
	s.run.Attach("model.nn", s.model.Encode())
}
