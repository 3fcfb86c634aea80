package farhang

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/sdrd-radio/sdrd/internal/dsp"
	"github.com/sdrd-radio/sdrd/internal/study"
)

// roundingDB is the error that single precision may leave after a matrix is inverted.
const roundingDB = -90

// distanceDB is the power of the difference, against that of want.
func distanceDB(got, want []complex64) float64 {
	return study.DB(study.MSE(got, want) * float64(len(want)) / float64(dsp.Energy(want)))
}

// quantile is taken over one column of rows. It is NaN if there are none.
func quantile(share float64, rows [][]float64, column int) float64 {
	if len(rows) == 0 {
		return math.NaN()
	}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = row[column]
	}
	slices.Sort(values)
	return stat.Quantile(share, stat.Empirical, values, nil)
}

// medians are those of the first so many columns.
func medians(rows [][]float64, columns int) []float64 {
	values := make([]float64, columns)
	for i := range values {
		values[i] = quantile(0.5, rows, i)
	}
	return values
}

// microseconds is the shortest of several runs, which other programs disturb least.
func microseconds(repeats int, work func()) float64 {
	shortest := time.Duration(math.MaxInt64)
	for range repeats {
		began := time.Now()
		work()
		shortest = min(shortest, time.Since(began))
	}
	return shortest.Seconds() * 1e6
}

// pathPowers scales levels in dB to a sum of 1.
func pathPowers(levelsDB []float64) []float64 {
	var total float64
	for _, db := range levelsDB {
		total += study.FromDB(db)
	}
	return study.Apply(func(db float64) float64 { return study.FromDB(db) / total }, levelsDB)
}

func scalar(x float64) complex64 { return complex(float32(x), 0) }

// uniform is drawn between -limit and limit.
func uniform(rng *study.Rand, limit float64) float64 { return limit * (2*rng.Float64() - 1) }
