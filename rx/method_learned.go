package rx

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/estimate/published"
	"github.com/sdrd-radio/sdrd/internal/nn"
)

// learnedStages are a model's networks, with one worker's scratch memory.
type learnedStages struct {
	taps  *learned.Refiner
	phase *learned.Compensator
}

// loadModel does nothing for a method without networks, so that one configuration
// can compare several.
func (m *method) loadModel(path string) error {
	if m.channel != learnedTaps {
		return nil
	}
	if path == "" {
		return errors.New("the learned estimator needs a model: train one with sdrd study learned-receiver, and give its file as estimator-model")
	}
	model, err := readModel(path)
	if err == nil {
		m.networks.taps, m.networks.phase, err = model.ForReceiver(m.decoder.format)
	}
	if err != nil {
		return fmt.Errorf("estimator-model %s: %w", path, err)
	}
	return nil
}

func readModel(path string) (learned.Model, error) {
	// Each worker reads it, which a pipe would not allow.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return learned.Model{}, errors.New("there is no such file: give the one that sdrd study learned-receiver wrote")
	}
	file, err := os.Open(path)
	if err != nil {
		return learned.Model{}, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, nn.MaxFileBytes+1))
	if err != nil {
		return learned.Model{}, err
	}
	return learned.Decode(data)
}

// refinedChannel is one Gauss-Newton step, and then the network.
type refinedChannel struct {
	*method
	first published.GaussNewton
}

func (r *refinedChannel) Estimate(e *published.Estimate, t *published.Training, samples []complex64) error {
	if err := r.first.Estimate(e, t, samples); err != nil {
		return err
	}
	r.networks.taps.Refine(e.Taps, r.noiseVariance()/float64(len(samples)))
	return nil
}
