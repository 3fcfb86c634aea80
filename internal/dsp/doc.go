// Package dsp holds the vector kernels and the FFT under every signal path.
//
// A kernel works on len(dst) elements, or on all of its first argument if it
// has no dst, and panics if another argument is too short. Element-wise
// kernels allow dst to be one of the inputs, but no partial overlap.
//
// The Go loop in each kernel is its portable form. Where [Accelerated] is true
// generated assembly runs instead, and results differ by rounding only.
package dsp
