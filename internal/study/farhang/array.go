package farhang

import (
	"fmt"
	"math"
	"slices"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/fbmc"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// SUI-4 at 2.8 MHz, for each kind of antenna.
var (
	sui4Delays      = []int{0, 4, 11}
	omnidirectional = pathPowers([]float64{0, -4, -8})
	directional     = pathPowers([]float64{0, -10, -20})
)

const arraySlots = 48

// An array receives CMT users whose channels it knows.
type array struct {
	shape           fbmc.Shape
	form            fbmc.Form
	rule            fbmc.Rule
	users, antennas int
	paths           []float64
	noise           float64 // in each real dimension, against symbols of unit power
}

// arraySINR is the first user's in dB, from samples and by eq. 4.19.
type arraySINR struct{ measured, predicted float64 }

func (a array) sinr(r *study.Run) (arraySINR, error) {
	mean, err := study.Mean(r, "channels", r.Int("draws"), 2, func() (study.Trial, error) {
		bank, err := fbmc.NewBank(a.shape, a.form)
		if err != nil {
			return nil, study.Refuse("%w", err)
		}
		return func(rng *study.Rand, sums []float64) { a.trial(rng, bank, sums) }, nil
	})
	if err != nil {
		return arraySINR{}, err
	}
	return arraySINR{-study.DB(mean[0]), -study.DB(mean[1])}, nil
}

// trial adds the measured and the predicted error power.
func (a array) trial(rng *study.Rand, bank *fbmc.Bank, sums []float64) {
	var (
		channel  fbmc.Channel
		combiner fbmc.Combiner
		sent     []complex64
	)
	channel.Reset(a.users, a.antennas, bank.Bins())
	heard := make([][]complex64, a.antennas)
	for i := range heard {
		heard[i] = make([]complex64, bank.Samples(arraySlots)+slices.Max(sui4Delays))
		if a.noise > 0 {
			rng.AddNoise(heard[i], heard[i], 2*a.noise)
		}
	}
	for user := a.users - 1; user >= 0; user-- {
		var samples []complex64
		sent, samples = burst(rng, bank)
		for i := range heard {
			a.propagate(rng, bank, heard[i], channel.Response(user, i), samples)
		}
	}
	combiner.Design(a.rule, &channel, 0, a.noise)
	bins, sum, got := make([]complex64, arraySlots*bank.Bins()), make([]complex64, arraySlots*bank.Bins()), make([]complex64, len(sent))
	for i := range heard {
		bank.Analyse(bins, heard[i])
		combiner.Add(sum, bins, i)
	}
	bank.Despread(got, sum)
	for i, v := range got {
		gain, errorPower := bank.Quality(&combiner, i%bank.Subcarriers)
		got[i] = complex(real(v)/gain, 0)
		sums[1] += float64(errorPower) / float64(len(got))
	}
	sums[0] += study.MSE(got, sent)
}

// propagate adds one user's samples to what an antenna hears, and writes their channel's response.
func (a array) propagate(rng *study.Rand, bank *fbmc.Bank, heard, response, samples []complex64) {
	for i, delay := range sui4Delays {
		gain := complex64(rng.Gaussian(a.paths[i]))
		dsp.AddScaled(heard[delay:][:len(samples)], samples, gain)
		path := slices.Repeat([]complex64{gain}, bank.Bins())
		bank.Delay(path, path, float64(delay), 0)
		dsp.Add(response, response, path)
	}
}

// burst returns slots of random signs, and their samples.
func burst(rng *study.Rand, bank *fbmc.Bank) (symbols, samples []complex64) {
	symbols, samples = make([]complex64, arraySlots*bank.Subcarriers), make([]complex64, bank.Samples(arraySlots))
	for i := range symbols {
		symbols[i] = scalar(math.Copysign(1, uniform(rng, 1)))
	}
	bank.Synthesise(samples, symbols)
	return symbols, samples
}

func (a array) String() string {
	form := "polyphase"
	if a.form == fbmc.Spreading {
		form = "spreading"
	}
	return fmt.Sprintf("%s, %d subcarriers, %d antennas", form, a.shape.Subcarriers, a.antennas)
}
