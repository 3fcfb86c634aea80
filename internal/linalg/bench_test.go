package linalg

import (
	"math/rand/v2"
	"testing"
)

type workload struct {
	name string
	run  func() error
}

// workloads each factor and solve once.
func workloads() []workload {
	rng := rand.New(rand.NewPCG(3, 4))
	tall, band := randomMatrix(rng, 128, 16), randomMatrix(rng, 512, 21)
	b, x := randomMatrix(rng, 512, 1).Data, make([]complex128, 512)
	diagonal, off, rhs := make([]float64, 1024), make([]float64, 1024), make([]float64, 1024)
	var (
		gram     Matrix
		cholesky Cholesky
		qr       QR
		lu       BandedLU
	)
	gram.Gram(tall, 0)
	return []workload{
		{"gram-128x16", func() error { gram.Gram(tall, 0); return nil }},
		{"cholesky-16", func() error {
			err := cholesky.Factor(gram.Data, 16)
			if err == nil {
				cholesky.Solve(x[:16], b[:16])
			}
			return err
		}},
		{"qr-128x16", func() error {
			err := qr.Factor(tall)
			if err == nil {
				_, err = qr.Solve(x[:16], b[:128])
			}
			return err
		}},
		{"banded-512x21", func() error {
			if err := lu.Factor(band, 10); err != nil {
				return err
			}
			return lu.Solve(x, b)
		}},
		{"tridiagonal-1024", func() error {
			for i := range diagonal {
				diagonal[i], off[i], rhs[i] = 2.1, -1, 1
			}
			return SolveTridiagonal(diagonal, off, rhs)
		}},
	}
}

func TestWarmSolversDoNotAllocate(t *testing.T) {
	for _, w := range workloads() {
		var err error
		if count := testing.AllocsPerRun(3, func() { err = w.run() }); count != 0 || err != nil {
			t.Errorf("%s: %g allocations, error %v", w.name, count, err)
		}
	}
}

func BenchmarkSolvers(b *testing.B) {
	for _, w := range workloads() {
		b.Run(w.name, func(b *testing.B) {
			for b.Loop() {
				if err := w.run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
