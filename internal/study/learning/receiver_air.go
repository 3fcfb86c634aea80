package learning

import (
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/estimate/learned"
	"github.com/sdrd-radio/sdrd/internal/impair"
	"github.com/sdrd-radio/sdrd/internal/study"
	"github.com/sdrd-radio/sdrd/rx"
	"github.com/sdrd-radio/sdrd/tx"
)

var comparedEstimators = []string{"learned", "closed-form", "closed-form-regularised", "default"}

// receiveOnAir tests a model as a user would: from its file, in the real receiver,
// on a channel that the training did not make.
func receiveOnAir(r *study.Run, air rx.Air, knots int, model learned.Model) (evm curves, err error) {
	folder, err := os.MkdirTemp("", "sdrd-study")
	if err != nil {
		return evm, err
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "model.nn")
	if err := os.WriteFile(path, model.Encode(), 0o600); err != nil {
		return evm, err
	}
	evm.x = []float64{15, 25, 35}
	evm.at, err = study.Map(r, "test", len(evm.x), func(point int, rng *study.Rand) (row []float64, err error) {
		samples, err := transmit(r, air, evm.x[point], rng)
		for i := 0; i < len(comparedEstimators) && err == nil; i++ {
			config := rx.Config{Air: air, SampleRateHz: r.Float("rate-hz"), Workers: 1, Estimator: rx.Estimator{Name: comparedEstimators[i], ModelPath: path}}
			if i == 1 || i == 2 {
				config.Estimator.Terms = knots
			}
			row = append(row, 0)
			row[i], err = medianEVM(config, samples)
		}
		if err != nil {
			return nil, study.Refuse("%w", err)
		}
		return row, nil
	})
	return evm, err
}

func transmit(r *study.Run, air tx.Air, snrDB float64, rng *study.Rand) (samples []complex64, err error) {
	const payloadBytes, gapSamples, paths = 300, 400, 3
	transmitter, err := tx.New(tx.Config{Air: air})
	if err != nil {
		return nil, err
	}
	mode, payload, gap := tx.Mode{}, make([]byte, payloadBytes), make([]complex64, gapSamples)
	if air.Profile == "wifi" {
		mode.Mbps = 12
	}
	for range r.Int("frames") {
		for i := range payload {
			payload[i] = byte(rng.Uint32())
		}
		if samples, err = transmitter.Append(append(samples, gap...), mode, payload); err != nil {
			return nil, err
		}
	}
	samples = append(samples, gap...)
	var survey impair.Survey
	if err := survey.Add(samples); err != nil {
		return nil, err
	}
	chain, err := impair.New(impair.Config{SNRDB: &snrDB, LinewidthHz: r.Float("linewidth-hz"), Rayleigh: paths},
		impair.Stream{SampleRateHz: r.Float("rate-hz"), RefPower: survey.Power(), Seed: rng.Uint64()})
	if err != nil {
		return nil, err
	}
	return chain.Flush(chain.Process(nil, samples)), nil
}

// medianEVM counts a frame without an estimate as the worst.
func medianEVM(config rx.Config, samples []complex64) (float64, error) {
	var values []float64
	receiver, err := rx.New(config, func(f *rx.Frame) {
		if values = append(values, f.EVMDB); math.IsNaN(f.EVMDB) {
			values[len(values)-1] = math.Inf(1)
		}
	})
	if err != nil {
		return 0, err
	}
	err = receiver.Push(0, [][]complex64{samples})
	if receiver.Close(); len(values) == 0 {
		return math.NaN(), err
	}
	slices.Sort(values)
	return values[len(values)/2], err
}
