package nn

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
)

// Data holds examples end to end.
type Data struct{ Inputs, Labels []float32 }

// Append adds the examples of another set.
func (d *Data) Append(more Data) {
	d.Inputs, d.Labels = append(d.Inputs, more.Inputs...), append(d.Labels, more.Labels...)
}

// Schedule says how to train.
type Schedule struct {
	Epochs, Batch int
	// Rate is Adam's first step. It falls to 0 along half a cosine.
	Rate float64
	// Rand shuffles the examples.
	Rand *rand.Rand
	// Spread calls job with each number below n, in any order or all at once. An
	// error from it ends the training. nil runs the jobs in turn.
	Spread func(n int, job func(i int)) error
}

// History has the mean squared errors of each epoch.
type History struct {
	Training, Validation []float64
	// Kept is the epoch, from 1, whose parameters the network has. It is 0 if none
	// did better on the validation data than the start.
	Kept int
}

// A batch is cut into shards of about this many pixels, whatever the number of
// workers. BatchNorm takes its statistics from a shard.
const shardPixels = 4096

type trainer struct {
	Schedule
	network       *Network
	shardExamples int
	runners       []*Runner
	losses        []float64
	adam          adam
}

// Train minimises the mean squared error by Adam, and keeps the parameters of the
// epoch that does best on the validation data.
func (n *Network) Train(training, validation Data, s Schedule) (h History, err error) {
	order, checks := n.indices(training), n.indices(validation)
	if order == nil || checks == nil || s.Epochs < 1 || s.Batch < 1 {
		return h, errors.New("training needs an epoch, a batch size, and examples of the network's size to train and to validate on")
	}
	t := &trainer{Schedule: s, network: n, shardExamples: max(2, shardPixels/n.pixels())}
	best, err := t.validate(validation, checks)
	params, statistics := slices.Clone(n.params), slices.Clone(n.statistics)
	for epoch := 1; epoch <= s.Epochs && err == nil; epoch++ {
		var trained, checked float64
		if trained, err = t.epoch(training, order); err != nil {
			break
		}
		checked, err = t.validate(validation, checks)
		h.Training, h.Validation = append(h.Training, trained), append(h.Validation, checked)
		if err == nil && checked < best {
			best, h.Kept = checked, epoch
			copy(params, n.params)
			copy(statistics, n.statistics)
		}
	}
	copy(n.params, params)
	copy(n.statistics, statistics)
	return h, err
}

// indices numbers the examples, or is nil if the data does not fit the network.
func (n *Network) indices(d Data) (list []int) {
	in, out := n.Sizes()
	if len(d.Inputs)%in != 0 || len(d.Labels) != len(d.Inputs)/in*out {
		return nil
	}
	for i := range len(d.Inputs) / in {
		list = append(list, i)
	}
	return list
}

func (t *trainer) validate(data Data, all []int) (loss float64, err error) {
	for batch := range slices.Chunk(all, t.Batch) {
		sum, _, err := t.run(data, batch, false)
		if err != nil {
			return 0, err
		}
		loss += sum
	}
	return loss / float64(len(data.Labels)), nil
}

func (t *trainer) epoch(data Data, order []int) (loss float64, err error) {
	t.Rand.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	steps := t.Epochs * ((len(order)-1)/t.Batch + 1)
	for batch := range slices.Chunk(order, t.Batch) {
		sum, shards, err := t.run(data, batch, true)
		if err != nil {
			return 0, err
		}
		for _, r := range shards[1:] {
			dsp.AddScaledReal(shards[0].gradient, r.gradient, 1)
		}
		_, outputs := t.network.Sizes()
		rate := t.Rate * (1 + math.Cos(math.Pi*float64(t.adam.steps)/float64(steps))) / 2
		t.adam.step(t.network.params, shards[0].gradient, 2/float32(len(batch)*outputs), rate)
		for _, r := range shards {
			r.keepStatistics()
		}
		loss += sum
	}
	return loss / float64(len(data.Labels)), nil
}

// run returns a batch's squared error, and the runners that have its gradients.
func (t *trainer) run(data Data, batch []int, training bool) (sum float64, shards []*Runner, err error) {
	count := (len(batch)-1)/t.shardExamples + 1
	for len(t.runners) < count {
		t.runners, t.losses = append(t.runners, t.network.NewRunner()), append(t.losses, 0)
	}
	job := func(i int) {
		t.losses[i] = t.runners[i].squaredError(data, batch[i*len(batch)/count:(i+1)*len(batch)/count], training)
		if training {
			t.runners[i].backward()
		}
	}
	if t.Spread == nil {
		for i := range count {
			job(i)
		}
	} else if err := t.Spread(count, job); err != nil {
		return 0, nil, err
	}
	for _, loss := range t.losses[:count] {
		sum += loss
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return 0, nil, errors.New("the training error is not finite: lower the learning rate, or check the examples")
	}
	return sum, t.runners[:count], nil
}

// keepStatistics moves the network's running statistics towards the last shard's.
func (r *Runner) keepStatistics() {
	const share = 0.05
	for _, l := range r.layers {
		if b, ok := l.(*batchNorm); ok {
			for i, v := range b.batch {
				b.running[i] += share * (v - b.running[i])
			}
		}
	}
}
